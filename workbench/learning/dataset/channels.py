"""Settling the channels of a model: one for everybody, or one for each participant.

A channel that is bad, flat or absent somewhere is left out of all that one model sees, or its
absence would give a label away.
"""

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.notes import Note, note
from workbench.core.recording import electrode_id, find_channels, has_channel
from workbench.learning.dataset.columns import ChannelInfo
from workbench.learning.dataset.epochs import EpochPlan, RecordingEpochs
from workbench.learning.dataset.extraction import read_epochs
from workbench.learning.recipe.recipe import Recipe
from workbench.study.stored import StoredRecording
from workbench.trials.channels import good_channels, good_ids


@dataclass(frozen=True)
class ChannelChoice:
    """The channels by the name of each recording that can be used, and what was left out."""

    by_recording: dict[str, ChannelInfo]
    notes: list[Note]


class ChannelChooser:
    """Reads a little of each recording, to find its flat channels."""

    def __init__(self, plan: EpochPlan, recipe: Recipe) -> None:
        self._plan, self._is_referenced = plan, recipe.preprocessing.reference != "none"
        recordings = [epochs.recording for epochs in plan.recordings]
        self._all = good_channels([replace(stored, bad_channels=[]) for stored in recordings])
        rows = find_channels(recipe.windows.channels, self._all)
        self._wanted = list(dict.fromkeys(self._all[row] for row in rows))
        self._needed = self._all if self._is_referenced or not self._wanted else self._wanted
        self._flat = {epochs.recording.name: self._flat_in(epochs) for epochs in plan.recordings}
        self._good = {
            stored.name: good_ids(stored) - set(map(electrode_id, self._flat[stored.name]))
            for stored in recordings
        }

    def choose(self, own_models: bool) -> ChannelChoice:
        """Choose for one model, or for each participant's own."""
        groups: dict[str, list[RecordingEpochs]] = {}
        for epochs in self._plan.recordings:
            groups.setdefault(epochs.recording.participant if own_models else "", []).append(epochs)
        by_recording, notes = dict[str, ChannelInfo](), []
        for person, group in groups.items():
            used, losses = self._recordings_to_use(group)
            inputs = self._good_in_all(self._needed, used)
            channels = [name for name in self._wanted if name in inputs] if self._wanted else inputs
            if used and channels:
                info = ChannelInfo(tuple(inputs), tuple(channels), self._plan.sample_rate)
                by_recording |= {epochs.recording.name: info for epochs in used}
            notes += losses + self._lost(inputs, used, person if len(groups) > 1 else "")
        if not by_recording:
            raise WorkbenchError(note("error.no_channel", notes=notes))
        return ChannelChoice(by_recording, notes)

    def _recordings_to_use(
        self, group: list[RecordingEpochs]
    ) -> tuple[list[RecordingEpochs], list[Note]]:
        """Where a chosen channel is bad, leave out it or the recording, whichever loses less."""
        used = [e for e in group if self._good_in_all(self._wanted or self._all, [e])]
        whole = [e for e in used if self._good_in_all(self._wanted, [e]) == self._wanted]
        shared = self._good_in_all(self._wanted, used)
        loses_less = len(whole) * len(self._wanted) > len(used) * len(shared)
        if loses_less and (not shared or _labels(whole) == _labels(used)):
            used = whole
        lost = [recording_note(epochs.recording) for epochs in group if epochs not in used]
        return used, [note("left_out.bad_recording", recording=name) for name in lost]

    def _lost(self, inputs: list[str], used: list[RecordingEpochs], person: str) -> list[Note]:
        recordings = [epochs.recording for epochs in used]
        lost = [name for name in self._needed if name not in inputs]
        if not self._wanted:
            lost = [x for x in lost if any(has_channel(r.channels, x) for r in recordings)]
        if person:
            return (
                [note("left_out.own_channels", participant=person, channels=lost)]
                if lost and used
                else []
            )
        flat = {name: stored for stored in recordings for name in self._flat[stored.name]}
        absent = [x for x in lost if not all(has_channel(r.channels, x) for r in recordings)]
        bad = [name for name in lost if name not in absent and name not in flat]
        kinds = {"left_out.absent_channels": absent, "left_out.bad_channels": bad}
        return [note(code, channels=names) for code, names in kinds.items() if names] + [
            note("left_out.flat_channel", channel=name, recording=recording_note(stored))
            for name, stored in flat.items()
        ]

    def _good_in_all(self, names: list[str], group: list[RecordingEpochs]) -> list[str]:
        goods = [self._good[epochs.recording.name] for epochs in group]
        return [name for name in names if all(electrode_id(name) in good for good in goods)]

    def _flat_in(self, epochs: RecordingEpochs) -> list[str]:
        good = good_ids(epochs.recording)
        names = [name for name in self._needed if electrode_id(name) in good]
        varies = np.zeros(len(names), dtype=bool)
        for _, windows in read_epochs(epochs, names) if names else ():
            varies |= (windows.max(axis=2) > windows.min(axis=2)).any(axis=0)
            if varies.all():
                break
        return [name for name, is_live in zip(names, varies, strict=True) if not is_live]


def recording_note(stored: StoredRecording) -> Note:
    """Name a recording within a note, so that its participant can be given a code."""
    return note(
        "plain.recording", participant=stored.participant, session=stored.session, run=stored.run
    )


def _labels(group: list[RecordingEpochs]) -> set[str]:
    return {label for epochs in group for label in epochs.metadata.label.tolist()}
