import subprocess
import sys

import numpy as np
import pytest
import soundfile

import workbench
from tests.sound.null_sink import NullSink
from tests.ui.files import RATE, drop, write_csv
from workbench.sound import output
from workbench.ui.listen import page

NO_DEVICE = "There is no audio output device."
# PortAudio lists its devices once, so the null sink needs a process of its own.
PLAY_AND_STOP = """
import sys
from pathlib import Path
from types import SimpleNamespace
from tests.sound.null_sink import wait_until
from tests.ui.driver import Driver
from tests.ui.files import drop
from workbench.ui.application import start_qt
from workbench.ui.window import MainWindow

def wait(condition, timeout):
    wait_until(lambda: application.processEvents() or condition(), "the window")

application = start_qt()
window = MainWindow()
window.show()
driver, page = Driver(window, SimpleNamespace(waitUntil=wait)), window.pages["Listen"]
drop(driver, Path(sys.argv[1]))
assert "sounddevice" not in sys.modules
driver.click("Play")
driver.wait(lambda: page.playhead.isVisible() and 0.1 < page.playhead.value() < 2)
driver.click("Stop")
driver.idle()
assert not page.playhead.isVisible() and not driver.find("Stop").isEnabled()
window.close_now()
"""


@pytest.fixture(autouse=True)
def no_audio(monkeypatch):
    for module in (output, page):
        monkeypatch.setattr(module, "why_no_audio", lambda: NO_DEVICE)


def test_the_sound_menu_waits_for_a_recording(driver):
    for name in ("Play", "Stop", "Save sound"):
        assert not driver.action("Sound", name).isEnabled()
    driver.menu("View", "Listen page")
    driver.sees("Open a file")


def test_without_a_device_play_says_why_on_the_page(driver, tmp_path):
    write_csv(tmp_path / "take.csv")
    drop(driver, tmp_path / "take.csv")
    driver.click("Play")
    driver.idle()
    assert driver.front is driver.window
    assert NO_DEVICE in driver.text(driver.window.pages["Listen"])
    assert not driver.find("Stop").isEnabled()


def test_the_saved_sound_is_that_of_the_chosen_channel_and_trial(driver, tmp_path):
    data = write_csv(tmp_path / "take.csv", label=["up", "down"])
    drop(driver, tmp_path / "take.csv")
    driver.tab("Listen")
    assert driver.find("Stretch").currentText().startswith("Trial 1: up")
    driver.choose("Channel", "O2")
    driver.choose("Stretch", "Trial 2: down")
    driver.menu("Sound", "Save sound")
    driver.choose_files(tmp_path / "down")
    driver.idle()
    saved, rate = soundfile.read(tmp_path / "down.wav")
    expected, expected_rate = workbench.sonify(data[1, RATE:], RATE)
    assert rate == expected_rate
    np.testing.assert_allclose(saved / saved.max(), expected / expected.max(), atol=1e-3)


def test_a_long_recording_begins_with_its_first_ten_seconds(driver, tmp_path):
    write_csv(tmp_path / "take.csv", seconds=30)
    drop(driver, tmp_path / "take.csv")
    driver.tab("Listen")
    assert driver.find("Trace").picture.data.shape == (1, 10 * RATE)
    driver.choose("Stretch", "Whole recording")
    assert driver.find("Trace").picture.data.shape == (1, 30 * RATE)


def test_play_is_heard_and_moves_the_playhead_until_stop(tmp_path, pytestconfig):
    write_csv(tmp_path / "take.csv", seconds=10)
    with NullSink() as sink:
        command = [sys.executable, "-c", PLAY_AND_STOP, tmp_path / "take.csv"]
        subprocess.run(command, env=sink.env, cwd=pytestconfig.rootpath, check=True, timeout=90)
        assert 0.05 < np.abs(sink.heard()).max() < 0.5
