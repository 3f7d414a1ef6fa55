"""The fitted transformers that features name, such as CSP."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.features.registry import FEATURES
from workbench.learning.dataset.columns import FeatureColumns, step_channels
from workbench.learning.estimators.coherence_selection import CoherenceSelector
from workbench.learning.estimators.spatial import CSP, TangentSpace
from workbench.learning.estimators.time_locked import NarrowBandSelector, XdawnTangentSpace
from workbench.learning.recipe.recipe import Recipe, RecipeStep
from workbench.trials.metadata import EpochMetadata

# The outlier rule can't use features that lie around zero, since it takes a multiple of the mean.
_SIGNED = (":mean", ":skewness")


class ArcsinhScaler(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """A robust scaler: `arcsinh((X - median) / interdecile range)`, which compresses outliers."""

    def fit(self, X: Array, y: Any = None) -> Self:
        """Find each column's median and range."""
        low, self.center_, high = np.quantile(X, [0.1, 0.5, 0.9], axis=0)
        spread = np.where(high > low, high - low, np.ptp(X, axis=0))
        self.scale_ = np.where(spread > 0, spread, np.inf)
        return self

    def transform(self, X: Array) -> Array:
        """Scale `(n_samples, n_features)`. Constant columns become zero."""
        return np.asarray(np.arcsinh((X - self.center_) / self.scale_))


class FeatureTransformers(BaseEstimator):  # type: ignore[misc]
    """Applies each feature's transformer to its own columns, and passes the others through."""

    def __init__(self, recipe: Recipe, columns: FeatureColumns) -> None:
        self.recipe = recipe
        self.columns = columns

    def fit(self, X: Array, y: Any, metadata: EpochMetadata) -> Self:
        """Fit on the labels of `metadata`, which in a regression are high and low."""
        info, names = self.columns.channel_info, self.columns.names
        self.transformers_: list[tuple[Any, Any]] = []
        self.fit_info_: dict[str, Any] = {}
        for step, block in zip(self.recipe.features, self.columns.blocks(), strict=True):
            if block.start == block.stop:
                continue
            channels = step_channels(step, info, self.recipe)
            picked: Any = block
            if transformer := make_transformer(step, channels, info.sample_rate):
                transformer.fit(X[:, block], metadata.label)
                self.fit_info_ |= getattr(transformer, "fit_info_", {})
            elif self.recipe.fitting.outliers:
                picked = [
                    n for n in range(block.start, block.stop) if not names[n].endswith(_SIGNED)
                ]
            self.transformers_.append((transformer, picked))
        self.n_features_out_ = self.transform(X[:1]).shape[1]
        return self

    def transform(self, X: Array) -> Array:
        """Return the features side by side."""
        return np.hstack(
            [step.transform(X[:, at]) if step else X[:, at] for step, at in self.transformers_]
        )


def make_transformer(step: RecipeStep, channels: Sequence[str], rate: float) -> Any:
    """Make the unfitted transformer for a feature's columns, or return None if it needs none."""
    settings = step.settings
    match FEATURES[step.name].transformer:
        case "robust_scaler":
            return ArcsinhScaler()
        case "tangent_space":
            return TangentSpace(settings.size(len(channels)))
        case "csp":
            return CSP(len(channels), settings.filters)
        case "xdawn":
            return XdawnTangentSpace(len(channels))
        case "narrow_band_selector":
            size = len(settings.picks(channels))
            return NarrowBandSelector(size, settings.frequencies(rate).tolist())
        case "coherence_selector":
            if len(channels) < 3:
                raise WorkbenchError(
                    f"Coherence chooses three channels, and has only {len(channels)} to choose "
                    "from. Give it more, or use another feature."
                )
            frequencies = settings.grid(rate).tolist()
            return CoherenceSelector(list(channels), frequencies, settings.significance)
    return None
