"""The features of one channel, from antropy, SciPy, PyWavelets and plain NumPy."""

from functools import cached_property

import numpy as np
import pywt
from scipy import signal, stats

EDGES = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 45)]


def antropy():
    """Importing it compiles for ten seconds, which each worker would spend on collecting tests."""
    import antropy

    return antropy


class Channel:
    """One signal, whose spectra and wavelet bands are each computed once."""

    def __init__(self, x, rate):
        self.x, self.rate = np.ascontiguousarray(x), rate
        self.segment = min(len(x), round(2 * rate))

    @cached_property
    def powers(self):
        f, density = signal.welch(self.x, self.rate, nperseg=self.segment)
        return np.array([density[(f >= low) & (f < high)].sum() * f[1] for low, high in EDGES])

    @cached_property
    def in_bands(self):
        f = np.arange(len(self.x) // 2 + 1) * self.rate / len(self.x)
        whole = np.fft.rfft(self.x - self.x.mean())
        return [whole * ((f >= low) & (f < high)) for low, high in EDGES]


def crossings(x, order):
    return [antropy().num_zerocross(np.diff(x, k) if k else x - x.mean()) for k in range(order)]


def wavelet_entropy(x, wavelet="db1", levels=5):
    bands = pywt.wavedec(x - x.mean(), wavelet, level=levels)
    return stats.entropy([np.sum(band**2) for band in bands], base=2)


def dwt_mean(x, wavelet="db1", levels=5):
    return [band.mean() for band in pywt.wavedec(x, wavelet, level=levels)[::-1]]


def shannon(x, bins=32):
    return stats.entropy(np.histogram(x - x.min(), bins)[0], base=2)


def lagged(x, lag):
    scores = stats.zscore(x)
    return np.abs(scores[lag:] - scores[:-lag]).mean()


OF_CHANNELS = {
    "maximum": lambda c: c.x.max(),
    "mean": lambda c: c.x.mean(),
    "standard_deviation": lambda c: c.x.std(),
    "variance": lambda c: c.x.var(),
    "skewness": lambda c: stats.skew(c.x),
    "kurtosis": lambda c: stats.kurtosis(c.x, fisher=False),
    "first_difference": lambda c: lagged(c.x, 1),
    "second_difference": lambda c: lagged(c.x, 2),
    "shannon_entropy": lambda c: shannon(c.x),
    "approximate_entropy": lambda c: antropy().app_entropy(c.x),
    "sample_entropy": lambda c: antropy().sample_entropy(c.x),
    "permutation_entropy": lambda c: antropy().perm_entropy(c.x),
    "energy": lambda c: np.sum(c.x**2),
    "average_power": lambda c: np.mean(c.x**2),
    "rms": lambda c: np.linalg.norm(c.x) / np.sqrt(len(c.x)),
    "line_length": lambda c: np.abs(np.diff(c.x)).sum(),
    "slope": lambda c: np.ptp(c.x) / abs(c.x.argmax() - c.x.argmin()),
    "higuchi_fd": lambda c: antropy().higuchi_fd(c.x),
    "petrosian_fd": lambda c: antropy().petrosian_fd(c.x),
    "hjorth": lambda c: [c.x.var(), *antropy().hjorth_params(c.x)],
    "zero_crossings": lambda c: crossings(c.x, 1),
    "higher_order_crossings": lambda c: crossings(c.x, 9),
    "spectral_entropy": lambda c: antropy().spectral_entropy(c.x, c.rate, "welch", c.segment),
    "power_ratio": lambda c: c.powers[:2].sum() / c.powers[2:4].sum(),
    "welch_power": lambda c: c.powers,
    "band_power": lambda c: np.log10(c.powers),
    "fft_magnitude": lambda c: [2 * np.abs(b[b != 0]).mean() / len(c.x) for b in c.in_bands],
    "band_energy": lambda c: [np.sum(np.fft.irfft(b, len(c.x)) ** 2) for b in c.in_bands],
    "dwt_mean": lambda c: dwt_mean(c.x),
    "wavelet_entropy": lambda c: wavelet_entropy(c.x),
}
OF_PAIRS = {
    "rational_asymmetry": lambda left, right: left.powers / right.powers,
    "differential_asymmetry": lambda left, right: left.powers - right.powers,
}


def peer_row(window, rate, features, pairs=()):
    """What `extract` should give for one `(channels, samples)` window."""
    channels = [Channel(x, rate) for x in window]
    values = []
    for name in features:
        if name in OF_PAIRS:
            values += [OF_PAIRS[name](channels[left], channels[right]) for left, right in pairs]
        else:
            values += map(OF_CHANNELS[name], channels)
    return np.hstack(values)
