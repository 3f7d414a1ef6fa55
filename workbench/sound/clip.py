"""Finished audio as a source for an output, at whatever rate that has."""

import math
from collections.abc import Iterator

import numpy as np

from workbench.core.recording import Array
from workbench.sound.samples import gain_for

PLAY_LEVEL = 0.3  # a clip's peak: about −10 dBFS

_FADE_SECONDS = 0.01


def resampled(frames: Array, rate: int, new_rate: int) -> Iterator[Array]:
    """Yield `(samples, channels)` audio at `new_rate`, a second at a time, with seamless joins."""
    if rate == new_rate:
        yield frames
        return
    from scipy.signal import resample_poly

    # A block starts on a sample that both rates share, with a margin of the filter's length.
    down = rate // math.gcd(rate, new_rate)
    margin = down * math.ceil(16 * max(1, rate / new_rate) / down)
    for start in range(0, len(frames), rate):
        first = max(0, start - margin)
        block = resample_poly(frames[first : start + rate + margin], new_rate, rate)
        skip = (start - first) * new_rate // rate
        yield block[skip : skip + new_rate]


class AudioClip:
    """`(samples, channels)` audio at `rate`, scaled to `PLAY_LEVEL` and read at `audio_rate`."""

    def __init__(self, frames: Array, rate: int, audio_rate: int) -> None:
        self.duration = len(frames) / rate
        self._blocks = resampled(frames, rate, audio_rate)
        self._gain, self._rate = gain_for(frames, PLAY_LEVEL), audio_rate
        self._ready = next(self._blocks)
        self._read = 0

    def read(self, frames: int) -> Array:
        """Return the next `(frames, 2)` samples, or fewer at the end."""
        while len(self._ready) < frames and (more := next(self._blocks, None)) is not None:
            self._ready = np.concatenate([self._ready, more])
        block, self._ready = self._ready[:frames], self._ready[frames:]
        left = self.duration - (self._read + np.arange(len(block))) / self._rate
        self._read += len(block)
        faded = block * (self._gain * np.clip(left / _FADE_SECONDS, 0, 1)[:, None])
        return np.broadcast_to(faded, (len(block), 2)).astype(np.float32)
