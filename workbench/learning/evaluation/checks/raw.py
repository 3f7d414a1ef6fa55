"""The raw samples behind a feature table's rows."""

from collections.abc import Iterator

import numpy as np

from workbench.core.recording import Array, Indices, find_channels
from workbench.dsp.preprocessing import Preprocessing
from workbench.learning.dataset.columns import ChannelInfo
from workbench.learning.dataset.epochs import RecordingEpochs
from workbench.learning.dataset.extraction import read_epochs
from workbench.learning.dataset.table import Dataset, FeatureTable


class RawEpochs:
    """The table's windows, unfiltered. `of_row` says which window gave each of its rows.

    All have the same `channels`. One that a participant's model doesn't use is zero there.
    """

    def __init__(self, dataset: Dataset, table: FeatureTable) -> None:
        keys = np.column_stack([table.metadata.trial, table.metadata.onset])
        _, first, of_row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.of_row: Indices = of_row.ravel()
        self.metadata, self._table = table.metadata.take(first), table
        self.channels = table.channel_info.inputs
        planned = {epochs.recording.name: epochs.recording for epochs in dataset.plan.recordings}
        self.recordings = {
            name: planned[name] for name in dict.fromkeys(self.metadata.recording.tolist())
        }
        self.lowest_rate = min(recording.sample_rate for recording in self.recordings.values())

    def __len__(self) -> int:
        return len(self.metadata)

    def channels_of(self, window: int) -> tuple[ChannelInfo, list[int]]:
        """Give the channels of a window's model, and the rows of its inputs among `channels`."""
        info = self._table.columns_of(self.metadata.participant[window]).channel_info
        return info, find_channels(info.inputs, self.channels)

    def batches(
        self, steps: Preprocessing | None = None, referenced: bool = False
    ) -> Iterator[tuple[Indices, Array, float]]:
        """Yield window numbers, their `(windows, channels, samples)` in µV, and the rate.

        Given `steps`, each starts with their lead-in. `referenced` subtracts the channels' average.
        """
        for name, recording in self.recordings.items():
            numbers, rate = np.flatnonzero(self.metadata.recording == name), recording.sample_rate
            metadata, (info, rows) = self.metadata.take(numbers), self.channels_of(numbers[0])
            starts = np.rint(metadata.onset * rate).astype(np.int64)
            stops = starts + np.rint(metadata.duration * rate).astype(np.int64)
            epochs = RecordingEpochs(recording, np.column_stack([starts, stops]), metadata)
            lead = steps.lead_samples(rate) if steps else 0
            for index, own in read_epochs(epochs, info.inputs, lead):
                windows = np.zeros((len(own), len(self.channels), own.shape[2]))
                windows[:, rows] = own
                if referenced:
                    windows[:, rows] -= own.mean(axis=1, keepdims=True, dtype=float)
                yield numbers[index], windows, rate
