"""The feature table: one row a window. Nothing here learns from the data."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.files import replacing, spreadsheet_text
from workbench.core.progress import Progress, silent
from workbench.core.recording import Array, Indices, find_channels
from workbench.core.text import counted, listed
from workbench.dsp.preprocessing import preprocess
from workbench.features.registry import FEATURES
from workbench.learning.recipe import Recipe
from workbench.learning.rows import Rows
from workbench.learning.windows import Cuts, Plan, Selection, plan_windows
from workbench.study.study import Study

_BATCH_VALUES = 1 << 21


@dataclass(frozen=True)
class Montage:
    """The `channels` that features come from, among the `inputs` that a reference averages."""

    inputs: tuple[str, ...]
    channels: tuple[str, ...]
    sample_rate: float


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """`values` is `(rows, features)`. `notes` says what was left out, and why."""

    values: Array
    names: list[str]
    rows: Rows
    montage: Montage
    notes: list[str]
    simulated: bool

    def save_csv(self, path: Path) -> None:
        """Write the table, each row led by where it came from."""
        origin = self.rows.to_document()
        with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(spreadsheet_text, [*origin, *self.names]))
            for values, *cells in zip(self.values, *origin.values(), strict=True):
                lead = [spreadsheet_text(c) if isinstance(c, str) else c for c in cells]
                writer.writerow([*lead, *values.tolist()])


def features_of(windows: Array, montage: Montage, recipe: Recipe) -> tuple[Array, list[str]]:
    """Turn raw `(windows, inputs, samples)` into `(windows, features)` and the features' names."""
    picked = find_channels(montage.channels, montage.inputs)
    clean = preprocess(windows, picked, recipe.preprocessing)
    blocks, names = [], []
    for step in recipe.features:
        rows = find_channels(step.channels or montage.channels, montage.channels)
        channels = [montage.channels[row] for row in rows]
        compute = FEATURES[step.name].compute
        values, block = compute(clean[:, rows], montage.sample_rate, channels, step.settings)
        blocks.append(values)
        names += block
    return np.hstack(blocks), names


def build_table(
    study: Study, recipe: Recipe, selection: Selection, progress: Progress = silent
) -> FeatureTable:
    """Compute the recipe's features, holding one batch of windows in memory at a time."""
    progress(0, "Finding the trials")
    plan = plan_windows(study, recipe, selection)
    notes = list(plan.notes)
    montage = _montage(plan, recipe, notes)
    total = sum(len(cuts.rows) for cuts in plan.cuts)
    blocks, parts, done = [], [], 0
    names: list[str] = []
    for cuts in plan.cuts:
        for index, windows in batches(cuts, montage.inputs):
            progress(done / total, f"Extracting features from {cuts.recording.title}")
            done += len(index)
            whole = np.isfinite(windows).all(axis=(1, 2))
            if whole.any():
                try:
                    values, names = features_of(windows[whole], montage, recipe)
                except WorkbenchError as error:
                    raise WorkbenchError(f"{cuts.recording.title}: {error}") from None
                blocks.append(values)
                parts.append(cuts.rows.take(index[whole]))
    if not blocks:
        raise WorkbenchError("Every window has missing values. Leave out the broken channels.")
    rows = Rows.join(parts)
    if len(rows) < total:
        notes.append(f"Left out: {counted(total - len(rows), 'window', 'with missing values')}.")
    order = np.lexsort((rows.onset, rows.trial))
    simulated = any(cuts.recording.simulated for cuts in plan.cuts)
    values = np.vstack(blocks)[order]
    return FeatureTable(values, names, rows.take(order), montage, notes, simulated)


def batches(cuts: Cuts, channels: Sequence[str]) -> Iterator[tuple[Indices, Array]]:
    """Yield row numbers and their `(windows, channels, samples)`, in lots of one length."""
    data = cuts.recording.load().data
    rows = find_channels(channels, cuts.recording.channels)
    lengths = cuts.bounds[:, 1] - cuts.bounds[:, 0]
    for length in np.unique(lengths):
        same = np.flatnonzero(lengths == length)
        size = max(1, _BATCH_VALUES // (length * len(rows)))
        for index in np.split(same, range(size, len(same), size)):
            windows = [data[rows, start:stop] for start, stop in cuts.bounds[index]]
            yield index, np.array(windows, dtype=np.float64)


def _montage(plan: Plan, recipe: Recipe, notes: list[str]) -> Montage:
    """Settle the channels. A flat one is dropped everywhere, or it would give its label away."""
    wanted = [plan.channels[row] for row in find_channels(recipe.windows.channels, plan.channels)]
    wanted = list(dict.fromkeys(wanted))
    inputs = wanted if wanted and recipe.preprocessing.reference == "none" else plan.channels
    flat: dict[str, str] = {}
    for cuts in plan.cuts:
        moves = np.zeros(len(inputs), dtype=bool)
        for _, windows in batches(cuts, inputs):
            moves |= (windows.max(axis=2) > windows.min(axis=2)).any(axis=0)
            if moves.all():
                break
        flat |= {inputs[row]: cuts.recording.title for row in np.flatnonzero(~moves)}
    if chosen := [name for name in wanted if name in flat]:
        raise WorkbenchError(
            f"Channel {chosen[0]} is flat in {flat[chosen[0]]}. Choose other channels."
        )
    if len(flat) == len(inputs):
        where = listed(sorted(set(flat.values())), 1)
        raise WorkbenchError(f"Every channel is flat ({where}). Leave that recording out.")
    notes += [f"Channel {name} was left out: it is flat in {at}." for name, at in flat.items()]
    good = tuple(name for name in inputs if name not in flat)
    return Montage(good, tuple(wanted) or good, plan.sample_rate)
