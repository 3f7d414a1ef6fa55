import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.ui.cue_files import cue
from tests.ui.driver import TIMEOUT_MS
from workbench.acquisition.buffer import LiveBuffer
from workbench.acquisition.protocol import ProtocolStep
from workbench.acquisition.session import Cue
from workbench.ui.pages.record.cue_window import CueWindow
from workbench.ui.pages.record.live_plot import DisplayBuffer


@given(st.lists(st.integers(0, 70), max_size=30))
def test_the_display_buffer_holds_the_newest_samples_in_order(sizes):
    buffer = LiveBuffer(1, 50)
    tail = DisplayBuffer(buffer, 20, np.negative)
    for size in sizes:
        buffer.append(np.arange(buffer.end, buffer.end + size, dtype=float)[None])
        assert tail.advance() == bool(size)
        assert list(-tail.data[0]) == list(range(buffer.end))[-20:]


def test_a_cue_is_reported_once_and_only_when_it_can_be_seen(qtbot):
    window, reported = CueWindow(), []
    qtbot.addWidget(window)
    window.painted.connect(reported.append)
    window.show_cue(cue(1, "fixation", "+"))
    assert not reported
    with qtbot.waitSignal(window.painted, timeout=TIMEOUT_MS):
        window.present(None)
    window.repaint()
    window.show_cue(cue(2, "fixation", "+"))
    qtbot.waitUntil(lambda: reported == [1, 2], timeout=TIMEOUT_MS)


def test_a_cue_looks_the_same_for_every_label_and_long_text_shrinks(qtbot):
    window = CueWindow()
    qtbot.addWidget(window)

    def picture(label, text):
        window.show_cue(Cue(1, "task", label, text, ProtocolStep("task", 1, text, label)))
        return window.grab().toImage()

    assert picture("up", "+") == picture("down", "+") != picture("down", "down")
    large = window.fitted_font().pixelSize()
    picture("up", "Donaudampfschifffahrtsgesellschaft")
    assert window.fitted_font().pixelSize() < large / 2
