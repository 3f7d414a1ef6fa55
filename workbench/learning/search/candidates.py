"""What the search tries: each of the recipe's features with each of a few classifiers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.recording import Indices
from workbench.features.registry import FEATURES
from workbench.learning.classifiers import CLASSIFIERS
from workbench.learning.columns import Layout
from workbench.learning.recipe import Recipe

# Linear methods first: they need the fewest trials, and a small budget reaches only the first.
_ORDER = ("logistic", "lda", "random-forest")


@dataclass(frozen=True, eq=False)
class Candidate:
    """A recipe of one feature, which reads these `columns` of the whole table."""

    title: str
    recipe: Recipe
    layout: Layout
    columns: Indices

    def seconds(self, rows: int) -> float:
        """Guess the time of one fit from sizes alone, so that results repeat on any machine."""
        width, name = len(self.columns), self.recipe.classifier.name
        learned = 8e-6 * width if FEATURES[self.recipe.features[0].name].learner else 0
        if name == "random-forest":
            return 0.08 + rows * (learned + 4e-4)
        return 0.02 + rows * (learned + 1e-6 * width)


def candidates(recipe: Recipe, layout: Layout, recentre: bool) -> Iterator[Candidate]:
    """Yield the candidates in the order in which the budget is spent."""
    for name in _ORDER:
        if recipe.labels.regression and not CLASSIFIERS[name].regressor:
            continue
        for step, block in zip(recipe.features, layout.blocks(), strict=True):
            if not (names := layout.names[block]):
                continue
            title = FEATURES[step.name].title
            if bands := getattr(step.settings, "bands", ()):
                title += f" ({', '.join(bands)} Hz)"
            plain = Candidate(
                f"{title} with {CLASSIFIERS[name].title.lower()}",
                replace(recipe.with_classifier(name), features=(step,)),
                Layout(layout.montage, names, (len(names),)),
                np.arange(block.start, block.stop),
            )
            yield plain
            if recentre and not getattr(step.settings, "recentre", True):
                moved = plain.recipe.with_values(step.name, {"recentre": True})
                yield replace(plain, title=f"{plain.title}, re-centred", recipe=moved)
