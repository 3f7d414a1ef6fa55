"""Zero-phase filters and resampling for windows, along the last axis."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array

_FIR_TAPS = 71


@lru_cache(maxsize=64)
def _design(low: float | None, high: float | None, rate: float, fir: bool) -> Array:
    from scipy import signal

    kind = "bandpass" if low and high else "highpass" if low else "lowpass"
    edges = [low, high] if low and high else low or high
    if fir:
        taps: Array = signal.firwin(_FIR_TAPS, edges, window="hamming", pass_zero=kind, fs=rate)
        return taps
    sections: Array = signal.butter(4, edges, kind, fs=rate, output="sos")
    return sections


def band_pass(
    windows: Array, rate: float, low: float | None, high: float | None, fir: bool = False
) -> Array:
    """Filter forwards and backwards: Butterworth of order 4, or a Hamming FIR of order 70.

    An edge that is `None` is left open, and so is an upper edge at or above Nyquist.
    """
    from scipy import signal

    high = high if high and high < rate / 2 else None
    if low and low >= (high or rate / 2):
        raise WorkbenchError(
            f"No frequencies lie between {low:g} and {high or rate / 2:g} Hz. Start the band lower."
        )
    if not low and not high:
        return windows
    design, length = _design(low, high, rate, fir), windows.shape[-1]
    filtered: Array
    if fir:
        filtered = signal.filtfilt(design, 1.0, windows, padlen=min(length - 1, 3 * _FIR_TAPS))
    else:
        padding = min(length - 1, round(3 * rate / (low or high or rate)))
        filtered = signal.sosfiltfilt(design, windows, padlen=padding)
    return filtered


def resample(windows: Array, rate: float, new_rate: float) -> Array:
    """Change the rate, with an anti-aliasing filter. Rates within 0.1% count as the same."""
    from scipy import signal

    if abs(new_rate / rate - 1) <= 1e-3:
        return windows
    ratio = Fraction(new_rate / rate).limit_denominator(2048)
    # The filter's ripple would turn a headset's large offset into a tone.
    offset = windows.mean(axis=-1, keepdims=True)
    changed: Array = signal.resample_poly(
        windows - offset, ratio.numerator, ratio.denominator, axis=-1, padtype="line"
    )
    return np.asarray(changed + offset)
