import subprocess
import sys

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QGraphicsView, QInputDialog

from tests.sound.null_sink import NullSink
from tests.studies import add_trials, make_study
from tests.ui.driver import LEFT
from tests.ui.files import RATE, drop, write_csv
from workbench.sound import output
from workbench.study.study import Study

NO_DEVICE = "There is no audio output device."


@pytest.fixture(autouse=True)
def no_audio(monkeypatch):
    monkeypatch.setattr(output, "why_no_audio", lambda: NO_DEVICE)
    monkeypatch.setattr(output, "output_devices", lambda rescan=False: [])


@pytest.fixture
def page(driver, tmp_path):
    """The page on a study whose trials last 2 s: a is 6 Hz, and b is 24 Hz."""
    return listen_to(driver, make_study(tmp_path / "study", "ab" * 5))


def listen_to(driver, study):
    driver.open_study(study.path)
    driver.tab("Listen")
    driver.idle()
    activate(driver)
    return driver.window.pages["Listen"]


def activate(driver):
    """Without a window manager, nothing gives the keyboard back after a dialog."""
    driver.front.activateWindow()
    driver.wait(driver.front.isActiveWindow)


def press(driver, key):
    activate(driver)
    QTest.keyClick(QApplication.focusWidget() or driver.front, key)


