"""Riemannian re-centring (Zanini et al., 2018), which needs no labels."""

from copy import copy
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator

from workbench.core.recording import Array
from workbench.learning.estimators.spatial import band_whiteners, whiten
from workbench.trials.metadata import EpochMetadata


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
