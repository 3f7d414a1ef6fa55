"""The search's classifiers. Each is fitted along a path of regularisation strengths, `alphas`."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline

from workbench.core.recording import Array
from workbench.learning.estimators.classifiers import decision_values, make_estimator
from workbench.learning.estimators.discriminants import ShrinkageLDA
from workbench.learning.recipe.classifiers import ForestSettings, PenaltySettings

VOTE_FLOOR = 0.05
"""Added to a forest's shares, so that a class with no votes doesn't give log(0)."""


@dataclass(frozen=True)
class Method:
    """`fit_path(X, y, alphas, seed)` gives a fitted estimator for each alpha.

    `X` is standardised, and `y` holds class indices, or ratings as floats. The first of `alphas`
    is the default. `seconds(n_samples, n_features, n_classes)` is the whole path's time on one
    core. One that `regresses` can predict ratings too.
    """

    alphas: tuple[float, ...]
    fit_path: Callable[[Array, NDArray[Any], Sequence[float], int], Sequence[Any]]
    seconds: Callable[[int, int, int], float]
    decision_function: Callable[[Any, Array], Array] = decision_values
    regresses: bool = True


def _shrinkage_lda(X: Array, y: NDArray[Any], alphas: Sequence[float], seed: int) -> list[Any]:
    ridges = [alpha * X.shape[1] / min(X.shape) for alpha in alphas]
    if y.dtype.kind == "f":
        return [Ridge(ridge * len(X)).fit(X, y) for ridge in ridges]
    return ShrinkageLDA.fit_path(X, y, ridges)


def _logistic(X: Array, y: NDArray[Any], alphas: Sequence[float], seed: int) -> list[Any]:
    # If n_features > n_samples, fit in the PCA basis of X; with an L2 penalty the solution is the
    # same.
    pca = [PCA(svd_solver="full")] if X.shape[1] > len(X) else []
    reduced, models = pca[0].fit_transform(X) if pca else X, []
    for alpha in alphas:
        c = 30 / alpha / X.shape[1]
        model = LogisticRegression(C=c, class_weight="balanced", tol=1e-3, max_iter=60)
        models.append(make_pipeline(*pca, model.fit(reduced, y)))
    return models


def _logits(model: Any, X: Array) -> Array:
    """Of two classes, each gets half of the log odds."""
    values = decision_values(model, X)
    return values / 2 if values.shape[1] == 2 else values


def _log_votes(forest: Any, X: Array) -> Array:
    return np.asarray(np.log(forest.predict_proba(X) + VOTE_FLOOR))


def _fit_balanced(name: str, settings: Any, X: Array, y: NDArray[Any], seed: int) -> Any:
    regression = y.dtype.kind == "f"
    estimator = make_estimator(name, settings, X.shape, seed, regression)
    if not regression:
        estimator.set_params(class_weight="balanced")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The number of unique classes")
        return estimator.fit(X, y)


def _svm(X: Array, y: NDArray[Any], alphas: Sequence[float], seed: int) -> list[Any]:
    return [_fit_balanced("rbf-svm", PenaltySettings(1 / alpha), X, y, seed) for alpha in alphas]


def _forest(X: Array, y: NDArray[Any], alphas: Sequence[float], seed: int) -> list[Any]:
    return [_fit_balanced("random-forest", ForestSettings(), X, y, seed)]


def _linear_seconds(n: int, width: int, classes: int) -> float:
    rank = min(n, width)
    return 3e-4 + n * width * (1.5e-8 + 1e-10 * rank) + rank**2 * (1e-7 + 1.5e-10 * rank)


def _logistic_seconds(n: int, width: int, classes: int) -> float:
    pca = _linear_seconds(n, width, classes) if width > n else 0
    return pca + 0.012 + n * classes * (5e-6 + 2.5e-8 * min(n, width))


METHODS = {
    "lda": Method(
        (1.0, 10.0, 0.1, 0.01),
        _shrinkage_lda,
        _linear_seconds,
    ),
    "logistic": Method((1.0, 10.0, 0.1), _logistic, _logistic_seconds, _logits, regresses=False),
    "svm": Method(
        (1.0, 0.1),
        _svm,
        lambda n, width, _: 0.005 + n**2 * (1e-7 + 1e-9 * width),
    ),
    "forest": Method((1.0,), _forest, lambda n, *_: 0.07 + 4e-4 * n, _log_votes),
}
