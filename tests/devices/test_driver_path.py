import subprocess
import sys

import numpy as np
import pytest

from workbench.devices import diagnosis
from workbench.devices.boards import BOARDS

# Each way in runs first in a process of its own, since only the first load of BrainFlow counts.
FIRST = {
    "a device": "from workbench.devices.registry import make_source\n"
    "make_source('ganglion').channel_names()",
    "a file": "import workbench\nworkbench.read(sys.argv[1])",
}
CONNECT = """
from brainflow import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams
BoardShim.enable_dev_board_logger()
params = BrainFlowInputParams()
params.serial_port, params.timeout = "absent", 1
for board in (BoardIds.GANGLION_BOARD, BoardIds.MUSE_2_BLED_BOARD):
    try:
        BoardShim(board, params).prepare_session()
    except BrainFlowError:
        pass
"""


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has code pages")
@pytest.mark.parametrize("first", FIRST)
def test_brainflow_loads_the_drivers_beside_it(first, tmp_path):
    """It can fail only where the program is in a folder with letters of another script."""
    cyton = np.random.default_rng(0).normal(size=(500, 24))
    cyton[:, 0], cyton[:, 22] = np.arange(500) % 256, 1.7e9 + np.arange(500) / 250
    np.savetxt(file := tmp_path / "BrainFlow-RAW.csv", cyton, "%.6f", "\t")
    command = [sys.executable, "-c", f"import sys\n{FIRST[first]}{CONNECT}", file]
    log = subprocess.run(command, capture_output=True, check=True).stderr
    assert log.count(b"Library is loaded") == 2 and b"Failed to load" not in log, log


def test_a_folder_that_hides_the_drivers_is_not_blamed_on_the_headset(monkeypatch):
    monkeypatch.setattr(diagnosis, "preload_brainflow", lambda: False)
    assert "program's folder" in diagnosis.connection_failure(BOARDS["muse-2"], "GENERAL_ERROR", "")
