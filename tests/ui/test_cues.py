import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.sound.null_sink import RATE, NullSink, wait_until
from tests.ui.cue_files import cue, write_picture, write_video
from tests.ui.driver import LEFT, TIMEOUT_MS
from workbench.acquisition.protocol import SCALES
from workbench.ui.pages.record.cue_window import CueWindow
from workbench.ui.pages.record.cues.media_player import matching_output
from workbench.ui.pages.record.cues.scales import cells
from workbench.ui.widgets.preferences import remember


@pytest.fixture
def window(qtbot):
    widget = CueWindow()
    qtbot.addWidget(widget)
    with qtbot.waitExposed(widget, timeout=TIMEOUT_MS):
        widget.present(None)
    widget.stamps, widget.answers = [], []
    widget.painted.connect(widget.stamps.append)
    widget.responded.connect(lambda *answer: widget.answers.append(answer))
    yield widget
    widget.show_cue(None)


def middle(window):
    colour = window.grab().toImage().pixelColor(window.rect().center())
    return tuple(round(part) for part in colour.getRgbF()[:3])


def test_only_a_waiting_step_takes_a_response_and_only_one(window):
    window.show_cue(cue(1))
    QTest.keyClick(window, Qt.Key.Key_Space)
    window.show_cue(cue(2, waits=True))
    QTest.mouseClick(window, LEFT)
    QTest.keyClick(window, Qt.Key.Key_Space)
    window.show_cue(cue(3, waits=True))
    held = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Space, Qt.KeyboardModifier(0), " ", True)
    QApplication.sendEvent(window, held)
    assert window.answers == [(2, {})]
    QTest.keyClick(window, Qt.Key.Key_Space)
    assert window.answers == [(2, {}), (3, {})]


def test_ratings_are_given_by_mouse_or_key_and_can_be_corrected(window):
    window.show_cue(cue(7, "rating", waits=True, scales=SCALES))
    QTest.keyClicks(window, "0 4")
    QTest.keyClick(window, Qt.Key.Key_Backspace)
    QTest.mouseClick(window, LEFT, pos=window.rect().topLeft() + window.rect().center() / 20)
    assert window.scale == "valence"
    QTest.mouseClick(window, LEFT, pos=cells(window.rect())[8].center().toPoint())
    QTest.keyClicks(window, "15")
    assert window.answers == [(7, {"valence": 9, "arousal": 1, "dominance": 5})]
    assert window.stamps == [7]


def test_arithmetic_prompts_change_within_one_cue(window, qtbot):
    window.show_cue(cue(prompts=("1 + 1", "2 + 2", "3 + 3"), prompt_seconds=0.02))
    assert window.text == "1 + 1"
    qtbot.waitUntil(lambda: window.text == "3 + 3", timeout=TIMEOUT_MS)
    assert window.stamps == [1]


def test_feedback_that_comes_before_its_cue_is_shown_with_that_cue_only(window):
    window.show_cue(cue(1))
    window.show_feedback(2, "✓ left")
    assert window.text == "words"
    window.show_cue(cue(2, "rest", ""))
    assert window.text == "✓ left"
    window.show_cue(cue(3, "rest", ""))
    assert window.text == ""


def test_a_picture_takes_the_place_of_the_text(window, tmp_path):
    window.show_cue(cue(media=write_picture(tmp_path / "é 1.png", "blue")))
    assert (middle(window), window.text) == ((0, 0, 1), "")


def test_a_video_reports_its_onset_at_the_first_frame_and_keeps_playing(window, qtbot, tmp_path):
    window.show_cue(cue(media=write_video(tmp_path / "clip #1.avi")))
    window.repaint()
    assert not window.stamps
    qtbot.waitUntil(lambda: window.stamps == [1], timeout=TIMEOUT_MS)
    assert middle(window) in ((1, 0, 0), (0, 0, 1))
    qtbot.waitUntil(lambda: middle(window) == (0, 0, 1), timeout=TIMEOUT_MS)
    assert window.stamps == [1]


@pytest.mark.parametrize("name", ["bad.png", "bad.mp4", "bad.wav"])
def test_a_broken_media_file_falls_back_to_the_text_and_is_reported(window, qtbot, tmp_path, name):
    (tmp_path / name).write_text("not media")
    with qtbot.waitSignal(window.problem, timeout=TIMEOUT_MS) as trouble:
        window.show_cue(cue(media=str(tmp_path / name)))
    qtbot.waitUntil(lambda: window.stamps == [1], timeout=TIMEOUT_MS)
    assert (window.text, window.footer) == ("words", trouble.args[0])


