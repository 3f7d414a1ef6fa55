"""Averaging epochs by label: first within each participant, then over participants."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from workbench.analysis.epoching import DropLog, Epoching, good_channels, iter_epochs
from workbench.core.errors import WorkbenchError
from workbench.core.progress import Progress, sub_progress
from workbench.core.recording import Array, Event, Recording, find_channels
from workbench.core.text import join_names, pluralise
from workbench.study.cleaned import touches_bad_stretch
from workbench.study.segments import AVERAGE, AnyRecording
from workbench.study.stored import StoredRecording, require_marks
from workbench.study.study import natural_key

ALPHA = 0.05
_BATCH = 8  # epochs that are transformed between two progress reports


@dataclass(frozen=True)
class Subset:
    """The `labels` and `channels` to use, all if empty, and the reference to subtract."""

    labels: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    reference: str = ""


class Origin(NamedTuple):
    """Where a trial comes from. `recording` is an index into the sources."""

    participant: str
    recording: int
    onset: float


@dataclass(frozen=True, eq=False)
class LabelAverage:
    """The `mean` of a label's `n` trials: `(channels, times)` or `(channels, frequencies, times)`.

    `observations` has one more axis in front. It holds the trials of a single participant, or else
    the participants' means, and is NaN where a channel was bad. Each has an entry in `origins`.
    """

    n: int
    mean: Array
    observations: Array
    origins: list[Origin]

    def margin(self, row: int) -> Array:
        """Return half the 95% confidence interval of the observations' mean in one channel."""
        return confidence_margin(*standard_error(self.observations[:, row]))


@dataclass(frozen=True, eq=False)
class Averages:
    """ERPs in µV or, if there are `frequencies`, ERD/ERS in percent. `method` is for captions."""

    times: Array
    channels: list[str]
    labels: dict[str, LabelAverage]
    participants: list[str]
    baseline: tuple[float, float] | None
    method: str
    notes: list[str]
    frequencies: Array = field(default_factory=lambda: np.empty(0))

    @property
    def is_erp(self) -> bool:
        """Whether these are averages of the voltage, and not of power."""
        return not len(self.frequencies)

    @property
    def unit(self) -> str:
        """What one observation is, for confidence bands and tests."""
        return "participant" if len(self.participants) > 1 else "trial"


@dataclass(frozen=True)
class Measure:
    """What is averaged. `transform` takes epochs `(trials, channels, samples)` to values.

    `summarise` takes one participant's values by label, and gives each label's average and the
    values of its trials that a test compares.
    """

    transform: Callable[[Array], Array]
    summarise: Callable[[dict[str, Array]], dict[str, tuple[Array, Array]]]


def nan_mean(values: Array) -> Array:
    """Average over the first axis, skipping NaN. Unlike `np.nanmean`, it never warns."""
    counts = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0, dtype=float) / np.where(counts, counts, np.nan))


def standard_error(values: Array) -> tuple[Array, Array]:
    """Return the standard error of `nan_mean` and its degrees of freedom; NaN if n < 2."""
    counts = np.isfinite(values).sum(axis=0)
    freedom = np.where(counts > 1, counts - 1, np.nan)
    squares = np.nansum((values - nan_mean(values)) ** 2, axis=0)
    return np.sqrt(squares / freedom / (freedom + 1)), freedom


def confidence_margin(error: Array, freedom: Array) -> Array:
    """Return the half-width of the 95% confidence interval, from Student's t distribution."""
    from scipy.special import stdtrit

    return np.asarray(stdtrit(freedom, 1 - ALPHA / 2) * error)


def accepted_trials(source: AnyRecording, labels: Sequence[str] = ()) -> list[Event]:
    """List the trials that aren't rejected, of the given labels or of all."""
    trials = [event for event in source.events if not event.rejected and not event.is_note]
    return [trial for trial in trials if not labels or trial.label in labels]


def label_names(sources: Sequence[AnyRecording]) -> list[str]:
    """List the labels of the accepted trials."""
    labels = {trial.label for source in sources for trial in accepted_trials(source)}
    return sorted(labels, key=natural_key)


def chosen_channels(sources: Sequence[AnyRecording], subset: Subset) -> list[str]:
    """List the wanted channels among those that are good in any recording."""
    good = good_channels(sources)
    return list(dict.fromkeys(good[row] for row in find_channels(subset.channels, good))) or good


def with_trials(sources: Sequence[AnyRecording], subset: Subset) -> list[AnyRecording]:
    """Return the recordings that have a wanted trial. Refuse an unknown label or reference."""
    require_marks(source for source in sources if isinstance(source, StoredRecording))
    known = label_names(sources)
    if not known:
        raise WorkbenchError(
            "There are no accepted trials to average. Record a protocol, import a file with "
            "markers, or draw trials on the traces."
        )
    if unknown := [label for label in subset.labels if label not in known]:
        labels = join_names(known, 20)
        raise WorkbenchError(f"There is no label {join_names(unknown)}. The labels are {labels}.")
    if subset.reference not in ("", AVERAGE):
        names = dict.fromkeys(name for source in sources for name in source.channels)
        find_channels([subset.reference], list(names))
    return [source for source in sources if accepted_trials(source, subset.labels)]


