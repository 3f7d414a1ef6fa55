"""The sound of every trial of a study, as files named by label."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFolder
from workbench.core.progress import Progress, no_progress, sub_progress
from workbench.core.recording import Array, Event, find_channels
from workbench.core.text import pluralise
from workbench.sound.files import AUDIO_FORMATS, save_sound
from workbench.sound.notes import MIDI_ENDINGS
from workbench.sound.peaks import window_length
from workbench.sound.presets import Preset
from workbench.study.stored import StoredRecording, require_marks


def crop(data: Array, rate: float, start: float, end: float) -> Array:
    """Return a view of the samples between two times, as far as there are any."""
    first, last = (round(min(max(time * rate, 0), data.shape[1])) for time in (start, end))
    return data[:, first:last]


def trial_times(event: Event, span: Sequence[float] | None) -> tuple[float, float]:
    """Return a trial's start and end, or those of a `span` of seconds from its onset."""
    start, end = span or (0.0, event.duration)
    return event.onset + start, event.onset + end


@dataclass(frozen=True)
class StudyTrial:
    """A trial of a study. `number` counts the usable trials of its recording, from 1."""

    recording: StoredRecording
    number: int
    event: Event

    @property
    def name(self) -> str:
        """A file name that starts with the label, and that no other trial of the study has."""
        label = re.sub(r"\W+", "-", self.event.label).strip("-")[:32] or "unnamed"
        return f"{label}_{self.recording.coded_name}_trial-{self.number:03}"


@dataclass(frozen=True)
class SavedTrials:
    """The files that were written, and a line for each kind of trial that was left out."""

    paths: list[Path]
    warnings: list[str]


def list_trials(recordings: Sequence[StoredRecording]) -> list[StudyTrial]:
    """List the trials that are not rejected, in order."""
    require_marks(recordings)
    return [
        StudyTrial(recording, number, event)
        for recording in recordings
        for number, event in enumerate(recording.trials, 1)
    ]


def save_trials(
    recordings: Sequence[StoredRecording],
    folder: Path,
    channels: Sequence[str],
    preset: Preset,
    progress: Progress = no_progress,
    *,
    ending: str = ".wav",
    span: Sequence[float] | None = None,
    overwrite: bool = False,
) -> SavedTrials:
    """Write one file for each trial, all at the same gain. No `channels` means all good ones.

    Nothing is written if a file exists already or a recording lacks a channel.
    """
    if ending not in (*AUDIO_FORMATS, *MIDI_ENDINGS):
        raise WorkbenchError(f"Can't save audio as '{ending}'. Choose .wav or .flac, or .mid.")
    trials = list_trials(recordings)
    if not trials:
        raise WorkbenchError("There are no trials to save. Record or label some first.")
    kept = [
        (trial, f"{trial.name}{ending}", _rows(trial.recording, channels))
        for trial in trials
        if _samples(trial, span).shape[1] >= window_length(preset, trial.recording.sample_rate)
    ]
    if not kept:
        raise WorkbenchError("Every trial is shorter than the analysis window. Shorten the window.")
    output = OutputFolder(folder, (name for _, name, _ in kept), overwrite)
    for done, (trial, name, rows) in enumerate(kept):
        stored = trial.recording
        save_sound(
            output.file(name),
            _samples(trial, span),
            stored.sample_rate,
            [stored.channels[row] for row in rows],
            preset,
            sub_progress(progress, done / len(kept), (done + 1) / len(kept)),
            rows=rows,
        )
    short = len(trials) - len(kept)
    warning = f"Left out {pluralise(short, 'trial')} shorter than the analysis window."
    return SavedTrials([folder / name for _, name, _ in kept], [warning] if short else [])


def _samples(trial: StudyTrial, span: Sequence[float] | None) -> Array:
    stored = trial.recording
    return crop(stored.load().data, stored.sample_rate, *trial_times(trial.event, span))


def _rows(stored: StoredRecording, channels: Sequence[str]) -> list[int]:
    good = [name for name in stored.channels if name not in stored.bad_channels]
    try:
        return find_channels(channels or good or stored.channels, stored.channels)
    except WorkbenchError as error:
        raise WorkbenchError(f"{stored.title}: {error}") from None
