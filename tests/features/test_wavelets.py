import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.sound.literal import eeg_like, literal_audio
from workbench.features.registry import extract
from workbench.features.wavelets import SonifiedDwtSettings, sonified_dwt

pytestmark = pytest.mark.filterwarnings("ignore:Level value of")


def reference(signal, wavelet, levels):
    bands = pywt.wavedec(signal, wavelet, "symmetric", levels)[::-1]
    energies = np.array([np.sum(band**2) for band in bands])
    return energies / energies.sum()


@pytest.mark.parametrize("length", [32, 77, 256, 641])
def test_eeg_energies_match_pywavelets(length):
    signal = eeg_like(length)
    values, names = extract([[signal]], 128, ["dwt_energy"], ["F7"])
    assert names == [f"F7:dwt_energy_{band}" for band in ["D2", "D3", "D4", "D5", "A5"]]
    assert_allclose(values[0], reference(signal - signal.mean(), "db2", 5)[1:], rtol=1e-9)


def test_a_flat_channel_has_no_energy_in_any_band():
    assert not extract(np.full((1, 1, 77), 4200.1), 128, ["dwt_energy"])[0].any()


@pytest.mark.parametrize(("length", "rate"), [(26, 128), (51, 128), (300, 128), (500, 256)])
def test_audio_energies_match_pywavelets(length, rate):
    trial = eeg_like(2, length)
    values, names = extract([trial], rate, ["sonified_dwt"], ["F7", "T7"])
    assert names[6:8] == ["F7:sonified_dwt_A6", "T7:sonified_dwt_D1"]
    expected = [reference(literal_audio(signal, rate), "db20", 6) for signal in trial]
    assert_allclose(values[0], np.ravel(expected), atol=1e-12)


@pytest.mark.parametrize("wavelet", ["haar", "db4", "db20", "bior3.5"])
@given(st.integers(2, 5), st.integers(-1, 2), st.integers(0, 1), st.integers(26, 110))
def test_energies_match_on_both_sides_of_the_shortcut(wavelet, levels, spare, odd, length):
    samples = max((pywt.Wavelet(wavelet).dec_len + spare) * 2**levels + odd, 10)
    tones = {"tone_length": samples / 1000, "audio_rate": 1000, "audio_range": (5, 480)}
    settings = SonifiedDwtSettings(wavelet=wavelet, levels=levels, **tones)
    signal = eeg_like(length)
    values, _ = sonified_dwt(signal[None, None], 128, ["F7"], settings)
    expected = reference(literal_audio(signal, 128, **tones), wavelet, levels)
    assert_allclose(values[0], expected, atol=1e-12)
