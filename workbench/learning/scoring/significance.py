"""How sure a score is. Trials or recordings are counted, never windows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.core.recording import Array, Indices
from workbench.learning.scoring.splits import Fold
from workbench.learning.tables.rows import Rows

LEVEL = 0.05
_PERMUTATIONS = 1999
_Z = 1.959964
# Where every row is also trained on, each pair of rows sways the score twice, once in each role.
# That doubles the score's variance over what reshuffling fixed predictions shows.
_SHARED_TRAINING = 2.0


@dataclass(frozen=True)
class Significance:
    """A 95% `interval` of the score, and the chance of one as good with shuffled labels.

    Both count `n_units` of `unit`. `split` is the one that `p_value` was found on, which differs
    from the result's where that has a unit on both sides. It is empty if there is no such split.
    """

    interval: tuple[float, float]
    p_value: float
    unit: str
    n_units: int
    split: str


def unit_of(rows: Rows) -> str:
    """Name the largest group of rows that always has one label, and so is one observation."""
    if np.isfinite(rows.target).any():
        return "trial"
    for unit in ("participant", "session", "recording"):
        units = units_of(rows, unit)
        count = units.max() + 1
        if len(set(zip(units.tolist(), rows.label.tolist(), strict=True))) == count:
            # Of levels that group alike, the smallest has the most natural name.
            smaller = [u for u in ("recording", "session") if units_of(rows, u).max() + 1 == count]
            return next(iter(smaller), unit)
    return "trial"


def units_of(rows: Rows, unit: str) -> Indices:
    """Number each row's unit from 0."""
    keys = getattr(rows, unit)
    if unit == "session":
        keys = np.char.add(np.char.add(rows.participant, "\n"), keys)
    return np.unique(keys, return_inverse=True)[1]


def straddles(units: Indices, folds: Sequence[Fold]) -> bool:
    """Tell whether a unit is on both sides of some fold."""
    return any(np.isin(units[fold.test], units[fold.train]).any() for fold in folds)


def p_value(rows: Rows, predicted: NDArray[Any], unit: str, folds: int, seed: int) -> float:
    """Shuffle whole units' labels against the held-out predictions, within each participant.

    `predicted` holds labels, or ratings in a regression.
    """
    units = units_of(rows, unit)
    first, sizes = np.unique(units, return_index=True, return_counts=True)[1:]
    if predicted.dtype.kind == "f":
        truth, guesses = rows.target[first], np.bincount(units, predicted) / sizes

        def scores(orders: Indices) -> Array:
            return np.asarray(-np.abs(truth[orders] - guesses) @ sizes / sizes.sum())

    else:
        labels, codes = np.unique(rows.label[first], return_inverse=True)
        votes = [np.bincount(units, predicted == label) for label in labels]

        def scores(orders: Indices) -> Array:
            masks = (codes[orders] == code for code in range(len(labels)))
            recalls = [m @ v / (m @ sizes) for m, v in zip(masks, votes, strict=True)]
            return np.asarray(np.mean(recalls, axis=0))

    people = np.unique(rows.participant[first], return_inverse=True)[1]
    # Where each participant has one label, it is the participants that are shuffled.
    strata = people if people.max() + 1 < len(first) else np.zeros_like(people)
    observed = scores(np.arange(len(first))[None])[0]
    null = np.concatenate([scores(orders) for orders in _shuffles(strata, seed)])
    widened = null.mean() + (null - null.mean()) * np.sqrt(_SHARED_TRAINING if folds > 1 else 1)
    as_good = max(np.sum(one >= observed - 1e-12) for one in (null, widened))
    return float((1 + as_good) / (1 + len(null)))


def _shuffles(strata: Indices, seed: int) -> Iterator[Indices]:
    """Yield `(shuffles, units)` orders in which every unit stays in its stratum."""
    generator, places = np.random.default_rng(seed), np.argsort(np.argsort(strata, kind="stable"))
    step = max(1, 1_000_000 // len(strata))
    for start in range(0, _PERMUTATIONS, step):
        noise = generator.random((min(step, _PERMUTATIONS - start), len(strata)))
        yield np.argsort(strata + noise, axis=1)[:, places]


def interval(rows: Rows, predicted: NDArray[Any], unit: str, folds: int) -> tuple[float, float]:
    """Give Wilson's 95% interval of balanced accuracy, or a t interval of the mean error."""
    units, shared = units_of(rows, unit), _SHARED_TRAINING if folds > 1 else 1
    first, sizes = np.unique(units, return_index=True, return_counts=True)[1:]
    if predicted.dtype.kind == "f":
        from scipy.stats import t

        off = np.bincount(units, np.abs(predicted - rows.target))
        mean = off.sum() / sizes.sum()
        half = t.ppf(0.975, max(len(sizes) - 1, 1)) * np.sqrt(shared * _variance(off, sizes))
        return max(0.0, float(mean - half)), float(mean + half)
    right = np.bincount(units, predicted == rows.label)
    classes = [rows.label[first] == label for label in np.unique(rows.label)]
    score = np.mean([right[own].sum() / sizes[own].sum() for own in classes])
    variance = sum(_variance(right[own], sizes[own]) for own in classes) / len(classes) ** 2
    count = len(classes) ** 2 / sum(1 / own.sum() for own in classes)
    # Units whose windows agree less are worth more, but never more than one observation each.
    worth = score * (1 - score) / variance if variance > 1e-12 else count
    n = np.clip(worth / shared, count / shared, count)
    half = _Z * np.sqrt(score * (1 - score) / n + _Z**2 / (4 * n**2))
    low, high = (score + _Z**2 / (2 * n) + np.array([-half, half])) / (1 + _Z**2 / n)
    return float(np.clip(low, 0, score)), float(np.clip(high, score, 1))


def _variance(sums: NDArray[Any], sizes: NDArray[Any]) -> float:
    """The variance of a mean over rows, from each unit's sum and number of rows."""
    residuals = sums - sizes * sums.sum() / sizes.sum()
    return float(len(sizes) / max(len(sizes) - 1, 1) * residuals @ residuals / sizes.sum() ** 2)
