"""The paper's sonification, step by step and slowly, sharing no code with the product."""

import cmath
import math

import numpy as np


def literal_peaks(signal, rate, window=26, overlap=1, tone_count=14, eeg_range=(1, 60)):
    """Return the strongest frequencies of each window, in Hz."""
    mean = math.fsum(signal) / len(signal)
    size = round(window * rate / 128)
    taper = [0.54 - 0.46 * math.cos(2 * math.pi * n / (size - 1)) for n in range(size)]
    frequencies = [f for f in range(eeg_range[0], eeg_range[1] + 1) if f <= rate / 2]
    peaks = []
    for start in range(0, len(signal) - size + 1, size - overlap):
        piece = [(float(signal[start + n]) - mean) * taper[n] for n in range(size)]
        strength = {
            f: abs(sum(x * cmath.exp(-2j * math.pi * f * n / rate) for n, x in enumerate(piece)))
            for f in frequencies
        }
        peaks.append(sorted(frequencies, key=lambda f: (-strength[f], f))[:tone_count])
    return peaks


def literal_audio(
    signal, rate, eeg_range=(1, 60), audio_range=(50, 5000), tone_length=0.6, audio_rate=8000, **cut
):
    (low, high), (bottom, top) = eeg_range, audio_range
    n = np.arange(round(tone_length * audio_rate))
    sounds = []
    for frequencies in literal_peaks(signal, rate, eeg_range=eeg_range, **cut):
        tones = [bottom + (f - low) / (high - low) * (top - bottom) for f in frequencies]
        sounds.append(sum(np.sin(2 * np.pi * tone * n / audio_rate) for tone in tones))
    return np.concatenate(sounds)


def eeg_like(*shape, seed=0):
    """Noise with a falling spectrum, on a headset's large offset."""
    noise = np.random.default_rng(seed).normal(size=(2, *shape))
    return 4200 + 10 * noise[0] + 2 * noise[1].cumsum(axis=-1)
