import json
import subprocess
import sys

import pytest

from tests.sound.null_sink import NullSink, wait_until, without_audio
from workbench.cli.main import main
from workbench.study.study import Study

PROGRAM = [sys.executable, "-m", "workbench"]


def test_a_run_without_sound_says_so(tmp_path, capsys):
    assert main(["record", str(tmp_path), "--seconds", "2", "--speed", "0"]) == 0
    assert main(["info", str(tmp_path)]) == 0
    assert "live sound off" in capsys.readouterr().out


def test_a_run_goes_on_when_its_output_is_unplugged(tmp_path, capsys):
    command = [*PROGRAM, "record", str(tmp_path), "--sound", "musical", "--output-device", "Gone"]
    with (
        NullSink() as sink,
        subprocess.Popen(command, env=sink.env, stderr=subprocess.PIPE, text=True) as process,
    ):
        try:
            assert "'Gone' was not found" in process.stderr.readline()
            wait_until(lambda: sink.heard().any(), "the sound")
            sink.unplug()
            assert any("The recording goes on" in line for line in process.stderr)
            (samples,) = tmp_path.rglob("*.eeg")
            size = samples.stat().st_size
            wait_until(lambda: samples.stat().st_size > size + 1000, "more samples")
        finally:
            process.terminate()
            process.communicate(timeout=60)
    (stored,) = Study(tmp_path).recordings()
    on, off = stored.details["live_sound"]["switches"]
    assert (on["at"], on["preset"], off["on"]) == (0, "musical", False)
    assert 0 < off["at"] < stored.duration
    assert [event.label for event in stored.events if event.is_note] == ["Live sound off"]
    assert main(["info", str(tmp_path)]) == 0
    assert "live sound on in part (musical)" in capsys.readouterr().out


def test_with_no_output_nothing_is_recorded(tmp_path):
    command = [*PROGRAM, "record", str(tmp_path / "study"), "--sound", "--seconds", "1"]
    done = subprocess.run(
        command, env=without_audio(tmp_path), capture_output=True, text=True, check=False
    )
    assert done.returncode == 1
    assert "no audio output device" in done.stderr
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("flags", "cause"), [("--sound jazz", "real-time"), ("--output-device x", "goes with --sound")]
)
def test_a_wrong_flag_is_one_line(flags, cause, tmp_path, capsys):
    assert main(["record", str(tmp_path), *flags.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_outputs_are_listed():
    with NullSink() as sink:
        listed = subprocess.check_output([*PROGRAM, "devices", "--audio", "--json"], env=sink.env)
    assert json.loads(listed) == {"audio": ["default"]}
