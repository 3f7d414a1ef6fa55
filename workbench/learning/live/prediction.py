"""What a model says about one stretch of a stream, or why it says nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.acquisition import quality
from workbench.acquisition.status import Status
from workbench.core.recording import Array, Gap
from workbench.core.text import listed
from workbench.learning.windows import misses_too_much

SKIPPED = "The computer could not keep up."
REJECTED = "The recipe rejects this window as an artefact."
UNCALIBRATED = "The model needs calibrating first."
CALIBRATING = "Calibrating."
GAP = "Samples were lost in this window."


@dataclass(frozen=True)
class Prediction:
    """The samples `start` up to `stop`, numbered as in the live buffer.

    `scores` has a probability for each label, or one rating. It is empty when `withheld` says why.
    """

    start: int
    stop: int
    scores: tuple[float, ...] = ()
    withheld: str = ""

    def answer(self, labels: Sequence[str]) -> str:
        """Name the likeliest label, or give the rating."""
        if len(self.scores) < 2:
            return f"{self.scores[0]:.2f}" if self.scores else ""
        return labels[int(np.argmax(self.scores))]


def fault(data: Array, start: int, stop: int, used: Sequence[int], status: Status) -> str:
    """Say why a window is unfit, if it is. `data` ends at `stop`, and may begin before `start`."""
    assert status.info
    info, rate = status.info, status.info.sample_rate
    if misses_too_much(start, stop, [Gap(at / rate, lost) for at, lost in status.gaps], rate):
        return GAP
    # One verdict covers a few seconds, so a longer window takes several.
    piece, total = round(quality.SECONDS * rate), data.shape[1]
    bad: dict[str, str] = {}
    for end in range(total, total - (stop - start), -piece):
        first = max(0, end - piece)
        found = quality.assess(data[list(used), first : first + piece], rate, info.rail)
        bad |= {info.channels[n]: q.word for n, q in zip(used, found, strict=True) if not q.good}
    names = listed([f"{name} ({word})" for name, word in bad.items()], 4)
    return f"The signal is bad at {names}." if bad else ""
