"""Electrode impedance from the Cyton's test current, and what a figure means."""

import math

import numpy as np

from workbench.core.recording import Array

_FREQUENCY = 31.2  # Hz
_CURRENT = 6e-3  # µA at the peak, so that µV over it are ohms
_SERIES = 2200.0  # ohms on the board
_GOOD, _USABLE = 20e3, 750e3


def impedance(signal: Array, sample_rate: float, rail: float) -> float:
    """Return ohms from one channel's µV: infinite if it rails, and NaN if no current shows.

    The amplitude (√2 × RMS) is fitted at the test frequency, to leave out EEG, hum and drift.
    """
    if np.abs(signal).max() >= 0.99 * rail:
        return math.inf
    times = np.arange(len(signal)) / sample_rate
    phase = 2 * np.pi * _FREQUENCY * times
    terms = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(times), times])
    taper = np.sqrt(np.hanning(len(signal)))
    sine, cosine, *_ = np.linalg.lstsq(terms * taper[:, None], signal * taper)[0]
    total = math.hypot(sine, cosine) / _CURRENT
    return max(total - _SERIES, 0.0) if total > _SERIES / 2 else math.nan


def describe(ohms: float) -> tuple[str, str, str]:
    """Return the figure, a verdict, and its grade: good, warning or bad."""
    if math.isnan(ohms):
        return "–", "no test signal", "bad"
    if math.isinf(ohms):
        return "–", "no contact", "bad"
    figure = f"{ohms / 1000:,.1f} kΩ"
    if ohms <= _GOOD:
        return figure, "good", "good"
    if ohms <= _USABLE:
        return figure, "usable if the electrode is dry", "warning"
    return figure, "poor contact", "bad"
