"""A saved model's answers for a whole recording."""

import csv
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.files import replacing, spreadsheet_text
from workbench.core.progress import Progress, silent
from workbench.core.recording import Array, Event, Indices, Recording
from workbench.core.text import counted, listed
from workbench.learning.models.model import Model, Reader, signal_digest
from workbench.learning.recipe import Windowing
from workbench.learning.scoring.metrics import balanced_accuracy
from workbench.learning.tables.windows import trial_windows
from workbench.study.stored import StoredRecording

_BATCH_VALUES = 1 << 19


@dataclass(frozen=True, eq=False)
class Answer:
    """What the model says of one stretch. `scores` is NaN where the recipe rejected it."""

    onset: float
    duration: float
    trial: Event | None
    scores: Array

    @property
    def given(self) -> bool:
        """Whether there is an answer."""
        return bool(np.isfinite(self.scores).all())


@dataclass(frozen=True, eq=False)
class Prediction:
    """One answer for each window. `seen` says that the model was trained on this recording."""

    model: Model
    windows: list[Answer]
    seen: bool
    simulated: bool
    notes: list[str]
    warnings: list[str]

    @cached_property
    def trials(self) -> list[Answer]:
        """The mean of each trial's windows."""
        grouped: dict[Event, list[Answer]] = {}
        for answer in self.windows:
            if answer.trial:
                grouped.setdefault(answer.trial, []).append(answer)
        return [Answer(t.onset, t.duration, t, _mean(own)) for t, own in grouped.items()]

    @cached_property
    def overall(self) -> Array:
        """The mean of all windows."""
        return _mean(self.windows)

    def choice(self, scores: Array) -> str | float | None:
        """Give the likeliest label, or a regression's rating."""
        if not np.isfinite(scores).all():
            return None
        return float(scores[0]) if self.model.regression else self.model.labels[scores.argmax()]

    def truth(self, answer: Answer) -> str | float | None:
        """Give the recording's own label or rating for a stretch."""
        if answer.trial and self.model.regression:
            return answer.trial.ratings.get(self.model.labels[0])
        return answer.trial.label if answer.trial else None

    @cached_property
    def score(self) -> dict[str, Any] | None:
        """Score the windows whose own label the model knows."""
        regression, labels = self.model.regression, self.model.labels
        pairs = [(self.truth(one), self.choice(one.scores)) for one in self.windows if one.given]
        pairs = [p for p in pairs if (p[0] is not None if regression else p[0] in labels)]
        if not pairs:
            return None
        true, predicted = map(np.array, zip(*pairs, strict=True))
        if regression:
            return {"n_windows": len(pairs), "mean_error": float(np.abs(true - predicted).mean())}
        return {
            "n_windows": len(pairs),
            "accuracy": float(np.mean(true == predicted)),
            "balanced_accuracy": balanced_accuracy(true, predicted),
            "chance": 1 / len(labels),
        }

    def to_json(self) -> dict[str, Any]:
        """Return what `predict --json` prints."""
        return {
            "labels": self.model.labels,
            **self._said(self.overall),
            "score": self.score,
            "in_training_data": self.seen,
            "calibrated": self.model.needs_calibration,
            "simulated": self.simulated,
            "notes": self.notes,
            "warnings": self.warnings,
            "trials": [self._entry(answer) for answer in self.trials],
            "windows": [self._entry(answer) for answer in self.windows],
        }

    def save_csv(self, path: Path) -> None:
        """Write one row a window."""
        labels = [] if self.model.regression else self.model.labels
        with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["onset", "duration", "true", "predicted", *(f"p_{x}" for x in labels)])
            for one in self.windows:
                said = (self.truth(one), self.choice(one.scores))
                cells = [spreadsheet_text(c) if isinstance(c, str) else c for c in said]
                shares = one.scores.tolist()[: len(labels)] if one.given else [None] * len(labels)
                writer.writerow([one.onset, one.duration, *cells, *shares])

    def _said(self, scores: Array) -> dict[str, Any]:
        choice = self.choice(scores)
        shares = dict(zip(self.model.labels, scores.tolist(), strict=True))
        return {"predicted": choice, "probabilities": shares if isinstance(choice, str) else None}

    def _entry(self, answer: Answer) -> dict[str, Any]:
        where = {"onset": answer.onset, "duration": answer.duration, "true": self.truth(answer)}
        return where | self._said(answer.scores)


