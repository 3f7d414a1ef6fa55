"""The feature table: one row a window. Nothing here learns from the data."""

import hashlib
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFile
from workbench.core.progress import Progress, no_progress
from workbench.core.recording import Array, Indices, find_channels
from workbench.core.text import join_names, pluralise
from workbench.learning.dataset.columns import ChannelInfo, FeatureColumns
from workbench.learning.dataset.epochs import EpochPlan, Selection, plan_epochs
from workbench.learning.dataset.extraction import extract_batches, read_epochs
from workbench.learning.dataset.metadata import EpochMetadata
from workbench.learning.recipe.recipe import Recipe
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class DonorFeatures:
    """What `transformer`, or else the tangent space, made of a table's `columns`."""

    columns: Indices
    values: Array
    transformer: Any = None


@dataclass(frozen=True, eq=False)
class DonorTrials:
    """Training rows as a model keeps them for `adapt`: in no order, and of nobody in particular.

    `source` is the place of each row's recording among the model's digests.
    """

    label: NDArray[Any]
    source: Indices
    features: list[DonorFeatures]

    def take(self, index: NDArray[Any]) -> "DonorTrials":
        """Keep some rows."""
        features = [replace(saved, values=saved.values[index]) for saved in self.features]
        return DonorTrials(self.label[index], self.source[index], features)


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """`values` is `(rows, features)`. `notes` says what was left out, and why.

    `fingerprint` is a digest of the samples and labels that went in. `donors` are other people's
    rows, which a search may learn from but is never tested on.
    """

    values: Array
    columns: FeatureColumns
    metadata: EpochMetadata
    notes: list[str]
    simulated: bool
    fingerprint: str
    cleaned: bool = False
    donors: "FeatureTable | DonorTrials | None" = None

    def take(self, index: Indices) -> "FeatureTable":
        """Keep some rows."""
        return replace(self, values=self.values[index], metadata=self.metadata.take(index))

    @property
    def names(self) -> list[str]:
        """The columns' names, such as "F7:dwt_energy_D2"."""
        return list(self.columns.names)

    @property
    def channel_info(self) -> ChannelInfo:
        """The channels and the rate."""
        return self.columns.channel_info

    def save_csv(self, output: OutputFile) -> None:
        """Write the table, each row led by where it came from."""
        origin = self.metadata.to_document()
        rows = zip(self.values, *origin.values(), strict=True)
        body = ([*cells, *values.tolist()] for values, *cells in rows)
        output.write_csv(chain([[*origin, *self.names]], body))


def build_table(
    study: Study, recipe: Recipe, selection: Selection, progress: Progress = no_progress
) -> FeatureTable:
    """Find the epochs, and compute their features."""
    progress(0, "Finding the trials")
    return extract_table(plan_epochs(study, recipe, selection), recipe, progress)


def extract_table(plan: EpochPlan, recipe: Recipe, progress: Progress) -> FeatureTable:
    """Compute the features, holding only a few batches of epochs in memory at a time."""
    notes = list(plan.notes)
    channel_info = select_channels(plan, recipe, notes)
    total = sum(len(epochs.metadata) for epochs in plan.recordings)
    batches = extract_batches(plan, channel_info, recipe, progress)
    extracted = [batch.features for batch in batches if batch.features]
    missing = sum(batch.missing for batch in batches)
    short = sum(len(batch.finite) for batch in batches if batch.too_short)
    if 2 * short > total - missing:
        raise next(batch.too_short for batch in batches if batch.too_short)
    rejected = (
        total - missing - short - sum(len(np.unique(features.window)) for features in extracted)
    )
    rejection = f"swinging more than {recipe.preprocessing.reject or 0:g} µV"
    if missing == total:
        raise WorkbenchError("Every window has missing values. Leave out the broken channels.")
    if not extracted:
        raise WorkbenchError(
            f"Every window is left out for {rejection}. Raise the rejection limit."
        )
    reasons = {
        "with missing values": missing,
        "too short for the features": short,
        rejection: rejected,
    }
    notes += [f"Left out: {pluralise(n, 'window', why)}." for why, n in reasons.items() if n]
    if any(features.columns != extracted[0].columns for features in extracted):
        raise WorkbenchError("These features depend on the trials' lengths. Set a window length.")
    metadata = EpochMetadata.join([batch.metadata for batch in batches])
    order = np.lexsort((metadata.onset, metadata.trial))
    columns, places, done = extracted[0].columns, np.argsort(order), 0
    values = np.empty((len(order), len(columns.names)))
    del extracted
    for batch in batches:
        # Each batch is let go as it is copied, so that the table is in memory only once.
        if batch.features:
            stop = done + len(batch.features.values)
            values[places[done:stop]] = batch.features.values
            batch.features, done = None, stop
    return FeatureTable(
        values,
        columns,
        metadata.take(order),
        notes,
        any(epochs.recording.simulated for epochs in plan.recordings),
        hashlib.sha256(b"".join(batch.digest for batch in batches)).hexdigest(),
        recipe.preprocessing.cleaned,
    )


def select_channels(plan: EpochPlan, recipe: Recipe, notes: list[str]) -> ChannelInfo:
    """Settle the channels. A flat one is dropped everywhere, or it would give its label away."""
    wanted = [plan.channels[row] for row in find_channels(recipe.windows.channels, plan.channels)]
    wanted = list(dict.fromkeys(wanted))
    inputs = wanted if wanted and recipe.preprocessing.reference == "none" else plan.channels
    flat: dict[str, str] = {}
    for epochs in plan.recordings:
        varies = np.zeros(len(inputs), dtype=bool)
        for _, windows in read_epochs(epochs, inputs):
            varies |= (windows.max(axis=2) > windows.min(axis=2)).any(axis=0)
            if varies.all():
                break
        flat |= {inputs[row]: epochs.recording.title for row in np.flatnonzero(~varies)}
    if chosen := [name for name in wanted if name in flat]:
        raise WorkbenchError(
            f"Channel {chosen[0]} is flat in {flat[chosen[0]]}. Choose other channels."
        )
    if len(flat) == len(inputs):
        where = join_names(sorted(set(flat.values())), 1)
        raise WorkbenchError(f"Every channel is flat ({where}). Leave that recording out.")
    notes += [f"Channel {name} was left out: it is flat in {at}." for name, at in flat.items()]
    good = tuple(name for name in inputs if name not in flat)
    return ChannelInfo(good, tuple(wanted) or good, plan.sample_rate)
