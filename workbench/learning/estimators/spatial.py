"""Estimators on covariance matrices. Each row of `X` packs one `size × size` matrix per band."""

import warnings
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pyriemann.geometry.base import invsqrtm, logm
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import upper
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, TransformerMixin

from workbench.core.recording import Array
from workbench.features.covariances import pack, unpack
from workbench.trials.metadata import EpochMetadata


def riemannian_mean(matrices: Array, max_matrices: int | None = None) -> Array:
    """The affine-invariant mean of `(n, size, size)` covariances (Moakher, 2005).

    With `max_matrices` it is a quick estimate: one gradient step from the mean of the matrices at
    a common trace, using that many of them.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Convergence not reached")
        if max_matrices is None:
            return np.asarray(mean_riemann(matrices, tol=1e-4))
        traces = np.trace(matrices, axis1=1, axis2=2)[:, None, None]
        start = (matrices / traces).mean(axis=0) * np.exp(np.log(traces).mean())
        # Drawn at random, since every nth matrix may have the same label.
        sample = matrices[np.random.default_rng(0).permutation(len(matrices))[:max_matrices]]
        return np.asarray(mean_riemann(sample, init=start, maxiter=1))


def band_whiteners(X: Array, size: int, max_matrices: int | None = None) -> Array:
    """Return `(bands, size, size)`: `M^-½` for each band's Riemannian mean M."""
    bands = unpack(X, size).swapaxes(0, 1)
    return np.asarray(invsqrtm(np.array([riemannian_mean(band, max_matrices) for band in bands])))


def whiten(X: Array, whiteners: Array) -> Array:
    """Map each packed matrix C to `W·C·W`, which moves the mean behind W to the identity."""
    return pack(whiteners @ unpack(X, whiteners.shape[-1]) @ whiteners)


def tangent_vectors(X: Array, size: int) -> Array:
    """Project whitened matrices to the tangent space at the identity. The shape stays."""
    return np.asarray(upper(logm(unpack(X, size))).reshape(X.shape))


class TangentSpace(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """The upper triangle of `log(M^-½·C·M^-½)`, with √2 off the diagonal (Barachant et al., 2012).

    M is each band's Riemannian mean over the training data; see `riemannian_mean`.
    """

    def __init__(self, size: int, max_matrices: int | None = None) -> None:
        self.size = size
        self.max_matrices = max_matrices

    def fit(self, X: Array, y: Any = None) -> Self:
        """Find the reference point."""
        self.whiteners_ = band_whiteners(X, self.size, self.max_matrices)
        return self

    def transform(self, X: Array) -> Array:
        """Return tangent vectors of the same shape as `X`."""
        return tangent_vectors(whiten(X, self.whiteners_), self.size)


class CSP(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Log power after common spatial pattern filters (Ramoser et al., 2000), for each band.

    More than two classes are taken one against the rest. `filters_` is `(bands, size, filters)`.
    """

    def __init__(self, size: int, n_filters: int = 6) -> None:
        self.size = size
        self.n_filters = n_filters

    def fit(self, X: Array, y: NDArray[Any]) -> Self:
        """Solve the generalised eigenproblem of the classes' mean covariances."""
        means = np.array([X[y == label].mean(axis=0) for label in np.unique(y)])
        bands = unpack(means, self.size).swapaxes(0, 1)
        self.filters_ = np.array([self._spatial_filters(band) for band in bands])
        return self

    def _spatial_filters(self, means: Array) -> Array:
        filters = []
        for label, mean in enumerate(means[:1] if len(means) == 2 else means):
            eigvals, eigvecs = eigh(mean, mean + np.delete(means, label, axis=0).mean(axis=0))
            filters.append(eigvecs[:, np.argsort(-np.abs(eigvals - 0.5))[: self.n_filters]])
        return np.hstack(filters)

    def transform(self, X: Array) -> Array:
        """Return `(n_samples, bands × filters)`."""
        power = (unpack(X, self.size) @ self.filters_ * self.filters_).sum(axis=-2)
        return np.asarray(np.log(power).reshape(len(X), -1))


class Recentring(BaseEstimator):  # type: ignore[misc]
    """Whitens each session's covariances by that session's own mean.

    `blocks` gives the columns of each feature to re-centre, with the side of its matrices.
    """

    def __init__(self, blocks: list[tuple[slice, int]]) -> None:
        self.blocks = blocks

    def fit(self, X: Array, y: Any = None) -> Self:
        """Forget any calibration. The training sessions' means are of no use for new ones."""
        self.whiteners_: list[Array] = []
        return self

    def fit_transform(self, X: Array, y: Any, metadata: EpochMetadata) -> Array:
        """Re-centre each training session by itself."""
        self.fit(X)
        sessions, recentred = metadata.group_ids("session"), np.empty_like(X)
        for session in np.unique(sessions):
            recentred[sessions == session] = self.transform(X[sessions == session])
        return recentred

    def calibrated(self, X: Array) -> Self:
        """Return a copy that whitens by the mean of these samples."""
        clone = copy(self)
        clone.whiteners_ = [band_whiteners(X[:, block], size) for block, size in self.blocks]
        return clone

    def transform(self, X: Array) -> Array:
        """Whiten by the calibration. Without one, `X` is taken to be one session."""
        recentred, whiteners = X.copy(), self.whiteners_ or self.calibrated(X).whiteners_
        for (block, _), whitener in zip(self.blocks, whiteners, strict=True):
            recentred[:, block] = whiten(X[:, block], whitener)
        return recentred
