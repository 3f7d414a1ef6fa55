"""What a validation found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.core.recording import Indices
from workbench.learning.recipe import Recipe
from workbench.learning.rows import Rows


@dataclass(frozen=True, eq=False)
class Result:
    """The held-out rows, each with what was `predicted` for it and the `fold` that tested it."""

    recipe: Recipe
    split: str
    labels: list[str]
    rows: Rows
    predicted: NDArray[Any]
    fold: Indices
    fold_names: list[str]
    n_windows: int
    n_features: int
    notes: list[str]
    simulated: bool

    @property
    def confusion(self) -> Indices:
        """Counts with the true label in rows and the predicted one in columns."""
        labels = np.array(self.labels)[:, None]
        counts: Indices = (self.rows.label == labels).astype(int) @ (self.predicted == labels).T
        return counts

    @property
    def accuracy(self) -> float:
        """The share of held-out rows that were classified correctly."""
        return float(np.mean(self.rows.label == self.predicted))

    @property
    def balanced_accuracy(self) -> float:
        """The mean over labels of that share, which a frequent label can't inflate."""
        right = self.rows.label == self.predicted
        return float(np.mean([right[self.rows.label == label].mean() for label in self.labels]))

    @property
    def chance(self) -> float:
        """The balanced accuracy of any guess that ignores the EEG."""
        return 1 / len(self.labels)

    def to_json(self) -> dict[str, Any]:
        """Return what `evaluate --json` prints."""
        return {
            "recipe": self.recipe.name,
            "classifier": self.recipe.classifier.name,
            "split": self.split,
            "optimistic": self.split == "shuffled",
            "accuracy": self.accuracy,
            "balanced_accuracy": self.balanced_accuracy,
            "chance": self.chance,
            "n_windows": self.n_windows,
            "n_features": self.n_features,
            "labels": self.labels,
            "confusion": self.confusion.tolist(),
            "simulated": self.simulated,
            "notes": self.notes,
        }