def average_labels(
    sources: Sequence[AnyRecording],
    subset: Subset,
    epoching: Epoching,
    measure: Measure,
    progress: Progress,
) -> tuple[list[str], dict[str, LabelAverage], list[str], list[str]]:
    """Return the channels, each label's average, the participants, and notes on what was left out.

    Each participant counts once (a grand average). A bad channel is left out of its own recording.
    """
    channels, log = chosen_channels(sources, subset), DropLog()
    people: dict[str, dict[str, LabelAverage]] = {}
    done = 0
    for person in dict.fromkeys(source.participant for source in sources):
        values: dict[str, list[Array]] = defaultdict(list)
        origins: dict[str, list[Origin]] = defaultdict(list)
        for number, source in enumerate(sources):
            if source.participant != person:
                continue
            step = sub_progress(progress, done / len(sources), (done + 1) / len(sources))
            done += 1
            for trial, value in _measure_trials(
                source, subset, channels, epoching, measure, log, step
            ):
                values[trial.label].append(value)
                origins[trial.label].append(Origin(person, number, trial.onset))
        if values:
            summaries = measure.summarise({label: np.stack(rows) for label, rows in values.items()})
            people[person] = {
                label: LabelAverage(len(trials), mean, trials, origins[label])
                for label, (mean, trials) in summaries.items()
            }
        if len(people) > 1:
            people = {name: _without_trials(name, labels) for name, labels in people.items()}
    if not people:
        advice = "Change the span, the baseline or the rejection threshold."
        raise WorkbenchError(" ".join(["No trial is left to average.", *log.notes(), advice]))
    notes = log.notes()
    if len({round(source.sample_rate) for source in sources}) > 1:
        notes.append(
            f"The sample rates differ, so all are resampled to {epoching.sample_rate:g} Hz."
        )
    channels, labels = _common_channels(channels, _grand_average(people), notes)
    return channels, labels, list(people), notes


def _measure_trials(
    source: AnyRecording,
    subset: Subset,
    channels: list[str],
    epoching: Epoching,
    measure: Measure,
    log: DropLog,
    progress: Progress,
) -> list[tuple[Event, Array]]:
    recording = source if isinstance(source, Recording) else source.load()
    trials = accepted_trials(recording, subset.labels)
    if isinstance(source, StoredRecording):
        count = len(trials)
        trials = [
            t
            for t in trials
            if not touches_bad_stretch(source, *epoching.bounds(t.onset, source.sample_rate))
        ]
        log.reasons["whose epoch touches a bad stretch"] += count - len(trials)
    measured: list[tuple[Event, Array]] = []

    def report() -> None:
        progress(len(measured) / len(trials), "Averaging the trials")

    for kept, epochs in iter_epochs(recording, trials, channels, epoching, log, report):
        for first in range(0, len(kept), _BATCH):
            report()
            batch = slice(first, first + _BATCH)
            measured += zip(kept[batch], measure.transform(epochs[batch]), strict=True)
    return measured


def _without_trials(person: str, labels: dict[str, LabelAverage]) -> dict[str, LabelAverage]:
    return {
        label: LabelAverage(average.n, average.mean, average.mean[None], [Origin(person, 0, 0)])
        for label, average in labels.items()
    }


def _grand_average(people: dict[str, dict[str, LabelAverage]]) -> dict[str, LabelAverage]:
    averages = {}
    for label in sorted({label for labels in people.values() for label in labels}, key=natural_key):
        parts = [labels[label] for labels in people.values() if label in labels]
        averages[label] = LabelAverage(
            sum(part.n for part in parts),
            nan_mean(np.stack([part.mean for part in parts])),
            np.concatenate([part.observations for part in parts]),
            [origin for part in parts for origin in part.origins],
        )
    return averages


def _common_channels(
    channels: list[str], labels: dict[str, LabelAverage], notes: list[str]
) -> tuple[list[str], dict[str, LabelAverage]]:
    """Keep the channels that have an average for every label."""
    means = np.stack([average.mean for average in labels.values()], axis=1)
    known = np.asarray(np.isfinite(means).reshape(len(channels), -1).all(axis=1))
    if known.all():
        return channels, labels
    if not known.any():
        raise WorkbenchError("No channel has a signal for every label. Choose fewer labels.")
    lost = [name for name, kept in zip(channels, known, strict=True) if not kept]
    notes.append(
        f"Left out: {pluralise(len(lost), 'channel')} with no signal for a label "
        f"({join_names(lost)})."
    )
    return [name for name in channels if name not in lost], {
        label: LabelAverage(old.n, old.mean[known], old.observations[:, known], old.origins)
        for label, old in labels.items()
    }
