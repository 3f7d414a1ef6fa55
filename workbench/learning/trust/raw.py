"""The raw samples behind a feature table's rows."""

from collections.abc import Iterator

import numpy as np

from workbench.core.recording import Array, Indices, find_channels
from workbench.learning.tables.table import FeatureTable
from workbench.study.study import Study


class RawWindows:
    """Reads one window at a time. `of_row` says which window each of the table's rows came from."""

    def __init__(self, study: Study, table: FeatureTable) -> None:
        keys = np.column_stack([table.rows.trial, table.rows.onset])
        _, first, of_row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.of_row: Indices = of_row.ravel()
        self.rows = table.rows.take(first)
        self.channels = table.montage.inputs
        used = set(self.rows.recording.tolist())
        self.recordings = {one.name: one for one in study.recordings() if one.name in used}
        self.lowest_rate = min(one.sample_rate for one in self.recordings.values())

    def __len__(self) -> int:
        return len(self.rows)

    def read(self, numbers: Indices | None = None) -> Iterator[tuple[Array, float]]:
        """Yield the windows, or those with these `numbers`, as `(channels, samples)` and rate."""
        name = None
        for number in range(len(self)) if numbers is None else numbers.tolist():
            if name != self.rows.recording[number]:
                name = self.rows.recording[number]
                recording = self.recordings[name].load()
                picked, rate = (
                    find_channels(self.channels, recording.channels),
                    recording.sample_rate,
                )
            start, size = (
                round(self.rows.onset[number] * rate),
                round(self.rows.duration[number] * rate),
            )
            yield np.array(recording.data[picked, start : start + size], dtype=float), rate
