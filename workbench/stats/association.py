"""A permutation test of whether some measurements differ between the labels."""

import numpy as np

from workbench.core.recording import Array
from workbench.stats.design import Design, group_means
from workbench.trials.metadata import EpochMetadata

_N_PERMUTATIONS = 999
_BATCH_VALUES = 1 << 21
_TINY = 1e-12


class AssociationTest:
    """Tests `(rows, features)` against the labels of whole units, or against their ratings.

    It uses all the data at once and trains nothing, so it finds differences that are too small for
    a classifier to score with. Three statistics look for a difference in one feature, in many, and
    in a mixture that cancels their shared noise. With `per_participant` it also looks for one that
    points another way in each person. The largest standardised statistic decides (max-T, Westfall
    and Young, 1993).
    """

    def __init__(self, metadata: EpochMetadata, design: Design, per_participant: bool) -> None:
        self._rows, self._design = metadata, design
        if np.isfinite(metadata.target).any():
            targets = metadata.target[:, None]
        else:
            targets = (metadata.label[:, None] == np.unique(metadata.label)).astype(float)
            # Of two labels, the second says nothing that the first doesn't.
            targets = targets[:, :1] if targets.shape[1] == 2 else targets
        self._targets = self._centred_unit_means(targets)
        self._orders = np.vstack(list(design.permutations(0, _N_PERMUTATIONS)))
        people = design.units.group_ids("participant")
        self._groupings = [np.zeros_like(people)]
        if per_participant and design.stratum and people.any():
            self._groupings.append(people)

    def p_value(self, values: Array) -> float:
        """Give the share of permutations in which the labels differ as much."""
        features = self._centred_unit_means(_compress_tails(values))
        statistics = np.hstack(
            [
                sum(self._statistics(features, groups == group) for group in np.unique(groups))
                for groups in self._groupings
            ]
        )
        spread = statistics.std(axis=0)
        varying = spread > 1e-9
        if not varying.any():
            return 1.0
        scores = ((statistics - statistics.mean(axis=0))[:, varying] / spread[varying]).max(axis=1)
        return float(np.mean(scores >= scores[0] - 1e-6))

    def _centred_unit_means(self, values: Array) -> Array:
        means, strata = self._design.unit_means(values, self._rows), self._design.strata
        return np.asarray(means - group_means(means, strata)[strata])

    def _statistics(self, features: Array, members: np.ndarray) -> Array:
        """Return `(permutations, 3)`: the largest, summed and whitened squared correlations."""
        features = _unit_length(features[members])
        components, singular, _ = np.linalg.svd(features, full_matrices=False)
        whitened = components * singular / np.sqrt(singular**2 + 0.1)
        columns, width = np.hstack([features, whitened]), features.shape[1]
        orders, targets = self._orders[:, members], self._targets.T
        lengths = np.maximum(np.linalg.norm(self._targets[members], axis=0), _TINY)
        batch = max(1, _BATCH_VALUES // (len(targets) * max(columns.shape)))
        found = []
        for start in range(0, len(orders), batch):
            permuted = targets[:, orders[start : start + batch]] / lengths[:, None, None]
            squares = ((permuted @ columns) ** 2).sum(axis=0)
            plain, white = squares[:, :width], squares[:, width:]
            found.append(np.column_stack([plain.max(axis=1), plain.sum(axis=1), white.sum(axis=1)]))
        return np.vstack(found)


def _unit_length(columns: Array) -> Array:
    lengths = np.linalg.norm(columns, axis=0)
    return np.asarray(columns / np.where(lengths > 1e-9, lengths, np.inf))


def _compress_tails(values: Array) -> Array:
    """Compress each column's tails, so that one artefact can't hide a steady difference."""
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9], axis=0)
    spread = np.where(high > low, high - low, np.ptp(values, axis=0))
    return np.asarray(np.arcsinh(3 * (values - middle) / np.where(spread > 0, spread, np.inf)))
