"""Tries candidates on inner folds of the training rows, and lets the best vote."""

from copy import copy
from dataclasses import replace
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.learning.columns import Layout
from workbench.learning.pipeline import Fitted, sessions_of
from workbench.learning.recipe import Recipe
from workbench.learning.rows import Rows
from workbench.learning.search.candidates import Candidate, candidates
from workbench.learning.splits import Fold, make_folds

_INNER_FOLDS = 3
# With few trials the single winner is mostly luck, and an average of several is steadier.
_VOTERS = 3


class Vote:
    """The mean answer of the best candidates. `recipe.classifier` holds one fold's budget."""

    def __init__(self, recipe: Recipe, layout: Layout, values: Array, rows: Rows) -> None:
        folds = _inner_folds(recipe, rows)
        left, tried = recipe.classifier.settings.budget, list[Candidate]()
        for one in candidates(recipe, layout, _may_recentre(recipe, rows)):
            cost = one.seconds(len(rows)) * (len(folds) + 1)
            if np.ptp(values[:, one.columns], axis=0).any() and (not tried or cost <= left):
                tried.append(one)
                left -= cost
        if len(tried) > _VOTERS and folds:
            tried.sort(key=lambda one: _loss(one, values, rows, folds))
        best = tried[:_VOTERS]
        self.columns = [one.columns for one in best]
        self.members = [
            Fitted(one.recipe, one.layout, values[:, one.columns], rows) for one in best
        ]
        self.findings_ = {"chosen": [one.title for one in best], "tried": len(tried)}

    def calibrated(self, values: Array) -> Self:
        """Return a copy whose members are re-centred on these rows."""
        twin, pairs = copy(self), zip(self.members, self.columns, strict=True)
        twin.members = [one.calibrated(values[:, own]) for one, own in pairs]
        return twin

    def scores(self, values: Array, groups: NDArray[Any] | None = None) -> Array:
        """Return the members' mean probabilities, or ratings."""
        pairs = zip(self.members, self.columns, strict=True)
        return np.asarray(
            np.mean([one.scores(values[:, own], groups) for one, own in pairs], axis=0)
        )


def _may_recentre(recipe: Recipe, rows: Rows) -> bool:
    """Only where whole sessions are held out, and a session's average doesn't tell its label."""
    if not recipe.classifier.settings.recentre or recipe.split.name not in (
        "session",
        "participant",
    ):
        return False
    keys = sessions_of(rows)
    mixed = all(len(set(rows.label[keys == key])) > 1 for key in np.unique(keys))
    return mixed and len(np.unique(getattr(rows, recipe.split.name))) > 1


def _inner_folds(recipe: Recipe, rows: Rows) -> list[Fold]:
    """Hold out what the recipe's split does, or else whole trials in the next way that works."""
    name = "random" if recipe.split.name == "shuffled" else recipe.split.name
    try:
        folds = make_folds(rows, replace(recipe.split, name=name, folds=_INNER_FOLDS)).folds
    except WorkbenchError:
        return []
    if name == "trial" or len(folds) <= _INNER_FOLDS:
        return list(islice(folds, 0, None, max(1, len(folds) // _INNER_FOLDS)))
    tests = [np.concatenate([f.test for f in folds[n::_INNER_FOLDS]]) for n in range(_INNER_FOLDS)]
    merged = [Fold("", np.setdiff1d(np.arange(len(rows)), test), test) for test in tests]
    whole = all(set(rows.label[fold.train]) == set(rows.label) for fold in merged)
    return merged if whole else folds[:_INNER_FOLDS]


def _loss(one: Candidate, values: Array, rows: Rows, folds: list[Fold]) -> float:
    """The held-out error, with every label counting alike."""
    own, answers = values[:, one.columns], []
    for fold in folds:
        try:
            model = Fitted(one.recipe, one.layout, own[fold.train], rows.take(fold.train))
        except WorkbenchError:
            return np.inf
        answers.append(model.scores(own[fold.test], sessions_of(rows.take(fold.test))))
    scores, held = np.vstack(answers), rows.take(np.concatenate([f.test for f in folds]))
    if one.recipe.labels.regression:
        return float(np.abs(scores[:, 0] - held.target).mean())
    # Brier's score tells apart candidates whose few right and wrong answers tie.
    errors = ((scores - (held.label[:, None] == np.unique(rows.label))) ** 2).sum(axis=1)
    return float(np.mean([errors[held.label == label].mean() for label in np.unique(held.label)]))
