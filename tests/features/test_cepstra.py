from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

from tests.sound.literal import eeg_like, literal_audio
from workbench.features.cepstra import MfccSettings, SonifiedMfccSettings, mfcc, sonified_mfcc
from workbench.features.registry import extract

WIDTHS = {"plain": [], "delta": [5], "double-delta": [5, 3]}


def reference(signal, rate, frame, step, count, filters, low, high, series, size=256):
    # On import librosa compiles, for half a minute, kernels that no MFCC needs.
    with mock.patch("numba.guvectorize", lambda *_, **__: lambda kernel: kernel):
        import librosa.feature.spectral

    # librosa centres a frame in its FFT, so this padding puts the first frame at sample 0.
    padded = np.pad(signal, ((size - frame) // 2, (size - frame + 1) // 2))
    framing = {"n_fft": size, "hop_length": step, "win_length": frame, "center": False}
    mel = {"n_mels": filters, "fmin": low, "fmax": high, "htk": True, "norm": None, "dtype": float}
    power = librosa.feature.melspectrogram(
        y=padded, sr=rate, window=np.hamming(frame), **framing, **mel
    )
    rows = librosa.feature.mfcc(S=librosa.power_to_db(power, top_db=None), n_mfcc=count)
    for width in WIDTHS[series]:
        rows = savgol_filter(rows, width, polyorder=1, deriv=1, mode="nearest")
    return np.column_stack([rows.max(1), rows.min(1), rows.mean(1), rows.std(1)]).ravel()


def test_the_default_is_double_deltas_of_23_coefficients():
    signal = eeg_like(256)
    values, names = extract([[signal]], 128, ["sonified_mfcc"], ["F7"])
    assert names[3:5] == ["F7:sonified_mfcc_dd0_std", "F7:sonified_mfcc_dd1_max"]
    audio = literal_audio(signal, 128)
    expected = reference(audio, 8000, 160, 80, 23, 26, 50, 4000, "double-delta")
    assert_allclose(values[0], expected, atol=1e-7)


@pytest.mark.parametrize("series", WIDTHS)
@pytest.mark.parametrize("length", [26, 1000])
def test_mfccs_of_short_and_long_audio_match_librosa(series, length):
    signal = eeg_like(length)
    values, _ = sonified_mfcc(signal[None, None], 128, ["F7"], SonifiedMfccSettings(series=series))
    expected = reference(literal_audio(signal, 128), 8000, 160, 80, 23, 26, 50, 4000, series)
    assert_allclose(values[0], expected, atol=1e-7)


def test_frames_follow_the_audio_rate_and_may_straddle_chords():
    signal, tones = eeg_like(2600), {"audio_rate": 16000, "tone_length": 0.123}
    values, _ = sonified_mfcc(signal[None, None], 128, ["F7"], SonifiedMfccSettings(**tones))
    audio = literal_audio(signal, 128, **tones)
    expected = reference(audio, 16000, 320, 160, 23, 26, 50, 5000, "double-delta", size=512)
    assert_allclose(values[0], expected, atol=1e-7)


@pytest.mark.parametrize("series", WIDTHS)
@pytest.mark.parametrize(("rate", "frame", "step"), [(128, 64, 16), (250, 125, 31)])
def test_mfccs_of_the_eeg_match_librosa(series, rate, frame, step):
    signal = eeg_like(700)
    values, _ = mfcc(signal[None, None], rate, ["F7"], MfccSettings(series=series))
    expected = reference(signal - signal.mean(), rate, frame, step, 12, 16, 1, 45, series)
    assert_allclose(values[0], expected, atol=1e-7)
