"""The stretches of a recording that can be listened to."""

from dataclasses import dataclass, replace

from workbench.core.recording import Recording
from workbench.core.text import clock

_SAMPLE_SECONDS = 10
_LONG_SECONDS = 15
_SHORTEST_SECONDS = 0.25
# The sound is made in one piece, and half an hour of EEG takes about 350 MB.
_LONGEST_SECONDS = 1800


@dataclass(frozen=True)
class Stretch:
    """From `start` to `stop`, in seconds of stored samples."""

    title: str
    start: float
    stop: float

    def samples(self, rate: float) -> slice:
        """Return the samples that it covers."""
        return slice(round(self.start * rate), round(self.stop * rate))


def stretches_of(recording: Recording) -> list[Stretch]:
    """List the trials and the whole. The first is short, and so a good one to begin with."""
    trials = [e for e in recording.events if e.duration >= _SHORTEST_SECONDS and not e.is_note]
    found = [
        Stretch(f"Trial {n}: {e.label} ({clock(e.duration)})", e.onset, e.onset + e.duration)
        for n, e in enumerate(trials, start=1)
    ]
    found.append(Stretch(f"Whole recording ({clock(recording.duration)})", 0, recording.duration))
    found = [replace(s, start=max(s.start, 0), stop=min(s.stop, recording.duration)) for s in found]
    if (first := found[0]).stop - first.start > _LONG_SECONDS:
        title = f"First {_SAMPLE_SECONDS} s" + (f" of trial 1: {trials[0].label}" if trials else "")
        found.insert(0, Stretch(title, first.start, first.start + _SAMPLE_SECONDS))
    return [_shortened(stretch) for stretch in found if stretch.stop > stretch.start]


def _shortened(stretch: Stretch) -> Stretch:
    if stretch.stop - stretch.start <= _LONGEST_SECONDS:
        return stretch
    title = f"{stretch.title}, first {_LONGEST_SECONDS // 60} minutes"
    return Stretch(title, stretch.start, stretch.start + _LONGEST_SECONDS)