def predict(model: Model, recording: Recording, progress: Progress = silent) -> Prediction:
    """Apply a model to a recording's trials, or to consecutive windows if it has none."""
    rate, notes = recording.sample_rate, list(model.notes)
    reader = model.adapt(recording.channels, rate)
    cuts = _cut(model, recording, notes)
    values, window = _features(reader, recording, [cut[:2] for cut in cuts], notes, progress)
    if reader.resamples:
        notes.append(f"Resampled from {rate:g} Hz to the model's {model.sample_rate:g} Hz.")
    if model.needs_calibration and len(values):
        reader = reader.centred(values)
        notes.append("The model was re-centred on this recording's signal, without its labels.")
    scores = reader.scores_of(values, window, len(cuts))
    answers = [
        Answer(start / rate, (stop - start) / rate, trial, row)
        for (start, stop, trial), row in zip(cuts, scores, strict=True)
    ]
    if withheld := sum(not answer.given for answer in answers):
        why = "missing values, or a signal beyond the recipe's limits"
        if withheld == len(answers):
            raise WorkbenchError(f"Every window has {why}. Check the recording.")
        notes.append(f"No answer for {counted(withheld, 'window')} with {why}.")
    seen = signal_digest(recording, model.channels[0]) in model.sources
    warnings = _warnings(reader, recording, seen)
    return Prediction(model, answers, seen, model.simulated or recording.simulated, notes, warnings)


def _mean(answers: list[Answer]) -> Array:
    given = [answer.scores for answer in answers if answer.given]
    return np.asarray(np.mean(given, axis=0)) if given else answers[0].scores


def _cut(
    model: Model, recording: Recording, notes: list[str]
) -> list[tuple[int, int, Event | None]]:
    """Choose the windows by the rules that chose the training windows."""
    stored = StoredRecording(Path(), "", "", "", 0, recording.sample_rate, recording.channels)
    stored = replace(
        stored, samples=recording.data.shape[1], events=recording.events, gaps=recording.gaps
    )
    left_out: Counter[str] = Counter()
    cuts: list[tuple[int, int, Event | None]] = [
        (start, stop, trial)
        for trial in sorted(stored.trials, key=lambda trial: trial.onset)
        for start, stop in trial_windows(stored, trial, model.recipe.windows, left_out)
    ]
    if not cuts:
        notes += ["No trial gives a window, so the whole recording was used."] * bool(left_out)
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
        cuts = [(*ends, None) for ends in trial_windows(stored, whole, Windowing(length), left_out)]
    lines = [f"Left out: {counted(n, *why.split(' ', 1))}." for why, n in left_out.items()]
    if not cuts:
        raise WorkbenchError(" ".join(["No window is left to predict.", *lines]))
    notes += lines
    return cuts


def _features(
    reader: Reader,
    recording: Recording,
    bounds: list[tuple[int, int]],
    notes: list[str],
    progress: Progress,
) -> tuple[Array, Indices]:
    """Compute the rows in batches of one length, refusing a channel that is flat in all."""
    lengths = np.array([stop - start for start, stop in bounds])
    moves = np.zeros(len(reader.picked), dtype=bool)
    for start, stop in bounds:
        own = recording.data[reader.picked, start:stop]
        moves |= np.fmax.reduce(own, axis=1) > np.fmin.reduce(own, axis=1)
        if moves.all():
            break
    if flat := [name for name, live in zip(reader.model.channels, moves, strict=True) if not live]:
        raise WorkbenchError(
            f"The model needs channels that are flat in this recording: {listed(flat)}. "
            "Train a model without them."
        )
    parts, failures, done = [], [], 0
    for length in np.unique(lengths):
        same = np.flatnonzero(lengths == length)
        size = max(1, _BATCH_VALUES // (length * len(recording.channels)))
        for index in np.split(same, range(size, len(same), size)):
            progress(done / len(bounds), "Predicting")
            done += len(index)
            windows = np.array([recording.data[:, slice(*bounds[n])] for n in index])
            try:
                values, window = reader.features(windows)
            except WorkbenchError as error:
                # One trial of an odd length mustn't cost the answers for the others.
                failures.append(error)
            else:
                parts.append((values, index[window]))
    if not parts:
        raise failures[0]
    notes += [f"Some trials could not be used: {error}" for error in failures[:1]]
    return np.vstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _warnings(reader: Reader, recording: Recording, seen: bool) -> list[str]:
    model, lines = reader.model, list(recording.warnings)
    if seen:
        lines.append(
            "The model was trained on this recording, so agreeing with its labels proves nothing."
        )
    bad = {name.casefold() for name in recording.bad_channels}
    if marked := [name for name in model.channels if name.casefold() in bad]:
        lines.append(f"The model uses channels that are marked bad here: {listed(marked)}.")
    if model.simulated and not recording.simulated:
        lines.append("The model was trained on simulated data.")
    if model.needs_calibration:
        known = {event.label for event in recording.events} & set(model.labels)
        if len(known) < 2 and not model.regression:
            lines.append(
                "Re-centring takes away what all windows share. If this recording holds only one "
                "state, that state is taken away too, and the answers mean little."
            )
    return lines
