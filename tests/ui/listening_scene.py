"""A listener at the window, in a process of its own, since PortAudio lists its devices once."""

import sys
from pathlib import Path
from types import SimpleNamespace

from PySide6.QtCore import Qt

from tests.sound.null_sink import wait_until
from tests.ui.driver import Driver
from tests.ui.test_listen import press
from workbench.study.study import Study
from workbench.ui.application import start_qt
from workbench.ui.window import MainWindow


def listen(driver, page):
    assert "sounddevice" not in sys.modules
    driver.click("Play")
    timeline, audio = page.view.timeline, page.audio
    driver.wait(lambda: timeline.playhead > 0.3)
    track = audio.source

    press(driver, Qt.Key.Key_Space)
    assert audio.paused
    press(driver, Qt.Key.Key_PageDown)
    assert 4 < timeline.playhead < 10
    driver.click("Play")
    driver.choose("Preset", "Musical")
    assert audio.playing
    assert audio.source is track
    assert track.preset.scale != "none"

    driver.click("Loop")
    press(driver, Qt.Key.Key_End)
    driver.wait(lambda: 0.1 < timeline.playhead < 3)
    assert audio.source is track
    driver.click("Loop")
    press(driver, Qt.Key.Key_End)
    driver.wait(lambda: not audio.playing)
    assert timeline.playhead == 0

    driver.click("Hear b")
    driver.wait(lambda: timeline.playhead > 10.1)
    driver.click("Stop")
    assert (timeline.playhead, audio.playing, audio.problem) == (10, False, None)


def main():
    application = start_qt()

    def wait(condition, timeout):
        wait_until(lambda: application.processEvents() or condition(), "the window")

    window = MainWindow()
    window.show()
    driver = Driver(window, SimpleNamespace(waitUntil=wait))
    try:
        window.workspace.use_study(Study(Path(sys.argv[1])))
        driver.idle()
        driver.tab("Review")
        listen(driver, window.pages["Listen"])
    finally:
        window.close_now()


if __name__ == "__main__":
    main()