def test_a_tone_that_cannot_sound_is_reported(window, qtbot, monkeypatch):
    monkeypatch.setattr("workbench.sound.output.why_no_audio", lambda: "No output.")
    with qtbot.waitSignal(window.problem, timeout=TIMEOUT_MS) as trouble:
        window.show_cue(cue(tone=True))
    assert trouble.args == ["The tone was not played. No output."]


PRESENT = """
import sys
# Loading SciPy would make the first tone seconds late.
sys.modules["scipy"] = None
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from tests.ui.cue_files import cue
from workbench.ui.pages.record.cue_window import CueWindow

application = QApplication([])
window = CueWindow()
window.painted.connect(lambda number: print("stamped", number, flush=True))
window.problem.connect(lambda cause: print(cause, flush=True))
window.present(None)
window.show_cue(shown := cue(media=sys.argv[1], tone=True))
# Again and again, since a busy sound server may drop most of a sound that is so short.
timer = QTimer(interval=3000, timeout=lambda: window.show_cue(shown))
timer.start()
application.exec()
"""


def choose_headphones(sink, qt_name):
    """Make another output the default, and choose the one that `sink` listens to."""
    if not shutil.which("pactl"):
        pytest.skip("pactl is not installed")
    for words in (
        "load-module module-null-sink sink_name=speakers",
        "set-default-sink speakers",
        "set-default-source t.monitor",  # the listener follows the default source
        f"load-module module-remap-sink master=t sink_properties=device.description={qt_name}",
    ):
        subprocess.run(["pactl", *words.split()], env=sink.env, check=True, capture_output=True)
    with Path(sink.env["ALSA_CONFIG_PATH"]).open("a") as configuration:
        configuration.write("pcm.headphones { type pulse device t }\n")
    remember("audio_output", "headphones")


@pytest.mark.parametrize("qt_name", [None, "headphones", "another-name"])
def test_a_sound_and_the_tone_reach_the_chosen_output(tmp_path, qt_name):
    path = tmp_path / "hum.wav"
    soundfile.write(path, 0.3 * np.sin(2 * np.pi * 1500 * np.arange(RATE // 2) / RATE), RATE)
    command, root = [sys.executable, "-c", PRESENT, str(path)], Path(__file__).parents[2]
    with NullSink() as sink:
        if qt_name:
            choose_headphones(sink, qt_name)
        with subprocess.Popen(command, env=sink.env, cwd=root, stdout=subprocess.PIPE) as process:
            try:
                assert process.stdout.readline().strip() == b"stamped 1"
                wait_for_pitches(sink, [660, 1500])
            finally:
                process.kill()
                print(process.stdout.read())


def wait_for_pitches(sink, pitches):
    """Wait for 0.1 s of each, counted in 10 ms frames, since an underrun shifts the phase."""
    size, counts = RATE // 100, np.zeros(len(pitches))
    waves = np.exp(2j * np.pi * np.outer(np.arange(size), pitches) / RATE)

    def all_heard():
        heard = sink.heard()[0]
        frames = heard[: len(heard) // size * size].reshape(-1, size)
        counts[:] += (2 * abs(frames @ waves) / size > 0.1).sum(axis=0)
        return counts.min() >= 10

    wait_until(all_heard, "the sound and the tone")


def test_an_output_is_found_by_the_name_that_windows_cuts_short():
    outputs = ["Speakers", "Headphones (High Definition Audio Device)"]
    assert matching_output("Headphones (High Definition Aud", outputs) == 1
    assert matching_output("Headphones", outputs) is None


def test_a_video_plays_on_and_says_so_when_the_chosen_output_is_gone(window, qtbot, tmp_path, sink):
    remember("audio_output", "unplugged")
    with qtbot.waitSignal(window.problem, timeout=TIMEOUT_MS) as trouble:
        window.show_cue(cue(media=write_video(tmp_path / "clip.avi")))
    qtbot.waitUntil(lambda: window.stamps == [1], timeout=TIMEOUT_MS)
    window.show_cue(None)
    assert "'unplugged' was not found" in trouble.args[0]
