import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench.dsp.display_filter import Band, LiveFilter

NOISE = np.random.default_rng(0).normal(0, 20, (2, 500))


@given(st.lists(st.integers(0, 500), max_size=6))
def test_chunks_join_as_if_filtered_in_one_piece(cuts):
    live = LiveFilter(Band(notch=50), 256)
    joined = np.hstack([live(chunk) for chunk in np.split(NOISE, sorted(cuts), axis=1)])
    np.testing.assert_allclose(joined, LiveFilter(Band(notch=50), 256)(NOISE), atol=1e-9)


@pytest.mark.parametrize(
    ("band", "frequency", "gain"),
    [
        (Band(), 10, 1),
        (Band(), 1, 0.707),
        (Band(), 45, 0.707),
        (Band(), 0.1, 0.01),
        (Band(), 110, 0),
        (Band(None, None, 50), 50, 0),
        (Band(None, None, 50), 30, 1),
    ],
)
def test_a_sine_comes_out_at_the_expected_height(band, frequency, gain):
    sine = np.sin(2 * np.pi * frequency * np.arange(20 * 256) / 256)[None]
    settled = LiveFilter(band, 256)(sine)[0, 10 * 256 :]
    assert np.sqrt(2) * settled.std() == pytest.approx(gain, abs=0.01)


def test_a_headsets_offset_does_not_ring():
    assert np.abs(LiveFilter(Band(), 128)(np.full((2, 100), 4200.0))).max() < 1e-6


def test_edges_beyond_nyquist_are_off():
    np.testing.assert_array_equal(LiveFilter(Band(None, 70, 60), 100)(NOISE), NOISE)


def test_a_missing_value_does_not_blank_the_trace():
    live = LiveFilter(Band(), 128)
    live(np.array([[1.0, np.nan], [np.inf, 1.0]]))
    assert np.isfinite(live(NOISE)).all()
