"""The last stage before the ears, which no source can get past."""

import numpy as np

from workbench.core.recording import Array

CEILING = 0.4
"""No sample that is played is larger, as a share of full scale: about −8 dB."""

_RECOVERY_SECONDS = 1.0
_VOLUME_SECONDS = 0.05


class Safety:
    """Silences what is no number, limits the rest, and moves the volume without steps."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._limit = self._opened = 1.0
        self._opening = 0.0
        self._volume: float | None = None

    def start(self, seconds: float) -> None:
        """Let the next sound rise from silence over `seconds`."""
        self._opened, self._opening = 0.0, 1 / (seconds * self._rate)

    def __call__(self, block: Array, volume: float) -> Array:
        """Return `(frames, 2)` audio as float32 that is safe to play."""
        if not len(block):
            return np.zeros((0, 2), np.float32)
        # Each pass over a block can hand the interpreter to another thread for milliseconds, so
        # the usual case, a steady sound under the ceiling, takes as few as it can.
        gain: Array | float = volume
        if self._volume is not None and self._volume != volume:
            gain = self._glide(self._volume, volume, len(block))
        else:
            self._volume = volume
        if self._opened < 1:
            opened = np.minimum(1, self._opened + self._opening * _counts(len(block)))
            self._opened = float(opened[-1, 0])
            gain = gain * opened**2
        if self._limit < 1 or not np.abs(block).max() <= CEILING:
            block = self._limited(block)
        return np.ascontiguousarray(block if np.all(gain == 1) else block * gain, np.float32)

    def _glide(self, old: float, new: float, frames: int) -> Array:
        reach = _counts(frames) / (_VOLUME_SECONDS * self._rate)
        path: Array = np.clip(new, old - reach, old + reach)
        self._volume = float(path[-1, 0])
        return path

    def _limited(self, block: Array) -> Array:
        block = np.where(np.isfinite(block), block, 0).astype(np.float64)
        allowed = CEILING / np.maximum(np.abs(block).max(axis=1, keepdims=True), CEILING)
        # The gain drops at once to what a sample allows, and climbs back along a slow ramp.
        ramp = _counts(len(block)) / (_RECOVERY_SECONDS * self._rate)
        climbing = np.minimum(np.minimum.accumulate(allowed - ramp), self._limit) + ramp
        gain = np.minimum(climbing, allowed)
        self._limit = float(gain[-1, 0])
        limited: Array = block * gain
        return limited


def _counts(frames: int) -> Array:
    return np.arange(1.0, frames + 1)[:, None]
