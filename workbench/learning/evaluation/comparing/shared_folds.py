"""One set of folds for several recipes, which may cut other windows or leave out other trials."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.notes import note
from workbench.learning.dataset.epochs import Selection, plan_epochs
from workbench.learning.evaluation.splits import CVSplits, make_folds
from workbench.learning.recipe.recipe import Recipe
from workbench.study.study import Study
from workbench.trials.metadata import EpochMetadata, Fold


class SharedFolds:
    """Folds over every window that any of the recipes cuts. They share labels and a split."""

    def __init__(self, study: Study, recipes: Sequence[Recipe], selection: Selection) -> None:
        self._options, self._nested = recipes[0].split, any(recipe.searches for recipe in recipes)
        self._splits: dict[str | None, CVSplits] = {}
        planned = []
        for recipe in {(r.windows, r.preprocessing.cleaned): r for r in recipes}.values():
            # A recipe with no windows says why when its table is built.
            with suppress(WorkbenchError):
                planned.append(plan_epochs(study, recipe, selection).metadata)
        rows = EpochMetadata.join(planned)
        self._metadata = rows.take(np.unique(_keys(rows), axis=0, return_index=True)[1])
        self._place = {key: place for place, key in enumerate(_keys(self._metadata))}

    def for_table(self, metadata: EpochMetadata, split: str | None) -> CVSplits:
        """Give the folds as row numbers of one recipe's table."""
        if split not in self._splits:
            self._splits[split] = make_folds(self._metadata, self._options, split, self._nested)
        cv = self._splits[split]
        if lost := np.setdiff1d(self._metadata.label, metadata.label).tolist():
            raise WorkbenchError(f"No window of '{lost[0]}' is left. Use shorter windows.")
        place = np.array([self._place[key] for key in _keys(metadata)])
        folds, labels = [], len(np.unique(metadata.label))
        for fold in cv.folds:
            train, test = (np.flatnonzero(np.isin(place, side)) for side in (fold.train, fold.test))
            if len(test) and len(np.unique(metadata.label[train])) == labels:
                folds.append(Fold(fold.name, train, test))
        if not folds or len({label for f in folds for label in metadata.label[f.test]}) < 2:
            raise WorkbenchError("Too few trials are left to fill the folds. Use shorter windows.")
        notes = list(cv.notes)
        if absent := len(np.setdiff1d(self._metadata.trial, self._metadata.trial[place])):
            notes.append(note("left_out.not_scored", n=absent))
        if skipped := len(cv.folds) - len(folds):
            notes.append(note("left_out.folds", n=skipped))
        return CVSplits(cv.split, folds, notes)


def _keys(metadata: EpochMetadata) -> list[tuple[int, float]]:
    return list(zip(metadata.trial.tolist(), metadata.onset.tolist(), strict=True))
