"""Transformers for evoked responses and for flicker."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pyriemann.spatialfilters import Xdawn
from scipy.ndimage import uniform_filter1d
from sklearn.base import BaseEstimator, TransformerMixin

from workbench.core.recording import Array
from workbench.features.covariances import oas_covariances, pack, unpack
from workbench.features.time_locked import BIN_WIDTH
from workbench.learning.estimators.spatial import TangentSpace

_N_FOR_MEAN = 200
# Larger values are compressed, in multiples of a channel's median absolute voltage.
_LINEAR_RANGE = 4.0
_SHRINKAGE = 0.02
# A harmonic is kept if its squared effect size reaches this share of the strongest band's.
_MIN_RELATIVE_EFFECT = 0.25


class XdawnTangentSpace(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Tangent vectors of xDAWN covariances (Rivet et al., 2009; Barachant, 2014).

    Each row of `X` is one epoch's `(n_channels, points)`. The covariance is that of the filtered
    epoch stacked under each class's mean response. Large voltages are compressed first, so that
    blinks don't decide the filters.
    """

    def __init__(self, n_channels: int, n_filters: int = 2) -> None:
        self.n_channels = n_channels
        self.n_filters = n_filters

    def fit(self, X: Array, y: NDArray[Any]) -> Self:
        """Learn the filters, the mean responses and the reference point."""
        epochs = X.reshape(len(X), self.n_channels, -1)
        self.offset_ = np.median(epochs, axis=(0, 2))[:, None]
        spread = np.median(np.abs(epochs - self.offset_), axis=(0, 2))[:, None]
        self.scale_ = _LINEAR_RANGE * np.where(spread > 0, spread, 1)
        compressed = self._compress(X)
        signal = oas_covariances(np.hstack(list(compressed)))
        xdawn = Xdawn(self.n_filters, estimator=oas_covariances, baseline_cov=signal)
        xdawn.fit(compressed, y)
        self.filters_, self.evokeds_ = xdawn.filters_, xdawn.evokeds_
        size = 2 * len(xdawn.filters_)
        self.tangent_space_ = TangentSpace(size, _N_FOR_MEAN).fit(self._covariances(compressed))
        return self

    def transform(self, X: Array) -> Array:
        """Return `(n_samples, size × (size + 1) / 2)`, with `size = 2 × classes × n_filters`."""
        return self.tangent_space_.transform(self._covariances(self._compress(X)))

    def _compress(self, X: Array) -> Array:
        epochs = X.reshape(len(X), self.n_channels, -1)
        return np.asarray(np.arcsinh((epochs - self.offset_) / self.scale_))

    def _covariances(self, epochs: Array) -> Array:
        filtered = self.filters_ @ epochs
        means = np.broadcast_to(self.evokeds_, filtered.shape)
        return pack(oas_covariances(np.concatenate([means, filtered], axis=1)))


class NarrowBandSelector(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Finds the bands of `width` Hz that tell the classes apart, and gives their tangent vectors.

    Each row of `X` packs a `size × size` covariance for each of `frequencies`. Each class gets the
    band in which its log power exceeds the other classes' most, and those of that band's
    harmonics which do so too.
    """

    def __init__(self, size: int, frequencies: list[float], width: float = 1.5) -> None:
        self.size = size
        self.frequencies = frequencies
        self.width = width

    def fit(self, X: Array, y: NDArray[Any]) -> Self:
        """Choose the bands, and find their reference points."""
        diagonal = np.flatnonzero(np.eye(self.size)[np.triu_indices(self.size)])
        power = uniform_filter1d(self._bins(X)[..., diagonal], self._n_bins, axis=1)
        power = np.log(np.maximum(power, 1e-12))
        # Muscles and poor contact raise all frequencies alike, which is no response to flicker.
        power -= uniform_filter1d(power, round(10 / BIN_WIDTH), axis=1)
        classes, codes = np.unique(y, return_inverse=True)
        means = np.array([power[codes == code].mean(axis=0) for code in range(len(classes))])
        others = (means.sum(axis=0) - means) / (len(classes) - 1)
        variance = (power - means[codes]).var(axis=0) + 1e-12
        self.bins_: list[int] = []
        for effect in (np.maximum(means - others, 0) ** 2 / variance).sum(axis=2):
            peak = int(effect.argmax())
            ratios = np.array([0.5, 1, 2, 3])[:, None]
            distance = np.abs(np.array(self.frequencies) - ratios * self.frequencies[peak])
            for harmonic in (distance <= BIN_WIDTH) * effect:
                if harmonic.max() >= _MIN_RELATIVE_EFFECT * effect[peak]:
                    self.bins_.append(int(harmonic.argmax()))
        self.bins_ = sorted(set(self.bins_))
        self.fit_info_ = {"frequencies": [self.frequencies[n] for n in self.bins_]}
        self.tangent_space_ = TangentSpace(self.size, _N_FOR_MEAN).fit(self._covariances(X))
        return self

    def transform(self, X: Array) -> Array:
        """Return the chosen bands' tangent vectors side by side."""
        return self.tangent_space_.transform(self._covariances(X))

    @property
    def _n_bins(self) -> int:
        return 2 * round((self.width / BIN_WIDTH - 1) / 2) + 1

    def _bins(self, X: Array) -> Array:
        return X.reshape(len(X), len(self.frequencies), -1)

    def _covariances(self, X: Array) -> Array:
        half = self._n_bins // 2
        bands = [self._bins(X)[:, max(0, n - half) : n + half + 1].mean(axis=1) for n in self.bins_]
        matrices = unpack(np.hstack(bands), self.size)
        level = np.trace(matrices, axis1=2, axis2=3)[..., None, None] / self.size
        return pack(matrices + (_SHRINKAGE * level + 1e-9) * np.eye(self.size))
