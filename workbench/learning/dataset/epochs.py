"""Choosing the epochs of a study that a recipe asks for, without reading a sample."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from workbench.acquisition.cue_visibility import visible_cue_span
from workbench.analysis.cleaning.report import describe_cleaning
from workbench.core.errors import WorkbenchError
from workbench.core.recording import Event, Indices
from workbench.core.text import join_names, pluralise
from workbench.learning.dataset.metadata import EpochMetadata
from workbench.learning.recipe.labelling import LabelSettings, relabel
from workbench.learning.recipe.recipe import EpochSettings, Recipe
from workbench.study.choosing import in_time_order
from workbench.study.cleaned import require_cleaned, touches_bad_stretch
from workbench.study.segments import exceeds_gap_limit
from workbench.study.stored import StoredRecording, require_marks
from workbench.study.study import Study, natural_key

_RATE_TOLERANCE = 1e-3
# Seconds after a marker: enough for an evoked response, and at most a usual cued trial.
_MARKER_SPANS = (0.8, 4.0)
# A whole trial under this many seconds is a stub, if the usual trial is four times as long.
_MIN_TRIAL_SECONDS = 0.25


@dataclass(frozen=True)
class Selection:
    """The part of a study to use. Empty means all. Recordings go by `StoredRecording.name`.

    The test sessions and test recordings are used too, but the split "chosen" never trains on them.
    """

    participants: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    sessions: tuple[str, ...] = ()
    recordings: tuple[str, ...] = ()
    test_sessions: tuple[str, ...] = ()
    test_recordings: tuple[str, ...] = ()

    @classmethod
    def from_document(cls, document: Mapping[str, Sequence[str]]) -> Self:
        """Undo `dataclasses.asdict`."""
        return cls(**{field: tuple(names) for field, names in document.items()})

    @property
    def has_test_set(self) -> bool:
        """Whether it says what to test on."""
        return bool(self.test_sessions or self.test_recordings)

    def is_test(self, stored: StoredRecording) -> bool:
        """Tell whether a recording is chosen to be tested on."""
        return stored.name in self.test_recordings or (
            stored.session in self.test_sessions and _among(stored.participant, self.participants)
        )

    def includes(self, stored: StoredRecording) -> bool:
        """Tell whether a recording is used, for training or for testing."""
        return self.is_test(stored) or (
            _among(stored.participant, self.participants)
            and _among(stored.session, self.sessions)
            and _among(stored.name, self.recordings)
        )


def _among(name: str, chosen: tuple[str, ...]) -> bool:
    return not chosen or name in chosen


@dataclass(frozen=True, eq=False)
class RecordingEpochs:
    """The epochs of one recording. `bounds` is `(epochs, 2)`: first and one-past-last samples."""

    recording: StoredRecording
    bounds: Indices
    metadata: EpochMetadata


@dataclass(frozen=True, eq=False)
class EpochPlan:
    """All epochs, the `channels` that are good everywhere, and the rate after resampling."""

    recordings: list[RecordingEpochs]
    channels: list[str]
    sample_rate: float
    notes: list[str]

    @property
    def metadata(self) -> EpochMetadata:
        """The rows of all the recordings."""
        return EpochMetadata.join([epochs.metadata for epochs in self.recordings])


def plan_epochs(
    study: Study, recipe: Recipe, selection: Selection, keep_bad_stretches: bool = False
) -> EpochPlan:
    """Find the epochs, and say what had to be left out."""
    everything = study.recordings()
    notes = list(study.problems)
    recordings = in_time_order(_select(everything, selection, recipe.labels, notes))
    if recipe.preprocessing.cleaned:
        recordings = require_cleaned(recordings)
        notes.append(describe_cleaning(recordings))
    if keep_bad_stretches:
        recordings = [replace(recording, bad_stretches=()) for recording in recordings]
    left_out: Counter[str] = Counter()
    epochs, first_trial = [], 0
    typical = np.median([t.duration for r in recordings for t in r.trials if _wanted(t, selection)])
    shortest = (
        0.0
        if recipe.windows.span or recipe.windows.length
        else min(_MIN_TRIAL_SECONDS, typical / 4)
    )
    for recording in recordings:
        trials = [t for t in recording.trials if _wanted(t, selection)]
        bad = {name.casefold() for name in recording.bad_channels}
        if bad & {name.casefold() for name in recipe.windows.channels}:
            notes.append(f"{recording.title} was left out: a chosen channel is marked bad in it.")
            continue
        epochs.append(make_epochs(recording, trials, first_trial, recipe, shortest, left_out))
        epochs[-1].metadata.is_test[:] = selection.is_test(recording)
        first_trial += len(trials)
    notes += [f"Left out: {pluralise(n, *why.split(' ', 1))}." for why, n in left_out.items()]
    epochs = [found for found in epochs if len(found.metadata)]
    if not epochs:
        raise WorkbenchError(" ".join(["No window is left to work on.", *notes]))
    used = [found.recording for found in epochs]
    if selection.has_test_set and not any(map(selection.is_test, used)):
        raise WorkbenchError(" ".join(["The data chosen to test on has no usable trial.", *notes]))
    notes += _length_note(EpochMetadata.join([found.metadata for found in epochs]))
    notes += _visible_cue_note(used, recipe.windows)
    rate = _shared_rate([recipe.preprocessing.output_rate(r.sample_rate) for r in used])
    return EpochPlan(epochs, _shared_channels(used, notes), rate, notes)


def with_marker_span(recipe: Recipe, recordings: Sequence[StoredRecording]) -> Recipe:
    """Give a span to a recipe that has none, if most trials are markers with no duration.

    It runs from the marker to where the next one usually comes, for 0.8 to 4 s.
    """
    durations = [trial.duration for recording in recordings for trial in recording.trials]
    if recipe.windows.span or not durations or np.median(durations):
        return recipe
    onsets = [np.unique([trial.onset for trial in recording.trials]) for recording in recordings]
    gaps = np.concatenate([np.diff(times) for times in onsets])
    typical = np.floor(10 * np.quantile(gaps, 0.1)) / 10 if len(gaps) else np.inf
    end = max(float(np.clip(typical, *_MARKER_SPANS)), recipe.windows.length or 0)
    return recipe.with_values("windows", {"span": (0.0, end)})


def _wanted(trial: Event, selection: Selection) -> bool:
    return not selection.labels or trial.label in selection.labels


def _select(
    recordings: list[StoredRecording],
    selection: Selection,
    labelling: LabelSettings,
    notes: list[str],
) -> list[StoredRecording]:
    if not recordings:
        raise WorkbenchError("The study has no recordings yet. Record or import some first.")
    _check_known(selection.participants, [r.participant for r in recordings], "participant")
    sessions = [*selection.sessions, *selection.test_sessions]
    _check_known(sessions, [r.session for r in recordings], "session")
    names = [*selection.recordings, *selection.test_recordings]
    if gone := sorted(set(names) - {r.name for r in recordings}):
        raise WorkbenchError(f"{gone[0]} was moved or removed. Choose the recordings again.")
    recordings = list(filter(selection.includes, recordings))
    if not recordings:
        raise WorkbenchError("No recording is among all that you chose. Choose more widely.")
    require_marks(recordings)
    recordings = relabel(recordings, labelling, notes)
    labels = [trial.label for recording in recordings for trial in recording.trials]
    if not labels:
        raise WorkbenchError(
            "These recordings have no labelled trials. Record with a protocol, or import with "
            "labels from the file names."
        )
    _check_known(selection.labels, labels, "label")
    return [r for r in recordings if any(_wanted(trial, selection) for trial in r.trials)]


def _check_known(wanted: Sequence[str], known: Sequence[str], kind: str) -> None:
    names = sorted(set(known), key=natural_key)
    if missing := [name for name in wanted if name not in names]:
        raise WorkbenchError(
            f"There is no {kind} '{missing[0]}'. There are: {join_names(names, 30)}."
        )


def make_epochs(
    recording: StoredRecording,
    trials: list[Event],
    first_trial: int,
    recipe: Recipe,
    shortest: float,
    left_out: Counter[str],
) -> RecordingEpochs:
    trials = sorted(trials, key=lambda trial: trial.onset)
    stubs = {number for number, trial in enumerate(trials) if 0 < trial.duration < shortest}
    if stubs:
        left_out["trial too short to use"] += len(stubs)
    found = [
        (number, start, stop)
        for number, trial in enumerate(trials)
        if number not in stubs
        for start, stop in trial_epochs(recording, trial, recipe.windows, left_out)
    ]
    table = np.array(found, dtype=np.int64).reshape(-1, 3)
    count, rate = len(table), recording.sample_rate
    metadata = EpochMetadata(
        np.array([trial.label for trial in trials], dtype=str)[table[:, 0]],
        np.full(count, recording.participant),
        np.full(count, recording.session),
        np.full(count, recording.name),
        first_trial + table[:, 0],
        table[:, 1] / rate,
        (table[:, 2] - table[:, 1]) / rate,
        np.array([recipe.labels.target(trial) for trial in trials], dtype=float)[table[:, 0]],
    )
    return RecordingEpochs(recording, table[:, 1:], metadata)


def trial_epochs(
    recording: StoredRecording, trial: Event, windowing: EpochSettings, left_out: Counter[str]
) -> Iterator[tuple[int, int]]:
    rate = recording.sample_rate
    begin, end = windowing.span or (0.0, trial.duration)
    end = min(end, begin + windowing.limit) if windowing.limit else end
    first, total = round((trial.onset + begin) * rate), round((end - begin) * rate)
    size = max(1, round(windowing.length * rate)) if windowing.length else total
    if not total:
        left_out["marker with no duration (give a span to use markers)"] += 1
    elif size > total:
        left_out["trial shorter than the window"] += 1
    else:
        for start in range(first, first + total - size + 1, size):
            if start < 0 or start + size > recording.samples:
                left_out["window reaching outside the recording"] += 1
            elif exceeds_gap_limit(start, start + size, recording.gaps, rate):
                left_out["window with over 2% of the time missing"] += 1
            elif touches_bad_stretch(recording, start, start + size):
                advice = (
                    "" if windowing.length or windowing.span else " (set a window to lose less)"
                )
                left_out[f"window touching a bad stretch{advice}"] += 1
            else:
                yield start, start + size


def _length_note(metadata: EpochMetadata) -> list[str]:
    """Many features grow with a window's length, so lengths that go with the labels flatter."""
    labels, codes = np.unique(metadata.label, return_inverse=True)
    means = np.bincount(codes, metadata.duration) / np.bincount(codes)
    between, total = means[codes].var(), metadata.duration.var()
    if (
        np.ptp(means) <= 0.01 * means.mean()
        or between < max(0.2, 3 * len(labels) / len(metadata)) * total
    ):
        return []
    return ["The trials' lengths differ by label, which can give it away. Set a window or a span."]


