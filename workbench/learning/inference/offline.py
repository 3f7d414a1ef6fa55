"""Applying a saved model to whole recordings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from workbench.core.errors import ReadOptionError, WorkbenchError
from workbench.core.progress import Progress, no_progress
from workbench.core.recording import Array, Event, Indices, Recording
from workbench.core.text import join_names, pluralise
from workbench.formats.units import UNITS
from workbench.learning.dataset.epochs import trial_epochs
from workbench.learning.inference.cleaning import ModelInput, model_inputs
from workbench.learning.inference.model import Model, Predictor, signal_digest
from workbench.learning.inference.prediction import EpochPrediction, RecordingPrediction
from workbench.learning.recipe.recipe import EpochSettings
from workbench.study.stored import StoredRecording

_BATCH_VALUES = 1 << 19


@dataclass(frozen=True, eq=False)
class _Extracted:
    """A recording's windows, their feature rows, and the window that gave each row."""

    predictor: Predictor
    epochs: list[tuple[int, int, Event | None]]
    values: Array
    window: Indices
    notes: list[str]
    source: ModelInput

    @property
    def labels(self) -> set[str]:
        """The model's labels that its trials carry."""
        return {trial.label for *_, trial in self.epochs if trial} & set(
            self.predictor.model.labels
        )


def predict(
    model: Model,
    recordings: Sequence[Recording],
    calibration: Sequence[Recording] = (),
    progress: Progress = no_progress,
    names: Sequence[str] = (),
) -> list[RecordingPrediction]:
    """Apply a model to each recording's trials, or to consecutive windows where it has none.

    A model that re-centres does so on `calibration`, or else on all the recordings together.
    The `names` of their files, in that order, may show that they hold only one label.
    """
    sources = [*recordings, *(calibration if model.recentres else ())]
    inputs = model_inputs(model.cleaning, sources, calibration, progress)
    extracted = [_extract(model, source, step) for source, step in inputs]
    labels = [
        source.labels or _labels_in(name, model)
        for source, name in zip(extracted, chain(names, repeat("")), strict=False)
    ]
    targets, named = extracted[: len(recordings)], extracted[len(recordings) :]
    pipeline, calibrated, notes, warnings = model.pipeline, False, [], []
    if model.recentres:
        calibrated = _holds_a_mix(model, labels[len(targets) :] or labels, bool(named))
        if calibrated:
            values = np.vstack([source.values for source in named or targets])
            pipeline = targets[0].predictor.calibrated_on_features(values).pipeline
            where = pluralise(len(named or targets), "calibration file" if named else "recording")
            notes.append(f"The model was re-centred on {where}, without the labels.")
        else:
            warnings.append(
                "The model was not re-centred, since this signal may hold only one label, which "
                "re-centring would erase. It may do worse than its score. Give files with all the "
                "labels from the same session, or name one for calibration."
            )
    predictions = []
    for recording, target in zip(recordings, targets, strict=True):
        answers = _answers(replace(target, predictor=replace(target.predictor, pipeline=pipeline)))
        seen = signal_digest(recording, model.channels[0]) in model.sources
        predictions.append(
            RecordingPrediction(
                model,
                answers,
                seen,
                model.simulated or recording.simulated,
                [*target.notes, *notes],
                [*_warnings(model, target.source, seen), *warnings],
                calibrated,
            )
        )
    return predictions


def _labels_in(name: str, model: Model) -> set[str]:
    words = re.findall(r"[^\W_]+", name.casefold())
    # A number in a name is more likely a run's than a marker code.
    found = {label for label in model.labels if label.casefold() in words and not label.isdigit()}
    return set() if model.centres_on_lone_file else found


def _holds_a_mix(model: Model, labels: list[set[str]], named: bool) -> bool:
    """Go by each file's known labels. A lone file with none is more likely one state than a mix."""
    if model.regression or len(set[str]().union(*labels)) > 1:
        return True
    if all(labels):
        return False
    return named or len(labels) > 1 or model.centres_on_lone_file


def _extract(model: Model, source: ModelInput, progress: Progress) -> _Extracted:
    recording = source.recording
    rate, notes = recording.sample_rate, [*model.notes, *source.notes]
    predictor = model.for_stream(recording.channels, rate)
    if problem := model.scale_problem(recording.data[predictor.picked], rate):
        raise ReadOptionError(f"{problem} The file may be in another unit.", "unit", UNITS)
    epochs = _epochs(model, source, notes)
    values, window = _features(
        predictor, recording, [epoch[:2] for epoch in epochs], notes, progress
    )
    if predictor.resamples:
        notes.append(f"Resampled from {rate:g} Hz to the model's {model.sample_rate:g} Hz.")
    return _Extracted(predictor, epochs, values, window, notes, source)


