"""The trial cutter. Training, prediction, averages, spectra and listening all come here.

It decides which events are trials, how long a marker lasts, and which samples an epoch may hold.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from workbench.core.recording import Array, Event, Gap, find_channels
from workbench.formats.bids import GAP_LABEL, MNE_JOIN
from workbench.study.segments import AnyRecording, read_samples
from workbench.study.stored import StoredRecording

MAX_MISSING_FRACTION = 0.02
# Seconds after a marker: enough for an evoked response, and at most a usual cued trial.
_MARKER_SECONDS = (0.8, 4.0)
# A marker is an echo if it follows its like within this share of the usual interval, up to so many
# seconds. Within two samples it always is.
_ECHO_SHARE, _ECHO_SECONDS = 0.1, 0.2
# Annotations as MNE, BrainVision and our own exports write them.
_LOSS = re.compile(rf"{GAP_LABEL} (\d+\.?\d*(?:e[+-]\d+)?) s")
_PAUSE = re.compile(r"bad_acq_skip", re.I)
_BAD_STRETCH = re.compile(r"bad(?:(_)| )", re.I)

Bounds = tuple[int, int]
"""The first sample, and the one past the last."""


@dataclass(frozen=True, eq=False)
class Epoch:
    """Samples `start` to `stop` of a trial."""

    source: AnyRecording
    label: str
    start: int
    stop: int

    @property
    def seconds(self) -> float:
        """Its length."""
        return (self.stop - self.start) / self.source.sample_rate

    def read(self, channels: Sequence[str]) -> Array:
        """Return `(channels, samples)` in µV."""
        rows = find_channels(channels, self.source.channels)
        return read_samples(self.source, self.start, self.stop)[rows]


class Cutter:
    """Cuts one recording, and counts in `left_out` what it can't use, by the code of a `Note`."""

    def __init__(self, source: AnyRecording, left_out: Counter[str] | None = None) -> None:
        self.source, self.rate = source, source.sample_rate
        self.left_out = Counter() if left_out is None else left_out
        gaps, stretches = list(source.gaps), list[tuple[float, float]]()
        if isinstance(source, StoredRecording):
            stretches += source.bad_stretches
        for mark in (event for event in source.events if event.is_note):
            end = mark.onset + mark.duration
            if MNE_JOIN.fullmatch(mark.label):
                gaps.append(Gap(mark.onset, 0.0))
            elif loss := _LOSS.fullmatch(mark.label):
                gaps.append(Gap(mark.onset, float(loss[1])))
            # Without a length, "bad contact" is somebody's remark, and "BAD_blink" is still a mark.
            elif (bad := _BAD_STRETCH.match(mark.label)) and (mark.duration or bad[1]):
                stretches.append((mark.onset, max(end, mark.onset + 1 / self.rate)))
                if _PAUSE.fullmatch(mark.label):
                    gaps += [Gap(mark.onset, 0.0), Gap(end, 0.0)]
        self.gaps = {self._sample(gap.onset): gap.duration for gap in reversed(gaps)}
        """The seconds that are missing before a sample, or 0 at a join."""
        self._bad = [(self._sample(start), self._sample(stop)) for start, stop in stretches]

    def trials(self, labels: Sequence[str] = ()) -> list[Event]:
        """List the accepted trials of these labels, or of all, in order and each only once."""
        accepted = sorted(self.source.trials, key=lambda trial: trial.onset)
        intervals = np.diff([trial.onset for trial in accepted])
        # If every marker is written twice, half of the intervals are echoes.
        usual = np.quantile(intervals, 0.75) if len(intervals) else 0.0
        reach = max(2.5 / self.rate, min(_ECHO_SHARE * usual, _ECHO_SECONDS))
        trials: list[Event] = []
        latest: dict[str, int] = {}
        for trial in (trial for trial in accepted if not labels or trial.label in labels):
            place = latest.get(trial.label)
            if place is None or not _is_echo(trials[place], trial, reach):
                latest[trial.label] = len(trials)
                trials.append(trial)
                continue
            self.left_out["left_out.written_twice"] += 1
            if trial.duration and not trials[place].duration:
                trials[place] = trial
        return trials

    def bounds(
        self, trial: Event, span: Sequence[float] | None = None, marker: float = 0
    ) -> Bounds:
        """Return a trial's samples, or those of a `span` from its onset, as far as there are any.

        A trial without a duration lasts `marker` seconds.
        """
        start, stop = trial_bounds(trial.onset, span or (0.0, trial.duration or marker), self.rate)
        return min(max(start, 0), self.source.samples), min(max(stop, 0), self.source.samples)

    def windows(
        self, trial: Event, span: Sequence[float], length: float | None = None
    ) -> Iterator[Bounds]:
        """Cut a `span` from a trial's onset into windows, or into one, and yield those of use."""
        start, stop = trial_bounds(trial.onset, span, self.rate)
        size = max(1, round(length * self.rate)) if length else stop - start
        if start == stop:
            self.left_out["left_out.markers"] += 1
        elif size > stop - start:
            self.left_out["left_out.shorter_than_window"] += 1
        else:
            ends = ((first, first + size) for first in range(start, stop - size + 1, size))
            yield from (bounds for bounds in ends if self.accepts(*bounds))

    def accepts(self, start: int, stop: int) -> bool:
        """Tell whether these samples make an epoch, and count them if they don't."""
        if flaw := self.flaw(start, stop):
            self.left_out[flaw] += 1
        return not flaw

    def flaw(self, start: int, stop: int) -> str:
        """Give the code of what keeps these samples from being an epoch, if anything does."""
        if start < 0 or stop > self.source.samples:
            return "left_out.outside"
        if flaw := gap_flaw(start, stop, self.gaps.items(), self.rate):
            return flaw
        touches = any(first < stop and start < last for first, last in self._bad)
        return "left_out.bad_stretch" if touches else ""

    def continuous(self, epoch_seconds: float) -> list[Bounds]:
        """List the stretches that a filter may run over, for epochs of this length.

        A few lost samples do less harm than the transient of a filter that starts afresh.
        """
        tolerated = MAX_MISSING_FRACTION * epoch_seconds
        breaks = (at for at, missing in self.gaps.items() if not 0 < missing <= tolerated)
        return _between(0, self.source.samples, breaks)

    def clean_parts(self, start: int, stop: int) -> list[Bounds]:
        """List the parts of these samples that lie between all gaps and bad stretches."""
        parts = _between(start, stop, [*self.gaps, *(edge for ends in self._bad for edge in ends)])
        return [part for part in parts if not self.flaw(*part)]

    def longest_clean_part(self, start: int, stop: int) -> Bounds:
        """Return the longest of `clean_parts`, or no samples."""
        return max(self.clean_parts(start, stop), key=np.ptp, default=(start, start))

    def _sample(self, seconds: float) -> int:
        return round(seconds * self.rate)


