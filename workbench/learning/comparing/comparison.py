"""Scoring several recipes on the same folds. A sweep is such a comparison too."""

import hashlib
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from workbench.core.errors import CancelledError, WorkbenchError, explain
from workbench.core.progress import Progress, silent
from workbench.learning.comparing.paired import against
from workbench.learning.comparing.shared_folds import SharedFolds
from workbench.learning.problems import check_recipe
from workbench.learning.recipe import Recipe
from workbench.learning.scoring.evaluation import score_table
from workbench.learning.tables.table import FeatureTable, build_table
from workbench.learning.tables.windows import Selection
from workbench.study.study import Study


@dataclass(frozen=True)
class Entry:
    """One thing to score. Without a `split`, the recipe's own is tried first."""

    title: str
    recipe: Recipe
    split: str | None = None


@dataclass(frozen=True)
class Cell:
    """An entry's balanced accuracies or mean errors, or else the `problem` that stopped it.

    `mean` is over participants, and `score` over all held-out rows. `spread` is the standard
    deviation over participants, or over folds where there is one participant. `chance` is, in a
    regression, the error of predicting the mean. `seconds` includes extracting the features.
    `overlap` is the mean ratio of test to training rows. `recipe_document` is the recipe in full.
    """

    title: str
    recipe: str
    classifier: str
    split: str
    recipe_document: dict[str, Any]
    problem: str = ""
    mean: float | None = None
    spread: float | None = None
    score: float | None = None
    chance: float | None = None
    best: bool = False
    p_value: float | None = None
    participants: dict[str, float] = field(default_factory=dict)
    folds: dict[str, float] = field(default_factory=dict)
    overlap: float = 0.0
    kept: float = 1.0
    tested_trials: int = 0
    n_windows: int = 0
    n_features: int = 0
    seconds: float = 0.0
    simulated: bool = False
    fingerprint: str = ""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Comparison:
    """`rating` is what a regression predicts. In a sweep, cells are the values of `parameter`."""

    title: str
    cells: list[Cell]
    selection: Selection
    seed: int
    rating: str = ""
    notes: list[str] = field(default_factory=list)
    parameter: str = ""
    parameter_label: str = ""

    @property
    def scored(self) -> list[Cell]:
        """The cells that could be scored. There is at least one."""
        return [cell for cell in self.cells if not cell.problem]

    @property
    def splits(self) -> list[str]:
        """The splits that were scored. Only cells of one split share folds."""
        return list(dict.fromkeys(cell.split for cell in self.scored))

    @property
    def participants(self) -> list[str]:
        """Everybody who was tested."""
        return list(dict.fromkeys(name for cell in self.cells for name in cell.participants))

    def to_json(self) -> dict[str, Any]:
        """Return everything as JSON values."""
        digests = "".join(dict.fromkeys(cell.fingerprint for cell in self.scored))
        return asdict(self) | {
            "measure": "mean_absolute_error" if self.rating else "balanced_accuracy",
            "fingerprint": hashlib.sha256(digests.encode()).hexdigest(),
            "simulated": any(cell.simulated for cell in self.cells),
        }


class _Extraction:
    """One feature table, built when it is first needed. A failure isn't tried again either."""

    def __init__(self, study: Study, selection: Selection) -> None:
        self._study, self._selection = study, selection
        self._outcome: FeatureTable | WorkbenchError | None = None
        self.seconds = 0.0

    def table(self, recipe: Recipe, progress: Progress) -> FeatureTable:
        if self._outcome is None:
            began = time.perf_counter()
            try:
                self._outcome = build_table(self._study, recipe, self._selection, progress)
            except WorkbenchError as error:
                self._outcome = error
            self.seconds = time.perf_counter() - began
        if isinstance(self._outcome, WorkbenchError):
            raise self._outcome
        return self._outcome