def _visible_cue_note(recordings: list[StoredRecording], windowing: EpochSettings) -> list[str]:
    start, end = windowing.span or (0.0, np.inf)
    cues = filter(None, map(visible_cue_span, recordings))
    if not any(first < end and start < last for first, last in cues):
        return []
    return [
        "The cue could be seen or heard during the part of the trial that was used, so the "
        "classifier may be reading the response to it. A delayed-cue protocol avoids that."
    ]


def _shared_channels(recordings: list[StoredRecording], notes: list[str]) -> list[str]:
    everywhere = set.intersection(*({c.casefold() for c in r.channels} for r in recordings))
    bad = {name.casefold() for recording in recordings for name in recording.bad_channels}
    seen = {name.casefold(): name for recording in recordings for name in recording.channels}
    shared = [name for name in recordings[0].channels if name.casefold() in everywhere - bad]
    if not shared:
        raise WorkbenchError(
            "These recordings have no good channel in common. Choose participants who wore the "
            "same headset."
        )
    if partial := [name for key, name in seen.items() if key not in everywhere]:
        notes.append(f"Left out, since some recordings lack them: {join_names(partial)}.")
    if marked := [name for key, name in seen.items() if key in everywhere & bad]:
        notes.append(f"Left out, since they are marked bad: {join_names(marked)}.")
    return shared


def _shared_rate(output_rates: list[float]) -> float:
    rates = sorted(set(output_rates))
    if rates[-1] > rates[0] * (1 + _RATE_TOLERANCE):
        raise WorkbenchError(
            f"The recordings have mixed sample rates ({join_names([f'{r:g} Hz' for r in rates])}). "
            "Choose participants recorded at one rate, or let the recipe resample them."
        )
    return output_rates[0]
