"""Filters for the eye alone. What is stored and trained on never passes through them."""

from dataclasses import dataclass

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
