"""The classifiers that a recipe can name. scikit-learn loads only when one is made."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from workbench.core.settings import NoSettings, setting


@dataclass(frozen=True)
class Classifier:
    """`make(settings, number of features, seed)` gives an unfitted estimator.

    `scaling` is what it gets when the recipe leaves that on "auto". `regressor` is the same
    for predicting a rating, where the method has such a form.
    """

    title: str
    help: str
    settings: Any
    scaling: str
    make: Callable[[Any, int, int], Any]
    regressor: Callable[[Any, int, int], Any] | None = None


@dataclass(frozen=True)
class Penalty:
    """The option of classifiers that trade fit against simplicity."""

    c: float = setting(
        1.0, "C", "Higher fits the training data more closely, and overfits sooner.", low=1e-6
    )


@dataclass(frozen=True)
class Forest:
    """The option of the random forest."""

    trees: int = setting(50, "Trees", "More trees give steadier answers.", low=1, high=5000)


def _naive_bayes(settings: NoSettings, features: int, seed: int) -> Any:
    from sklearn.naive_bayes import GaussianNB

    return GaussianNB()


def _linear_svm(settings: Penalty, features: int, seed: int) -> Any:
    from sklearn.svm import SVC

    return SVC(kernel="linear", C=settings.c, random_state=seed)


def _random_forest(settings: Forest, features: int, seed: int) -> Any:
    from sklearn.ensemble import RandomForestClassifier

    per_split = math.floor(math.log2(features)) + 1
    return RandomForestClassifier(settings.trees, max_features=per_split, random_state=seed)


CLASSIFIERS = {
    "naive-bayes": Classifier(
        "Naive Bayes",
        "Fits one bell curve per feature and label. Quick, and needs few trials.",
        NoSettings(),
        "none",
        _naive_bayes,
    ),
    "linear-svm": Classifier(
        "Linear SVM",
        "Finds the flat boundary with the widest margin between the labels.",
        Penalty(),
        "0-1",
        _linear_svm,
    ),
    "random-forest": Classifier(
        "Random forest",
        "Lets many decision trees vote. A good first choice.",
        Forest(),
        "none",
        _random_forest,
    ),
}