def score_entries(
    study: Study,
    title: str,
    entries: Sequence[Entry],
    selection: Selection,
    progress: Progress = silent,
) -> Comparison:
    """Score each entry. Those with the same labels and split settings get the same folds."""
    ratings = {e.recipe.labels.rating if e.recipe.labels.regression else "" for e in entries}
    if "" in ratings and len(ratings) > 1:
        raise WorkbenchError("A regression's error can't be compared with an accuracy.")
    progress(0, "Finding the trials")
    # Loaded now, or the first cell's time would include loading scikit-learn.
    import workbench.learning.pipeline  # noqa: F401

    cells: dict[int, Cell] = {}
    numbers = range(len(entries))

    @cache
    def folds_for(key: Hashable) -> SharedFolds:
        recipes = [entry.recipe for entry in entries if _fold_key(entry.recipe) == key]
        return SharedFolds(study, recipes, selection)

    def report(start: float, done: float, message: str) -> None:
        at = len(cells)
        progress((at + start + done / 2) / len(entries), f"{at + 1} of {len(entries)}: {message}")

    for alike in _groups(numbers, lambda n: _table_key(entries[n].recipe)):
        extraction = _Extraction(study, selection)
        for number in alike:
            entry = entries[number]
            try:
                check_recipe(entry.recipe)
                table = extraction.table(entry.recipe, partial(report, 0))
                folds = folds_for(_fold_key(entry.recipe))
                cell = _score(entry, table, folds, partial(report, 0.5))
                cells[number] = replace(cell, seconds=cell.seconds + extraction.seconds)
            except CancelledError:
                raise
            # Libraries refuse data that doesn't suit a method with a ValueError.
            except (WorkbenchError, ValueError, MemoryError) as error:
                cells[number] = replace(_cell(entry), problem=explain(error))
    if all(cell.problem for cell in cells.values()):
        raise WorkbenchError(cells[0].problem)
    for alike in _groups([n for n in numbers if not cells[n].problem], lambda n: cells[n].split):
        ranked = _ranked([cells[n] for n in alike], lowest=any(ratings))
        cells.update(zip(alike, ranked, strict=True))
    seed, rating = entries[0].recipe.split.seed, ", ".join(sorted(ratings))
    return Comparison(title, [cells[n] for n in numbers], selection, seed, rating)


def _fold_key(recipe: Recipe) -> Hashable:
    return recipe.labels, recipe.split


def _table_key(recipe: Recipe) -> Hashable:
    return recipe.features, recipe.labels, recipe.windows, recipe.preprocessing


def _groups(numbers: Sequence[int], key: Callable[[int], Hashable]) -> Iterator[list[int]]:
    for value in dict.fromkeys(map(key, numbers)):
        yield [number for number in numbers if key(number) == value]


def _cell(entry: Entry) -> Cell:
    recipe = entry.recipe
    return Cell(
        entry.title, recipe.name, recipe.classifier.name, entry.split or "", recipe.to_document()
    )


def _score(entry: Entry, table: FeatureTable, shared: SharedFolds, progress: Progress) -> Cell:
    made = shared.for_table(entry.recipe, table.rows, entry.split)
    result = score_table(table, entry.recipe, made, progress)
    people, folds = result.by_participant(), result.by_fold()
    parts = list((people if len(people) > 1 else folds).values())
    off = np.abs(result.baseline - result.rows.target) if result.regression else None
    return replace(
        _cell(entry),
        split=result.split,
        mean=float(np.mean(list(people.values()))),
        spread=float(np.std(parts, ddof=1)) if len(parts) > 1 else None,
        score=result.score(),
        chance=result.chance if off is None else float(off.mean()),
        participants=people,
        folds=folds,
        overlap=float(np.mean([len(fold.test) / len(fold.train) for fold in made.folds])),
        kept=result.kept,
        tested_trials=len(np.unique(result.rows.trial)),
        n_windows=result.n_windows,
        n_features=result.n_features,
        seconds=result.seconds,
        simulated=result.simulated,
        fingerprint=result.fingerprint,
        notes=result.notes,
    )


def _ranked(cells: list[Cell], lowest: bool) -> list[Cell]:
    """Mark the best of one split's cells, and test the others against it."""
    means = np.array([cell.mean for cell in cells])
    best = int(means.argmin() if lowest else means.argmax())
    top = cells[best]
    several = len(top.participants) > 1
    # Held-out participants are scored by models that share most of their training data.
    overlap = top.overlap if not several or top.split == "participant" else 0.0
    tests = against(best, [c.participants if several else c.folds for c in cells], overlap)
    return [replace(c, best=c is top, p_value=p) for c, p in zip(cells, tests, strict=True)]
