"""Scoring a recipe on rows that it has not learned from."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from workbench.core.errors import CancelledError, WorkbenchError
from workbench.core.progress import Progress, part, silent
from workbench.core.recording import Array, Indices
from workbench.core.text import counted
from workbench.learning.compute.jobs import Jobs
from workbench.learning.problems import check_recipe
from workbench.learning.recipe import Recipe
from workbench.learning.scoring.result import Result
from workbench.learning.scoring.significance import (
    Significance,
    interval,
    p_value,
    straddles,
    unit_of,
    units_of,
)
from workbench.learning.scoring.splits import Fold, Folds, make_folds
from workbench.learning.tables.table import FeatureTable, build_table
from workbench.learning.tables.windows import Selection
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class _Tested:
    """One fold's outcome, for the test `rows` that the outlier rule kept."""

    rows: Indices
    scores: Array
    n_features: int
    findings: dict[str, Any]
    training_mean: float


def evaluate(
    study: Study,
    recipe: Recipe,
    selection: Selection,
    split: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Extract the features and score them. Without `split`, the recipe's own is tried first."""
    check_recipe(recipe)
    began = time.perf_counter()
    table = build_table(study, recipe, selection, part(progress, 0, 0.5))
    result = score_table(table, recipe, split, part(progress, 0.5, 0.95))
    sure = _significance(table, result, part(progress, 0.95, 1))
    seconds = time.perf_counter() - began
    return replace(result, selection=selection, significance=sure, seconds=seconds)


def _significance(table: FeatureTable, result: Result, progress: Progress) -> Significance:
    """Test against chance, on a split that keeps each unit on one side.

    With a unit on both sides, a classifier can recognise the unit and never learn the label, and
    would score as well with shuffled labels.
    """
    recipe, unit = result.recipe, unit_of(table.rows)
    units = units_of(table.rows, unit)
    bounds = interval(result.rows, result.predicted, unit, len(result.fold_names))
    count = len(np.unique(units_of(result.rows, unit)))
    for name in dict.fromkeys([result.split, unit, "recording", "random"]):
        try:
            made = make_folds(table.rows, recipe.split, name)
            if straddles(units, made.folds):
                continue
            fair = result if name == result.split else score_table(table, recipe, made, progress)
        except CancelledError:
            raise
        except WorkbenchError:
            continue
        chance = p_value(fair.rows, fair.predicted, unit, len(made.folds), recipe.split.seed)
        return Significance(bounds, chance, unit, count, name)
    return Significance(bounds, 1.0, unit, count, "")


def score_table(
    table: FeatureTable,
    recipe: Recipe,
    split: str | Folds | None = None,
    progress: Progress = silent,
) -> Result:
    """Train and test once for each fold of a split, named or already made."""
    check_recipe(recipe)
    began = time.perf_counter()
    searches = recipe.searches
    made = (
        split if isinstance(split, Folds) else make_folds(table.rows, recipe.split, split, searches)
    )
    tested = _test_all(table, for_one_fold(recipe, made), made.folds, progress)
    sizes = [len(one.rows) for one in tested]
    held_out, notes = sum(len(fold.test) for fold in made.folds), [*table.notes, *made.notes]
    rows = table.rows.take(np.concatenate([one.rows for one in tested]))
    if len(np.unique(rows.label)) < 2:
        raise WorkbenchError(
            f"The outlier rule leaves {len(rows)} of {held_out} test rows, too few to score. "
            "Raise its factor, or use fewer features."
        )
    if len(rows) < held_out:
        notes.append(
            f"The outlier rule kept {len(rows) / held_out:.0%} of the test rows. The score is of "
            "those alone, and says nothing of the others."
        )
    if doubtful := sum(one.findings.get("significant") is False for one in tested):
        notes.append(
            f"In {counted(doubtful, 'fold')} no three electrodes had a significant coherence, so "
            "all triples competed."
        )
    if centred := sum("recentred" in one.findings for one in tested):
        notes.append(
            f"In {counted(centred, 'fold')} the test data was used, without its labels, to "
            "re-centre each held-out group. That erases the label where a group holds only one. "
            "Live use needs a calibration first."
        )
    counts = [(one.findings["tried"], one.findings["offered"]) for one in tested if searches]
    if counts and 2 * min(counts)[0] < min(counts)[1]:
        notes.append(
            f"The search tried as few as {min(counts)[0]} of {min(counts)[1]} candidates in a "
            "fold. A larger time budget lets it try more, given enough trials to compare them."
        )
    return Result(
        recipe=recipe,
        split=made.split,
        labels=np.unique(table.rows.label).tolist(),
        rows=rows,
        scores=np.vstack([one.scores for one in tested if len(one.rows)]),
        fold=np.repeat(np.arange(len(tested)), sizes),
        fold_names=[fold.name for fold in made.folds],
        findings=[one.findings for one in tested],
        training_means=[one.training_mean for one in tested] * recipe.labels.regression,
        kept=len(rows) / held_out,
        n_windows=len(set(zip(table.rows.trial, table.rows.onset, strict=True))),
        n_features=max(one.n_features for one in tested),
        montage=table.montage,
        notes=notes,
        simulated=table.simulated,
        fingerprint=table.fingerprint,
        seconds=time.perf_counter() - began,
    )


def for_one_fold(recipe: Recipe, made: Folds, rows: int | None = None) -> Recipe:
    """Give a search its share of the budget, and the split that its inner folds mirror.

    A fit on `rows` rows gets as much for each row as the folds did, and so tries about the same.
    """
    if not recipe.searches:
        return recipe
    part_of_all = (
        rows / sum(len(fold.train) for fold in made.folds) if rows else 1 / len(made.folds)
    )
    share = float(np.clip(recipe.classifier.settings.budget * part_of_all, 0.001, 86400))
    shared = recipe.with_values("classifier", {"budget": share})
    return shared.with_values("split", {"name": made.split})


def _test_all(
    table: FeatureTable, recipe: Recipe, folds: list[Fold], progress: Progress
) -> list[_Tested]:
    tested: dict[int, _Tested] = {}
    with Jobs(progress, recipe.searches and len(folds) > 1) as jobs:
        for number, fold in enumerate(folds):
            # A worker is sent only the fold's own rows, which may be one participant's of many.
            used = np.union1d(fold.train, fold.test)
            own = replace(table, values=table.values[used], rows=table.rows.take(used))
            sides = Fold(
                fold.name, *(np.searchsorted(used, side) for side in (fold.train, fold.test))
            )
            step = 1 / len(folds), f"Training and testing on {counted(len(folds), 'fold')}"
            jobs.add(*step, partial(tested.__setitem__, number), _test, own, recipe, sides)
    numbered = (np.union1d(fold.train, fold.test) for fold in folds)
    return [replace(tested[n], rows=used[tested[n].rows]) for n, used in enumerate(numbered)]


def _test(table: FeatureTable, recipe: Recipe, fold: Fold) -> _Tested:
    from workbench.learning.pipeline import fit

    known = table.rows.take(fold.train)
    model = fit(recipe, table.layout, table.values[fold.train], known)
    rows = fold.test[model.keeps(table.values[fold.test])]
    groups = model.groups(table.rows.take(rows))
    findings = model.findings | ({} if groups is None else {"recentred": True})
    scores = model.scores(table.values[rows], groups) if len(rows) else np.empty((0, 0))
    return _Tested(rows, scores, model.n_features, findings, float(known.target.mean()))
