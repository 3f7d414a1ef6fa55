"""Everything that learns from the data, fitted as one piece on the training rows."""

from typing import Any

from numpy.typing import NDArray
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from workbench.core.recording import Array
from workbench.learning.classifiers import CLASSIFIERS
from workbench.learning.recipe import Recipe

_SCALERS = {"standard": StandardScaler, "0-1": MinMaxScaler}


def fit(recipe: Recipe, values: Array, labels: NDArray[Any]) -> Pipeline:
    """Fit the recipe's scaler and classifier to `(rows, features)`."""
    classifier = CLASSIFIERS[recipe.classifier.name]
    scaling = classifier.scaling if recipe.fitting.scaling == "auto" else recipe.fitting.scaling
    steps = [("scale", _SCALERS[scaling]())] if scaling in _SCALERS else []
    estimator = classifier.make(recipe.classifier.settings, values.shape[1], recipe.split.seed)
    return Pipeline([*steps, ("classify", estimator)]).fit(values, labels)
