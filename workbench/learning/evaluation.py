"""Scoring a recipe on rows that it has not learned from."""

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.progress import Progress, part, silent
from workbench.learning.recipe import Recipe
from workbench.learning.result import Result
from workbench.learning.splits import make_folds
from workbench.learning.table import FeatureTable, build_table
from workbench.learning.windows import Selection
from workbench.study.study import Study


def evaluate(
    study: Study,
    recipe: Recipe,
    selection: Selection,
    split: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Extract the features and score them. Without `split`, the recipe's own is tried first."""
    table = build_table(study, recipe, selection, part(progress, 0, 0.5))
    return score_table(table, recipe, split, part(progress, 0.5, 1))


def score_table(
    table: FeatureTable, recipe: Recipe, split: str | None = None, progress: Progress = silent
) -> Result:
    """Train and test once for each fold."""
    from workbench.learning.pipeline import fit

    made = make_folds(table.rows, recipe.split, split)
    predicted = []
    for number, fold in enumerate(made.folds):
        progress(number / len(made.folds), f"Training fold {number + 1} of {len(made.folds)}")
        values = table.values[fold.train]
        if (values == values[0]).all():
            raise WorkbenchError(
                "All training windows have the same features, so there is nothing to learn. "
                "Check that the channels carry a signal and are no copies of each other."
            )
        model = fit(recipe, values, table.rows.label[fold.train])
        predicted.append(model.predict(table.values[fold.test]))
    return Result(
        recipe,
        made.split,
        np.unique(table.rows.label).tolist(),
        table.rows.take(np.concatenate([fold.test for fold in made.folds])),
        np.concatenate(predicted),
        np.repeat(np.arange(len(made.folds)), [len(fold.test) for fold in made.folds]),
        [fold.name for fold in made.folds],
        len(table.rows),
        len(table.names),
        [*table.notes, *made.notes],
        table.simulated,
    )