def _answers(target: _Extracted) -> list[EpochPrediction]:
    scores = target.predictor.predict_from_features(
        target.values, target.window, len(target.epochs)
    )
    rate = target.predictor.rate
    answers = [
        EpochPrediction(start / rate, (stop - start) / rate, trial, row)
        for (start, stop, trial), row in zip(target.epochs, scores, strict=True)
    ]
    if withheld := sum(not answer.given for answer in answers):
        why = "missing values, or a signal beyond the recipe's limits"
        if withheld == len(answers):
            raise WorkbenchError(f"Every window has {why}. Check the recording.")
        target.notes.append(f"No answer for {pluralise(withheld, 'window')} with {why}.")
    return answers


def _epochs(
    model: Model, source: ModelInput, notes: list[str]
) -> list[tuple[int, int, Event | None]]:
    """Choose the windows by the rules that chose the training windows."""
    recording = source.recording
    stored = StoredRecording(Path(), "", "", "", 0, recording.sample_rate, recording.channels)
    stored = replace(
        stored,
        samples=recording.data.shape[1],
        events=recording.events,
        gaps=recording.gaps,
        bad_stretches=source.bad_stretches,
    )
    left_out: Counter[str] = Counter()
    epochs: list[tuple[int, int, Event | None]] = [
        (start, stop, trial)
        for trial in sorted(stored.trials, key=lambda trial: trial.onset)
        for start, stop in trial_epochs(stored, trial, model.recipe.windows, left_out)
    ]
    if not epochs:
        if left_out:
            notes.append("No trial gives a window, so the whole recording was used.")
        left_out.clear()
        length, fixed = model.window, model.recipe.windows.length or model.recipe.windows.span
        if not fixed and length / 2 <= recording.duration < length:
            # It learned from whole trials, whose lengths may vary as this one's does.
            length = recording.duration
        if round(length * recording.sample_rate) > stored.samples:
            raise WorkbenchError(
                f"The recording lasts {recording.duration:.3g} s, and the model needs {length:g} s."
            )
        whole = Event(0, recording.duration, "")
        epochs = [
            (*ends, None) for ends in trial_epochs(stored, whole, EpochSettings(length), left_out)
        ]
    lines = [f"Left out: {pluralise(n, *why.split(' ', 1))}." for why, n in left_out.items()]
    if not epochs:
        raise WorkbenchError(" ".join(["No window is left to predict.", *lines]))
    notes += lines
    return epochs


def _features(
    predictor: Predictor,
    recording: Recording,
    bounds: list[tuple[int, int]],
    notes: list[str],
    progress: Progress,
) -> tuple[Array, Indices]:
    """Compute the rows in batches of one length, refusing a channel that is flat in all."""
    lengths = np.array([stop - start for start, stop in bounds])
    varies = np.zeros(len(predictor.picked), dtype=bool)
    for start, stop in bounds:
        own = recording.data[predictor.picked, start:stop]
        varies |= np.fmax.reduce(own, axis=1) > np.fmin.reduce(own, axis=1)
        if varies.all():
            break
    if flat := [
        name for name, live in zip(predictor.model.channels, varies, strict=True) if not live
    ]:
        raise WorkbenchError(
            f"The model needs channels that are flat in this recording: {join_names(flat)}. "
            "Train a model without them."
        )
    parts, failures, done = [], [], 0
    gaps = [round(gap.onset * recording.sample_rate) for gap in recording.gaps]
    for length in np.unique(lengths):
        same = np.flatnonzero(lengths == length)
        size = max(1, _BATCH_VALUES // (length * len(recording.channels)))
        for index in np.split(same, range(size, len(same), size)):
            progress(done / len(bounds), "Predicting")
            done += len(index)
            windows = np.array([predictor.cut(recording.data, bounds[n], gaps) for n in index])
            try:
                values, window = predictor.features(windows)
            except WorkbenchError as error:
                # One trial of an odd length mustn't cost the answers for the others.
                failures.append(error)
            else:
                parts.append((values, index[window]))
    if not parts:
        raise failures[0]
    notes += [f"Some trials could not be used: {error}" for error in failures[:1]]
    return np.vstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _warnings(model: Model, source: ModelInput, seen: bool) -> list[str]:
    recording = source.recording
    lines = [*recording.warnings, *source.warnings]
    if seen:
        lines.append(
            "The model was trained on this recording, so agreeing with its labels proves nothing."
        )
    bad = {name.casefold() for name in recording.bad_channels}
    if marked := [name for name in model.channels if name.casefold() in bad]:
        lines.append(f"The model uses channels that are marked bad here: {join_names(marked)}.")
    if model.simulated and not recording.simulated:
        lines.append("The model was trained on simulated data.")
    return lines
