import gc
import json
import math
import os
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

from tests.devices.fake_cyton import MICROVOLTS, FakeCyton, counter_signal
from tests.devices.reading import Reader, wait_until
from workbench.acquisition.connection import DeviceConnection
from workbench.cli.main import main
from workbench.core.errors import CancelledError, WorkbenchError
from workbench.devices import cyton
from workbench.devices.boards import BOARDS, SerialSettings
from workbench.devices.impedance import describe, impedance
from workbench.devices.ports import latency_hint, lock_port
from workbench.devices.registry import make_source


def source_of(board, name="cyton"):
    return make_source(name, {"port": board.port})


@pytest.mark.parametrize(
    ("state", "name", "cause"),
    [
        ({"on": False}, "cyton", "The dongle answers, but the board does not"),
        ({"mute": True}, "cyton", "does not answer"),
        ({}, "cyton-daisy", "It has no Daisy"),
    ],
)
def test_a_failed_connection_names_its_cause_and_frees_the_port(state, name, cause, monkeypatch):
    if "mute" in state:
        monkeypatch.setattr(cyton, "_TIMEOUT", 0.1)
    with FakeCyton(**state) as board:
        with pytest.raises(WorkbenchError, match=cause):
            source_of(board, name).open()
        lock_port(board.port).close()


def test_a_busy_port_and_a_plain_file_are_told_apart(tmp_path):
    with (
        FakeCyton() as board,
        lock_port(board.port),
        pytest.raises(WorkbenchError, match="is in use"),
    ):
        source_of(board).open()
    (tmp_path / "file").touch()
    with pytest.raises(WorkbenchError, match="not a working serial port"):
        lock_port(str(tmp_path / "file"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs unshare")
def test_a_forbidden_port_names_the_group():
    # Root may open anything, but not from a user namespace of its own.
    plain_user = ["unshare", "-U"] if os.geteuid() == 0 else []
    if subprocess.run([*plain_user, "true"]).returncode:
        pytest.skip("root can't give up its rights here")
    with FakeCyton() as board:
        os.chmod(board.port, 0)  # noqa: PTH101
        command = ["-m", "workbench", "devices", "--impedance", "cyton", "--port", board.port]
        done = subprocess.run([*plain_user, sys.executable, *command], capture_output=True)
    assert b"dialout" in done.stderr


def test_a_slow_ftdi_timer_gets_a_hint(tmp_path):
    timer = tmp_path / "ttyUSB7" / "latency_timer"
    timer.parent.mkdir()
    timer.write_text("16\n")
    assert "16 ms" in latency_hint("ttyUSB7", tmp_path)
    timer.write_text("1\n")
    assert latency_hint("ttyUSB7", tmp_path) == latency_hint("ttyS0", tmp_path) == ""


def test_an_unplugged_board_is_released_and_opens_again():
    with FakeCyton(daisy=True) as board:
        source = source_of(board)
        with Reader(source) as reader:
            reader.until(5)
            board.unplug()
            source.read()
        with pytest.raises(WorkbenchError, match="There is no port"):
            source.open()
        board.replug()
        with Reader(source) as reader:
            gc.collect()
            reader.until(20)
    data = np.hstack([chunk.data for chunk in reader.chunks])
    np.testing.assert_allclose(data, counter_signal(range(data.shape[1])))


def test_an_overflow_of_the_drivers_buffer_is_a_gap():
    with FakeCyton() as board:
        source = cyton.CytonSource(BOARDS["cyton"], SerialSettings(board.port), buffer=100)
        with Reader(source) as reader:
            reader.until(10)
            wait_until(lambda: board.number > 220)
            reader.until(150)
    numbers = np.hstack([chunk.data[0] for chunk in reader.chunks]) / MICROVOLTS
    assert reader.timeline.lost == round(numbers[-1]) + 1 - len(numbers) > 0


def test_setting_the_wall_clock_makes_no_sample_early(monkeypatch):
    with FakeCyton() as board, Reader(source_of(board)) as reader:
        before = reader.source.now()
        wait_until(lambda: board.number > 30)
        wall = time.time
        monkeypatch.setattr(time, "time", lambda: wall() + 3600)
        reader.until(1)
    assert reader.chunks[-1].times.min() >= before


def test_the_command_line_measures_each_channels_impedance(capsys):
    with FakeCyton(speed=5, impedances={1: 300e3, 2: 2e6, 3: 1e9}) as board:
        assert main(["devices", "--impedance", "cyton", "--port", board.port, "--json"]) == 0
        wait_until(lambda: not board.driven)
    rows = list(json.loads(capsys.readouterr().out)["impedances"].values())
    expected = [5000, 300e3, 2e6, 0, *[5000] * 4]
    assert [row["ohms"] or 0 for row in rows] == pytest.approx(expected, rel=0.01)
    assert [row["verdict"] for row in rows[2:5]] == ["poor contact", "no contact", "good"]


def test_cancelling_an_impedance_check_switches_off_the_test_current():
    def cancel(done, message):
        if done > 0.01:
            raise CancelledError

    with FakeCyton(daisy=True) as board, Reader(source_of(board, "cyton-daisy")) as reader:
        with pytest.raises(CancelledError):
            reader.source.impedances(cancel)
        wait_until(lambda: board.commands[-2:] == ["z101Z", "z100Z"])
        reader.until(20)
    data = np.hstack([chunk.data for chunk in reader.chunks])
    first = round(data[1, 0] / MICROVOLTS / -2)
    np.testing.assert_allclose(data, counter_signal(range(first, first + data.shape[1]), 16))


def test_an_impedance_check_shows_no_lost_samples():
    with FakeCyton(speed=10) as board, closing(source_of(board)) as source:
        link = DeviceConnection(source, timeout=30)

        def read(samples):
            target = link.history.received + samples
            wait_until(lambda: len(link.read(math.inf)) and link.history.received >= target)

        read(10)
        assert len(link.call_source(lambda source: source.impedances())) == 8
        read(300)
    assert link.history.lost == 0


def test_hum_and_offset_do_not_count_as_impedance():
    times = np.arange(125) / 250
    rest = 30_000 + 400 * times + 200 * np.sin(2 * np.pi * 50 * times)
    current = 6e-3 * 12_200 * np.sin(2 * np.pi * 31.2 * times + 1)
    assert impedance(rest + current, 250, math.inf) == pytest.approx(10_000, rel=0.01)
    assert describe(impedance(rest, 250, math.inf))[1] == "no test signal"
