"""Other people's trials, which a search may learn from: a study's own, or a saved model's."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.core.recording import Array, Indices
from workbench.learning.dataset.table import DonorFeatures, DonorTrials, FeatureTable
from workbench.learning.estimators.search.blocks import CentredBlocks
from workbench.learning.estimators.search.feature_sets import FeatureSet, feature_sets, is_locked
from workbench.learning.estimators.time_locked import XdawnTangentSpace
from workbench.learning.recipe.recipe import Recipe


class Donors:
    """`labels` are the trials' indices among `classes`."""

    def __init__(self, trials: FeatureTable | DonorTrials, classes: NDArray[Any]) -> None:
        self._blocks: CentredBlocks | None = None
        self._saved: dict[bytes, DonorFeatures] = {}
        if isinstance(trials, FeatureTable):
            self._blocks = CentredBlocks(trials.values, trials.metadata.group_ids("session"))
        else:
            self._saved = {_key(saved.columns): saved for saved in trials.features}
        self.labels = np.searchsorted(classes, donor_labels(trials))

    def offer(self, features: FeatureSet) -> bool:
        """Tell whether they can be borrowed for a feature set."""
        if self._blocks:
            return features.tangent or features.evoked
        saved = all(_key(block.indices) in self._saved for block in features.blocks)
        return saved and (features.tangent or _is_xdawn(features))

    def fitted_transformer(self, features: FeatureSet) -> Any:
        """Return the transformer that their `inputs` have been through already, if any."""
        return None if self._blocks else self._saved[_key(features.blocks[0].indices)].transformer

    def inputs(self, features: FeatureSet) -> Array:
        """Return their columns for a feature set. Each session is measured from its own mean."""
        if self._blocks:
            blocks = [replace(block, recentred=features.tangent) for block in features.blocks]
            return self._blocks.stack(blocks, features.tangent)
        saved = [self._saved[_key(block.indices)].values for block in features.blocks]
        return np.hstack(saved, dtype=float)


def donor_labels(trials: FeatureTable | DonorTrials) -> NDArray[Any]:
    """Return each row's label."""
    return trials.metadata.label if isinstance(trials, FeatureTable) else trials.label


def trials_to_save(recipe: Recipe, table: FeatureTable, source: Indices) -> DonorTrials | None:
    """Reduce a table to the features that a search borrows first, if it has any.

    Those are tangent vectors, of each session's covariances or of xDAWN's. No waveform is kept.
    """
    sets = list(feature_sets(recipe, table.columns))
    tangent, xdawn = [s for s in sets if s.tangent], list(filter(_is_xdawn, sets))
    first = min((features.priority for features in tangent), default=0)
    blocks = dict.fromkeys(b for s in tangent if s.priority == first for b in s.blocks)
    centred = CentredBlocks(table.values, table.metadata.group_ids("session"))
    saved = [
        DonorFeatures(block.indices, centred.stack([replace(block, recentred=True)], True))
        for block in blocks
    ]
    for features in xdawn if is_locked(table.metadata) or not saved else ():
        block = features.blocks[0]
        assert features.transformer
        columns = block.columns(table.values)
        transformer = features.transformer().fit(columns, table.metadata.label)
        saved.append(DonorFeatures(block.indices, transformer.transform(columns), transformer))
    if not saved:
        return None
    # Tangent vectors are of the order of 1, and noisy: three digits lose nothing that matters.
    saved = [replace(features, values=features.values.astype(np.float16)) for features in saved]
    # The table's own order follows the participants' names.
    order = np.lexsort(saved[0].values.T[:8])
    return DonorTrials(table.metadata.label, source, saved).take(order)


def _is_xdawn(features: FeatureSet) -> bool:
    make = features.transformer
    return isinstance(make, partial) and make.func is XdawnTangentSpace


def _key(columns: Indices) -> bytes:
    return columns.astype(np.int64).tobytes()
