import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.sound.measures import level, pitch, sine
from tests.sound.null_sink import RATE, NullSink
from tests.studies import files_in, store, write_csv
from workbench.cli.main import main
from workbench.core.errors import CancelledError
from workbench.core.outputs import OutputFile
from workbench.core.recording import Event
from workbench.sound.files import save_sound
from workbench.sound.presets import load_preset
from workbench.study.study import Study


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = np.r_[sine(10, 2, 4), sine(10, 2, 12), sine(20, 2)]
    data = np.array([first, sine(30, 6), first], dtype=np.float32)
    write_csv(tmp_path / "a.csv", data, channels=["T7", "T8", "O1"])
    events = [Event(0, 2, "weak"), Event(2, 2, "../strong"), Event(4, 2, "no", rejected=True)]
    store(Study.create(tmp_path / "study"), data, [*events, Event(5.9, 0, "marker")])


def sonify(line):
    return main(f"sonify --preset real-time {line}".split())


def test_a_span_of_two_channels_is_saved_in_stereo_with_changed_settings_that_are_kept():
    flags = "--channel t7 --channel T8 --span 4 6 --set speed=2 --save-preset mine"
    assert sonify(f"a.csv {flags} -o out.flac") == 0
    sound, rate = soundfile.read("out.flac")
    assert sound.shape == (rate, 2)
    assert (pitch(sound, rate), pitch(sound[:, ::-1], rate)) == pytest.approx((770, 1070), abs=1)
    assert load_preset("mine").speed == 2
    assert sonify("a.csv --save-preset mine -o other.wav") != 0
    assert load_preset("mine").speed == 2


def test_every_trial_is_saved_by_label_at_one_gain(capsys):
    assert sonify("study -o sounds --format flac") == 0
    assert "Left out: 1 trial shorter" in capsys.readouterr().err
    strong, weak = sorted(Path("sounds").iterdir())
    assert strong.name == "strong_sub-01_ses-1_task-test_run-01_trial-002.flac"
    ratio = level(soundfile.read(strong)[0]) / level(soundfile.read(weak)[0])
    assert ratio == pytest.approx(3, rel=0.02)
    assert sonify("study --trial 2 -o one.flac") == 0
    assert np.array_equal(soundfile.read("one.flac")[0], soundfile.read(strong)[0])


def test_nothing_is_overwritten_silently():
    assert sonify("study -o sounds") == 0
    before = files_in(Path("sounds"))
    assert sonify("study -o sounds --set speed=2") != 0
    assert files_in(Path("sounds")) == before
    assert sonify("study -o sounds --set speed=2 --overwrite") == 0
    assert files_in(Path("sounds")) != before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.csv --span 9 12 -o out.wav", "no samples to hear"),
        ("a.csv --span 2 nan -o out.wav", "a later end"),
        ("a.csv --trial 1 -o out.wav", "no trial 1"),
        ("a.csv --set loud=1 -o out.wav", "no setting 'loud'"),
        ("a.csv -o out.mp3", ".wav or .flac"),
        ("study -o out.wav", "Name a folder"),
        ("study --channel Pz -o out", "no channel Pz"),
    ],
)
def test_bad_requests_get_one_line_and_write_nothing(line, message, capsys):
    assert sonify(line) != 0
    assert message in capsys.readouterr().err
    assert not list(Path().glob("out*"))


def test_a_cancelled_export_leaves_no_file(tmp_path):
    def cancel(done, message):
        if done > 0.5:
            raise CancelledError

    before = files_in(tmp_path)
    with pytest.raises(CancelledError):
        save_sound(
            OutputFile(Path("out.wav")), sine(10)[None], 128, ["Cz"], load_preset("musical"), cancel
        )
    assert files_in(tmp_path) == before


def test_a_trial_is_played_at_its_pitch():
    line = "sonify study --trial 2 --preset real-time --set speed=3 --play"
    with NullSink() as sink:
        command = [sys.executable, "-m", "workbench", *line.split()]
        done = subprocess.run(command, env=sink.env, capture_output=True, text=True, timeout=60)
        sound = sink.heard().T
    assert (done.returncode, done.stderr) == (0, "")
    assert "during '../strong'" in done.stdout
    assert pitch(sound, RATE) == pytest.approx(470, abs=2)
