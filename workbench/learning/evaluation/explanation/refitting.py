"""Fitting the folds' models again, as the cross-validation did."""

from functools import partial

import numpy as np

from workbench.core.progress import Progress
from workbench.learning.compute.jobs import Jobs
from workbench.learning.dataset.table import FeatureTable
from workbench.learning.estimators.pipeline import RecipePipeline
from workbench.learning.evaluation.checks.raw import RawEpochs
from workbench.learning.evaluation.explanation.pairs import PairedFold
from workbench.learning.evaluation.folds import (
    batch_folds,
    borrows_trials,
    donors_for,
    with_fold_budget,
)
from workbench.learning.evaluation.splits import CVSplits
from workbench.learning.recipe.recipe import Recipe


def fit_models(
    table: FeatureTable,
    raw: RawEpochs,
    recipe: Recipe,
    cv: CVSplits,
    paired: list[PairedFold],
    progress: Progress,
) -> list[list[RecipePipeline]]:
    """Return the two models of each pair, which differ only if they are re-centred."""
    recipe = with_fold_budget(recipe, table, cv)
    borrows, folds = borrows_trials(table, recipe, cv), [item.fold for item in paired]
    batches = batch_folds(table, folds, borrows)
    by_window: dict[int, dict[int, RecipePipeline]] = {}

    def store(numbers: list[int], fitted: list[list[RecipePipeline]]) -> None:
        for number, models in zip(numbers, fitted, strict=True):
            windows = raw.of_row[folds[number].test].tolist()
            by_window[number] = dict(zip(windows, models, strict=True))

    with Jobs(progress, recipe.searches and len(batches) > 1) as jobs:
        for key, numbers in batches.items():
            sides = [(table.take(folds[n].train), table.take(folds[n].test)) for n in numbers]
            donors = donors_for(key, table, recipe) if borrows else None
            step = len(numbers) / len(folds), "Training the folds' models again"
            jobs.add(*step, partial(store, numbers), _fit, sides, donors, recipe)
    return [
        [by_window[number][window] for window in pair]
        for number, item in enumerate(paired)
        for pair in item.pairs.tolist()
    ]


def _fit(
    sides: list[tuple[FeatureTable, FeatureTable]], donors: FeatureTable | None, recipe: Recipe
) -> list[list[RecipePipeline]]:
    """Return a model for each fold and test row, re-centred on the intact rows of its group."""
    fitted = []
    for train, test in sides:
        model = RecipePipeline(recipe, train.columns).fit(train.values, train.metadata, donors)
        groups, models = test.metadata.group_ids(model.recentring_level_), [model]
        if model.recentring_level_:
            models = [model.calibrated(test.values[groups == group]) for group in np.unique(groups)]
        fitted.append([models[group] for group in groups])
    return fitted
