"""Whether one method's lead over the others is more than luck."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Scores = Mapping[Any, float]


def corrected_paired_ttest(first: Scores, second: Scores, overlap: float = 0.0) -> float | None:
    """Give the two-sided p of a paired t-test on the names that both have, or None for under two.

    Scores whose training sets overlap vary less than independent ones would. For them, `overlap`
    is the ratio of test to training rows, which widens the variance as Nadeau and Bengio propose.
    """
    from scipy.special import stdtr

    differences = np.array([first[name] - second[name] for name in first if name in second])
    count = len(differences)
    if count < 2:
        return None
    if np.ptp(differences) < 1e-12:
        # With no spread there is no t. A sign test keeps two equal leads from being proof.
        return 1.0 if abs(differences[0]) < 1e-12 else 2.0 ** (1 - count)
    error = np.sqrt(differences.var(ddof=1) * (1 / count + overlap))
    return float(2 * stdtr(count - 1, -abs(differences.mean()) / error))


def holm_correction(values: Sequence[float]) -> list[float]:
    """Adjust p-values for their number, by Holm's method."""
    order = np.argsort(values, kind="stable")
    adjusted = np.empty(len(values))
    adjusted[order] = np.maximum.accumulate(np.sort(values) * np.arange(len(values), 0, -1))
    return [min(1.0, value) for value in adjusted.tolist()]


def compare_with_best(
    best: int, scores: Sequence[Scores], overlap: float = 0.0
) -> list[float | None]:
    """Test each against the best. The data chose that one, so all pairs count as tested."""
    pairs = itertools.combinations(range(len(scores)), 2)
    tests = {
        frozenset((a, b)): corrected_paired_ttest(scores[a], scores[b], overlap) for a, b in pairs
    }
    p_values = {pair: p for pair, p in tests.items() if p is not None}
    adjusted = dict(zip(p_values, holm_correction(list(p_values.values())), strict=True))
    return [adjusted.get(frozenset((best, other))) for other in range(len(scores))]
