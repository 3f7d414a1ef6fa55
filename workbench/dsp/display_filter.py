"""Filters for the eye alone. What is stored and trained on never passes through them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from workbench.core.recording import Array


@dataclass(frozen=True)
class Band:
    """Edges and notch in Hz. `None` switches one off, as does a value beyond Nyquist."""

    low: float | None = 1.0
    high: float | None = 45.0
    notch: float | None = None

    def sections(self, rate: float) -> Array:
        """Design the filter as `(sections, 6)` second-order sections, possibly none."""
        from scipy import signal

        parts = [np.empty((0, 6))]
        if self.low and self.low < rate / 2:
            parts.append(signal.butter(2, self.low, "highpass", fs=rate, output="sos"))
        if self.high and self.high < rate / 2:
            parts.append(signal.butter(4, self.high, "lowpass", fs=rate, output="sos"))
        if self.notch and self.notch < rate / 2:
            parts.append(signal.tf2sos(*signal.iirnotch(self.notch, 15, fs=rate)))
        return np.vstack(parts)

    @property
    def settling(self) -> float:
        """Seconds after which the filter has forgotten where it began."""
        return max(1.0, 2 / self.low if self.low else 0.0) if self != UNFILTERED else 0.0


UNFILTERED = Band(None, None, None)


def zero_phase(data: Array, rate: float, band: Band, breaks: Sequence[int] = ()) -> Array:
    """Filter `(channels, samples)` forwards and backwards, so that no peak moves in time.

    The filter starts afresh at each sample in `breaks`. Missing values stay missing.
    """
    if band == UNFILTERED or not len(sections := band.sections(rate)):
        return data
    filtered = np.empty(data.shape, np.float32)
    count = data.shape[1]
    for start, stop in pairwise(sorted({0, count, *(at for at in breaks if 0 < at < count)})):
        padding = min(stop - start - 1, round(band.settling * rate))
        # A few channels at a time, since the filter keeps several copies in double precision.
        group = max(1, 100_000 // (stop - start))
        for row in range(0, len(data), group):
            piece = np.s_[row : row + group, start:stop]
            filtered[piece] = _both_ways(data[piece], sections, padding)
    return filtered


def _both_ways(data: Array, sections: Array, padding: int) -> Array:
    from scipy.signal import sosfiltfilt

    data = data.astype(float, order="C")
    missing, every = ~np.isfinite(data), np.arange(data.shape[1])
    for row in np.flatnonzero(missing.any(axis=1)):
        known = np.flatnonzero(~missing[row])
        data[row] = np.interp(every, known, data[row, known]) if len(known) else 0
    return np.where(missing, np.nan, sosfiltfilt(sections, data, padtype="even", padlen=padding))


def rereference(data: Array, rows: Sequence[int]) -> Array:
    """Subtract the mean of the channels in `rows`, if there are any, from every channel."""
    if not rows:
        return data
    with np.errstate(invalid="ignore", over="ignore"):
        referenced: Array = data - data[list(rows)].mean(axis=0)
    return referenced


class LiveFilter:
    """A causal filter that keeps its state, so that chunks join as if filtered in one piece."""

    def __init__(self, band: Band, rate: float) -> None:
        self._sections = band.sections(rate)
        self._state: Array | None = None

    def __call__(self, data: Array) -> Array:
        """Filter the next `(channels, samples)`."""
        from scipy import signal

        if not len(self._sections) or not data.shape[1]:
            return data
        # One NaN would stay in the state for good.
        data = np.nan_to_num(data, posinf=0.0, neginf=0.0)
        if self._state is None:
            # Start settled on the first value: a headset's offset would otherwise ring for seconds.
            self._state = signal.sosfilt_zi(self._sections)[:, None, :] * data[None, :, :1]
        filtered: Array
        filtered, self._state = signal.sosfilt(self._sections, data, zi=self._state)
        return filtered
