from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage

from tests.ui.driver import TIMEOUT_MS
from workbench.core.recording import Event, Gap, Recording
from workbench.ui.plotting.channel_choice import ChannelChoice, regions
from workbench.ui.plotting.trace_raster import auto_scale, coverage, envelope
from workbench.ui.plotting.traces import TracePlot
from workbench.ui.widgets import theme


@pytest.fixture
def plot(qtbot):
    theme.apply("light")
    widget = TracePlot()
    qtbot.addWidget(widget)
    widget.resize(900, 400)
    with qtbot.waitExposed(widget, timeout=TIMEOUT_MS):
        widget.show()
    return widget


def ink(plot):
    """How dark each pixel of the plotting area is, from 0 to 255."""
    plot.grab()
    image = plot.grab(plot.view.geometry().toRect()).toImage()
    image = image.convertToFormat(QImage.Format.Format_Grayscale8)
    rows = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1)
    return 255 - rows[:-2, : image.width()].astype(int)


def column_of(plot, seconds):
    return round(plot.view.mapFromView(QPointF(seconds, 0)).x())


@given(st.integers(2, 3000), st.integers(1, 200), st.integers(0, 99))
def test_the_envelope_is_the_range_of_the_line_in_each_column(samples, columns, seed):
    signal = np.random.default_rng(seed).normal(size=samples)
    edges, numbers = np.linspace(0.3, samples - 1, columns + 1), np.arange(samples)
    low, high = envelope(signal[None], edges)
    for n in range(columns):
        inside = signal[(numbers >= edges[n]) & (numbers <= edges[n + 1])]
        line = [*np.interp(edges[n : n + 2], numbers, signal), *inside]
        assert (low[0, n], high[0, n]) == pytest.approx((min(line), max(line)), abs=1e-5)


def test_pixel_opacity_equals_the_fraction_that_a_line_covers():
    top, bottom = np.array([[0.5, np.nan, -9.0]]), np.array([[2.25, 3.0, 99.0]])
    expected = [[0.5, 0, 1], [1, 0, 1], [0.25, 0, 1], [0, 0, 1]]
    np.testing.assert_allclose(coverage(top, bottom, np.ones(1), 4) / 255, expected, atol=0.01)


def test_a_spike_of_one_sample_shows_at_its_time_and_height_despite_an_offset(plot):
    data = np.full((1, 200_000), 4000.0)
    data[0, 123_457] += 50
    plot.show_recording(Recording(data, 1000, ["Cz"]))
    plot.set_scale(100)
    dark = ink(plot) > 100
    assert dark.sum(axis=0).argmax() == pytest.approx(column_of(plot, 123.457), abs=2)
    assert dark.sum(axis=0).max() == pytest.approx(plot.view.height() / 1.5 / 2, abs=3)


def test_trials_and_gaps_are_marked_at_their_times_and_bad_channels_are_faint(plot):
    marks = [Event(2, 2, "up")], [Gap(7, 0.5)]
    plot.show_recording(Recording(np.zeros((2, 1000)), 100, ["A", "B"], *marks, bad_channels=["B"]))
    picture = ink(plot)
    shaded = np.flatnonzero(picture[5:30].min(axis=0))
    assert shaded[[0, -1]] == pytest.approx([column_of(plot, 2), column_of(plot, 4)], abs=2)
    assert picture.sum(axis=0).argmax() == pytest.approx(column_of(plot, 7), abs=2)
    good, bad = (half.sum() for half in np.array_split(picture[:, 20], 2))
    assert 0 < bad < good / 2


@pytest.mark.parametrize("samples", [0, 1, 500])
def test_missing_and_infinite_values_leave_the_other_channels_drawn(plot, samples):
    data = np.repeat([[np.nan], [np.inf], [1.0]], samples, axis=1)
    plot.show_recording(Recording(data, 100, ["A", "B", "C"]))
    upper, lower = np.array_split(ink(plot)[:, 50], [int(plot.view.height() * 0.6)])
    assert not upper.any()
    assert lower.any() == (samples > 1)


def test_the_plot_follows_the_theme(plot):
    plot.set_traces(replace(plot.traces, data=np.zeros((1, 9)), channels=["A"]))
    theme.apply("dark")
    try:
        assert np.median(ink(plot)) > 200
    finally:
        theme.apply("light")


def test_auto_scale_ignores_offsets_and_one_noisy_channel():
    data = np.random.default_rng(0).normal(4000, 15, (5, 2000)) * [[1], [1], [1], [1], [900]]
    assert auto_scale(data) == pytest.approx(6 * 15, rel=0.15)
    drifting = data + np.linspace(0, 300, 2000)
    assert auto_scale(drifting, 20) == pytest.approx(6 * 15, rel=0.25)


def test_a_noisy_channel_is_clipped_near_its_baseline(plot):
    data = np.zeros((8, 2000))
    plot.show_recording(Recording(data, 100, list("ABCDEFGH")))
    calm = ink(plot)
    data[0] = np.random.default_rng(0).normal(0, 5000, 2000)
    plot.set_traces(replace(plot.traces, data=data))
    assert np.flatnonzero((ink(plot) != calm).any(axis=1)).max() < len(calm) * 2.5 / 8.5


def test_regions_follow_the_electrode_names():
    found = regions(["Fp1", "FC3", "Cz", "T4", "PO8", "AUX"])
    assert found["Central region"] == ["FC3", "Cz"] and found["Right side"] == ["T4", "PO8"]
    assert "Parietal region" not in found


def test_many_channels_scroll_at_a_readable_height_and_can_be_chosen(qtbot):
    choice, names = ChannelChoice(), [*(f"E{number}" for number in range(62)), "O1", "O2"]
    plot = TracePlot(choice=choice)
    qtbot.addWidget(plot)
    plot.resize(900, 400)
    with qtbot.waitExposed(plot, timeout=TIMEOUT_MS):
        plot.show()
    data = np.zeros((64, 1000))
    data[-1] = np.random.default_rng(0).normal(0, 20, 1000)
    plot.show_recording(Recording(data, 100, names))
    count, calm = len(plot.visible_channels), ink(plot).sum()
    assert plot.visible_channels == names[:count]
    assert plot.view.height() / count > 1.4 * plot.fontMetrics().height()
    plot.scroll_channels(64)
    assert plot.visible_channels == names[-count:] and ink(plot).sum() > calm
    assert plot.channel_at(plot.view.geometry().top() + 10) == names[-count]
    choice.names.item(0).setCheckState(Qt.CheckState.Checked)
    assert plot.visible_channels == ["O1", "O2"] and not plot.scroll_bar.isVisible()