def spot(plot, time):
    """Where a plot of the timeline shows a time."""
    view = plot.getViewBox()
    return QPoint(plot.mapFromScene(view.mapViewToScene(QPoint(time, 0))).x(), plot.height() // 2)


def pitch(path):
    sound, rate = soundfile.read(path, always_2d=True)
    return np.abs(np.fft.rfft(sound[:, 0])).argmax() * rate / len(sound)


def test_the_page_waits_for_a_recording_and_builds_no_plot_until_shown(driver):
    assert not driver.window.pages["Listen"].findChildren(QGraphicsView)
    for name in ("Play", "Pause", "Stop", "Save sound", "Save every trial", "Blind test"):
        assert not driver.action("Sound", name).isEnabled()
    driver.menu("View", "Listen page")
    driver.sees("Open a file")


def test_without_a_device_play_says_why_on_the_page(driver, tmp_path):
    write_csv(tmp_path / "take.csv")
    drop(driver, tmp_path / "take.csv")
    driver.click("Play")
    page = driver.window.pages["Listen"]
    driver.sees(NO_DEVICE, page)
    driver.wait(lambda: not page.playback.active)
    assert driver.front is driver.window
    assert not driver.find("Stop").isEnabled()
    assert driver.find("Trace").picture.channels == ("Cz", "O2")


def test_the_plots_show_the_rhythm_and_its_pitch_on_one_time_axis(driver, page):
    driver.tick("Channels", "F7")
    driver.choose("Stretch", "Trial 2: b")
    driver.idle()
    timeline = page.view.timeline
    times, frequencies = timeline.peaks.getData()
    assert 2 <= times.min() < times.max() <= 4
    assert np.bincount(frequencies.round().astype(int)).argmax() == 24
    image = timeline.sound.image
    brightest = image.mapToParent(0, image.image.mean(axis=1).argmax() + 0.5).y()
    assert brightest == pytest.approx(200 + 23 * 30, abs=30)
    places = [spot(plot, 3).x() for plot in (timeline.trace.graph, timeline.eeg, timeline.sound)]
    assert max(places) - min(places) <= 1


def test_a_click_and_the_arrow_keys_move_the_playhead(driver, page):
    timeline = page.view.timeline
    QTest.mouseClick(timeline.eeg.viewport(), LEFT, pos=spot(timeline.eeg, 12))
    assert timeline.playhead == pytest.approx(12, abs=0.1)
    press(driver, Qt.Key.Key_Right)
    assert timeline.playhead == pytest.approx(12.4, abs=0.1)
    press(driver, Qt.Key.Key_Home)
    assert timeline.playhead == 0


def test_a_dragged_selection_is_what_is_saved_and_escape_leaves_it(driver, page, tmp_path):
    driver.tick("Channels", "F7")
    plot = page.view.timeline.sound
    QTest.mousePress(plot.viewport(), LEFT, pos=spot(plot, 4))
    QTest.mouseRelease(plot.viewport(), LEFT, pos=spot(plot, 2))
    assert driver.find("Stretch").currentText() == "Selection: 2.0 to 4.0 s"
    press(driver, Qt.Key.Key_Escape)
    assert driver.find("Stretch").currentText().startswith("Whole recording")
    driver.choose("Stretch", "Selection")
    driver.click("Save sound")
    driver.choose_files(tmp_path / "part.flac")
    driver.idle()
    assert soundfile.info(tmp_path / "part.flac").duration == pytest.approx(2, abs=0.1)
    assert pitch(tmp_path / "part.flac") == pytest.approx(200 + 23 * 30, abs=30)


def test_every_trial_is_saved_under_its_label(driver, page, tmp_path):
    (tmp_path / "out" / "Trial sounds").mkdir(parents=True)
    driver.tick("Channels", "F7")
    driver.menu("Sound", "Save every trial")
    driver.message("Save as FLAC")
    driver.choose_files(tmp_path / "out")
    driver.idle()
    files = sorted((tmp_path / "out" / "Trial sounds 2").rglob("*.flac"))
    assert [pitch(file) for file in files] == pytest.approx([350] * 5 + [890] * 5, abs=30)


def test_a_changed_preset_is_saved_and_chosen_again_at_the_next_start(open_window, driver, page):
    assert driver.find("Preset").currentText() == "Real time"
    driver.click("Adjust the sound")
    driver.type("Speed", 4)
    assert driver.find("Preset").currentText() == "Real time (changed)"
    driver.click("Save as preset")
    dialog = driver.dialog(QInputDialog)
    dialog.setTextValue("Brisk")
    dialog.accept()
    assert driver.find("Preset").currentText() == "Brisk"
    assert open_window().window.pages["Listen"].playback.preset.speed == 4


def test_a_setting_that_cannot_be_used_is_explained_and_can_be_undone(driver, page):
    before = page.playback.preset
    driver.click("Adjust the sound")
    driver.type("EEG range from", 50)
    driver.sees("two rising numbers")
    assert page.playback.preset == before
    driver.click("Undo changes")
    assert driver.find("EEG range from").value() == before.eeg_range[0]


def test_one_key_switches_between_two_labels_of_the_same_participant(driver, tmp_path):
    study = Study.create(tmp_path / "study")
    for person, label in ["1a", "1b", "2a", "2b"]:
        add_trials(study, label, participant=person)
    page = listen_to(driver, study)

    def heard():
        return driver.workspace.current.stored.participant + page.playback.passage.stretch.label

    driver.click("Hear b")
    assert heard() == "1b"
    driver.click("Hear b")
    assert heard() == "2b"
    for expected in ("2a", "2b"):
        press(driver, Qt.Key.Key_X)
        assert heard() == expected


def test_switching_back_returns_to_the_trial_that_was_left(driver, page):
    driver.choose("Stretch", "Trial 5: a")
    driver.menu("Sound", "Switch label")
    assert page.playback.passage.stretch.label == "b"
    driver.menu("Sound", "Switch label")
    assert page.playback.passage.stretch.start == 8 * RATE


def test_the_blind_test_looks_the_same_for_both_labels_and_scores_the_answers(driver, page):
    driver.click("Blind test")
    dialog = driver.dialog()
    driver.type("Rounds", 6)
    driver.click("Example of a")
    driver.click("Start the test")
    screens = set()
    for number in range(1, 7):
        driver.wait(lambda: not page.audio.playing)
        screens.add(driver.text().replace(f"Round {number} of 6", ""))
        driver.click(dialog.test.current.label)
    assert len(screens) == 1
    assert not dialog.findChildren(QGraphicsView)
    driver.sees("6 of 6 right")
    driver.sees("You can hear the difference between a and b")


def test_a_blind_test_without_enough_trials_says_so(driver, tmp_path):
    write_csv(tmp_path / "take.csv", label=["up", "down"])
    drop(driver, tmp_path / "take.csv")
    driver.menu("Sound", "Blind test")
    driver.sees("needs two trials each of down and up", driver.dialog())
    assert not driver.find("Start the test").isEnabled()


def test_the_transport_works_through_a_real_output(tmp_path, pytestconfig):
    study = make_study(tmp_path / "study", "ab", seconds=10, effect=20)
    with NullSink() as sink:
        command = [sys.executable, "-m", "tests.ui.listening_scene", study.path]
        subprocess.run(command, env=sink.env, cwd=pytestconfig.rootpath, check=True, timeout=90)
        assert 0.02 < np.abs(sink.heard()).max() < 0.5
