"""Short losses in a stream that has no packet counter, told by its time stamps."""

import math

import numpy as np

from workbench.core.recording import Array, Indices

_TOLERANCE = 0.02  # samples by which a step may differ from a whole number
_FIRST_PROOF = 100  # even steps after which a new stream's stamps are believed
_LATER_PROOF = 10.0  # seconds of them that are needed once there was an uneven one


class StampCounter:
    """Numbers samples, skipping those that evenly spaced stamps show to be missing.

    Many senders stamp each burst as it reaches them. Their steps are uneven and prove nothing.
    """

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._stamp: float | None = None
        self._number, self._unproven = -1, _FIRST_PROOF

    def __call__(self, stamps: Array) -> Indices:
        numbers = []
        for stamp in stamps.tolist():
            step = 1 if self._stamp is None else (stamp - self._stamp) * self._rate
            whole = round(step) if math.isfinite(step) else 0
            even = whole >= 1 and abs(step - whole) <= _TOLERANCE
            self._number += whole if even and self._unproven <= 0 else 1
            self._unproven = self._unproven - 1 if even else round(_LATER_PROOF * self._rate)
            self._stamp = stamp
            numbers.append(self._number)
        return np.array(numbers, np.int64)
