import subprocess
import sys
import textwrap

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import resample_poly

from tests.sound.null_sink import RATE, NullSink, wait_until, without_audio
from workbench.sound.clip import resampled

PRELUDE = """
import numpy as np
from tests.sound.null_sink import wait_until
from workbench.core.errors import WorkbenchError
from workbench.sound.output import Player, why_no_audio

def tone(pitch, seconds):
    return 14 * np.sin(2 * np.pi * pitch * np.arange(round(seconds * 8000)) / 8000)

player = Player()
"""
REFUSED = """
try:
    player.play(tone(1000, 1), 8000)
except WorkbenchError as error:
    assert str(error) == why_no_audio()
    print(error)
player.stop()
player.wait()
assert not player.playing and player.position == 0
"""


@pytest.fixture(scope="module")
def sink():
    with NullSink() as sink:
        yield sink


@pytest.fixture
def run(pytestconfig):
    def run(code, env, meanwhile=lambda: None):
        command = [sys.executable, "-c", PRELUDE + textwrap.dedent(code)]
        with subprocess.Popen(
            command, env=env, cwd=pytestconfig.rootpath, stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                meanwhile()
                output, _ = process.communicate(timeout=60)
            finally:
                process.kill()
        assert process.returncode == 0
        return output

    return run


def pitch_of(samples):
    return np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples)


def test_a_tone_is_heard_whole_at_its_pitch_and_a_safe_level(sink, run):
    code = """
        assert why_no_audio() is None
        player.play(tone(1000, 1.3), 8000)
        assert player.playing and player.position < 1.3
        player.wait()
        assert not player.playing and player.position == 1.3
    """
    sink.heard()
    run(code, sink.env)
    left, _ = sink.heard()
    assert pitch_of(left) == pytest.approx(1000, abs=2)
    assert np.abs(left).max() == pytest.approx(0.3, abs=0.01)
    assert np.sum(left**2) / (0.3**2 / 2) / RATE == pytest.approx(1.3, abs=0.08)


def test_a_new_sound_replaces_the_old_and_stop_ends_it(sink, run):
    code = """
        player.play(tone(2000, 30), 8000)
        player.play([tone(500, 30), tone(1500, 30)], 8000)
        wait_until(lambda: player.position > 0.7, "the sound")
        player.stop()
        position = player.position
        assert not player.playing
        player.wait()
        assert player.position == position < 20
    """
    sink.heard()
    run(code, sink.env)
    assert [pitch_of(side) for side in sink.heard()] == pytest.approx([500, 1500], abs=3)


def test_losing_the_output_ends_the_sound_with_a_message(run):
    code = """
        player.play(tone(1000, 50), 8000)
        try:
            player.wait()
        except WorkbenchError as error:
            assert str(error) == player.error and not player.playing
            print(error)
    """
    with NullSink() as sink:

        def unplug():
            wait_until(lambda: sink.heard().any(), "the sound")
            sink.unplug()

        assert "The sound stopped" in run(code, sink.env, unplug)


def test_without_a_device_play_says_why(tmp_path, run):
    assert "no audio output device" in run(REFUSED, without_audio(tmp_path))


def test_without_portaudio_play_says_why(tmp_path, run):
    hide = "import ctypes.util; ctypes.util.find_library = lambda name: None"
    assert "PortAudio is missing" in run(hide + REFUSED, without_audio(tmp_path))


@pytest.mark.parametrize(
    ("rate", "new_rate"), [(8000, 44100), (8000, 48000), (48000, 16000), (8000, 8000), (1001, 800)]
)
def test_resampling_in_blocks_leaves_no_seams(rate, new_rate):
    frames = np.random.default_rng(0).normal(size=(2 * rate + 77, 2))
    joined = np.concatenate(list(resampled(frames, rate, new_rate)))
    assert_allclose(joined, resample_poly(frames, new_rate, rate), atol=1e-12)