def trial_bounds(onset: float, span: Sequence[float], rate: float) -> Bounds:
    """Return the samples of a span from an onset. Equal spans are equally long."""
    start = round((onset + span[0]) * rate)
    return start, start + round((span[1] - span[0]) * rate)


def gap_flaw(start: int, stop: int, gaps: Iterable[tuple[int, float]], rate: float) -> str:
    """Give a `Cutter.flaw` if the samples hold a join, or if over 2% of their time is missing."""
    missing = [seconds for at, seconds in gaps if start < at < stop]
    if not all(missing):
        return "left_out.join"
    is_over = sum(missing) > MAX_MISSING_FRACTION * (sum(missing) + (stop - start) / rate)
    return "left_out.gaps" if is_over else ""


def marker_seconds(sources: Iterable[AnyRecording]) -> float:
    """Say how long a trial without a duration lasts: until the next usually comes, 0.8 to 4 s."""
    onsets = (np.unique([trial.onset for trial in Cutter(source).trials()]) for source in sources)
    intervals = np.concatenate([[], *map(np.diff, onsets)])
    usual = np.floor(10 * np.quantile(intervals, 0.1)) / 10 if len(intervals) else np.inf
    return float(np.clip(usual, *_MARKER_SECONDS))


def _is_echo(first: Event, second: Event, reach: float) -> bool:
    after = second.onset - first.onset
    return after <= reach and (not first.duration or after < first.duration / 2)


def _between(start: int, stop: int, breaks: Iterable[int]) -> list[Bounds]:
    edges = {start, stop, *(at for at in breaks if start < at < stop)}
    return list(pairwise(sorted(edges))) if start < stop else []
