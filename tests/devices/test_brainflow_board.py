import sys

import pytest

from workbench.core.errors import WorkbenchError
from workbench.core.settings import values_of
from workbench.devices.boards import BOARDS
from workbench.devices.registry import make_source


def test_every_board_has_eeg_rows_and_settings_that_the_driver_knows():
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

    known = {*vars(BrainFlowInputParams()), "port"}
    installed = [board for board in BOARDS.values() if board.driver in BoardIds.__members__]
    assert len(installed) > 30
    for board in installed:
        rows = BoardShim.get_board_descr(BoardIds[board.driver].value)
        assert rows["eeg_channels"]
        assert {"timestamp_channel", "package_num_channel"} <= set(rows)
        assert set(values_of(board.settings)) <= known


def test_a_serial_board_asks_for_its_port():
    with pytest.raises(WorkbenchError, match="needs a port"):
        make_source("cyton", {}).open()


@pytest.mark.skipif(sys.platform == "win32", reason="ports are not files there")
def test_a_missing_port_is_named_each_time_it_is_tried(tmp_path):
    for _ in range(2):
        with pytest.raises(WorkbenchError, match=r"There is no port .*absent"):
            make_source("cyton", {"port": str(tmp_path / "absent")}).open()


def test_a_second_connection_is_refused_until_the_first_is_closed():
    first, second = make_source("synthetic", {}), make_source("synthetic", {})
    first.open()
    try:
        with pytest.raises(WorkbenchError, match="connected already"):
            second.open()
        second.close()
        assert first.read().data.shape[0] == 16
    finally:
        first.close()
    assert second.open().simulated
    second.close()


def test_every_board_of_the_driver_that_has_eeg_is_offered():
    from brainflow.board_shim import BoardIds, BoardShim

    real = [one for one in BoardIds if one is not BoardIds.NO_BOARD]
    with_eeg = {one.name for one in real if "eeg_channels" in BoardShim.get_board_descr(one.value)}
    assert with_eeg <= {board.driver for board in BOARDS.values()}


def test_a_board_without_channel_names_gets_numbers():
    assert make_source("ganglion").channel_names() == ("EEG1", "EEG2", "EEG3", "EEG4")
