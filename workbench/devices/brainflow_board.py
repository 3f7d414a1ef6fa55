"""Any EEG board, through the BrainFlow driver."""

import math
import os
import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.settings import values_of
from workbench.devices.boards import Board
from workbench.devices.source import Chunk, Source, StreamInfo, host_time

_CLOCK_WAS_SET = 0.02  # seconds of change between the wall clock and the monotonic one


def _driver() -> Any:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "pkg_resources is deprecated")
            from brainflow import board_shim

            board_shim.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise WorkbenchError(
            f"The BrainFlow driver could not be loaded ({error}). Install EEG Workbench again."
        ) from error
    return board_shim


def _port_problem(port: str) -> str:
    """Tell apart the causes that the driver reports with a single code."""
    if sys.platform == "win32":
        return f"{port} is missing or in use. Check the dongle, and close other EEG programs."
    if not Path(port).exists():
        return f"There is no port {port}. Plug in the dongle and check the port's name."
    if not Path(port).is_char_device():
        return f"{port} is not a serial port. Check the port's name."
    if not os.access(port, os.R_OK | os.W_OK):
        return f"You may not use {port}. Join its group (usually dialout) and log in again."
    return f"{port} is in use. Close the other program that has it open."


def _cause(code: str, port: str) -> str:
    if code in ("UNABLE_TO_OPEN_PORT_ERROR", "SER_PORT_ERROR", "SET_PORT_ERROR") and port:
        return _port_problem(port)
    if code in ("ANOTHER_BOARD_IS_CREATED_ERROR", "PORT_ALREADY_OPEN_ERROR"):
        return "It is connected already. Disconnect it first."
    if code in ("BOARD_NOT_READY_ERROR", "SYNC_TIMEOUT_ERROR", "INITIAL_MSG_ERROR"):
        return "It does not answer. Check that it is switched on, charged and in range."
    return f"The driver reports {code}. Check the settings, and that it is switched on."


class BrainFlowSource(Source):
    """A board's EEG rows. Its markers and wall-clock times are not relied on."""

    _open_now: set[tuple[str, str]] = set()  # noqa: RUF012 (the driver's state is process-wide)

    def __init__(self, board: Board, settings: object) -> None:
        self._board = board
        self._values = values_of(settings)
        self._key = board.driver, repr(self._values)
        self._shim: Any = None
        self._rows: dict[str, Any] = {}
        self._offset = 0.0

    def open(self) -> StreamInfo:
        board, port = self._board, self._values.get("port")
        if port == "":
            raise WorkbenchError(f"{board.title} needs a port, such as COM3 or /dev/ttyUSB0.")
        driver = _driver()
        if board.driver not in driver.BoardIds.__members__:
            raise WorkbenchError(f"{board.title} needs a newer BrainFlow. Upgrade that package.")
        # A second BoardShim for the same device would release the first one's when collected.
        if self._key in self._open_now:
            raise WorkbenchError(f"{board.title} is connected already. Disconnect it first.")
        board_id = driver.BoardIds[board.driver].value
        params = driver.BrainFlowInputParams()
        for name, value in self._values.items():
            setattr(params, "serial_port" if name == "port" else name, value)
        try:
            self._rows = driver.BoardShim.get_board_descr(board_id)
            self._shim = driver.BoardShim(board_id, params)
            self._open_now.add(self._key)
            self._shim.prepare_session()
            self._offset = host_time() - time.time()
            self._shim.start_stream()
        except driver.BrainFlowError as error:
            self.close()
            cause = _cause(driver.BrainFlowExitCodes(error.exit_code).name, port or "")
            raise WorkbenchError(f"Could not connect to {board.title}. {cause}") from error
        count = len(self._rows["eeg_channels"])
        names = self._rows.get("eeg_names", "").split(",")
        if len(set(filter(None, names))) != count:
            names = [f"EEG{number + 1}" for number in range(count)]
        return StreamInfo(
            board.title,
            float(self._rows["sampling_rate"]),
            tuple(names),
            simulated=board.driver == "SYNTHETIC_BOARD",
            rail=board.rail,
            counter=board.counter,
            settings=self._values,
        )

    def read(self, until: float = math.inf) -> Chunk:
        table = self._shim.get_board_data()
        now = host_time()
        previous, self._offset = self._offset, now - time.time()
        times = np.minimum(table[self._rows["timestamp_channel"]] + self._offset, now)
        if abs(self._offset - previous) > _CLOCK_WAS_SET:
            # The stamps straddle a jump. Late times do the clock fit no harm; early ones would.
            times[:] = now
        counter = None
        if self._board.counter:
            counter = table[self._rows["package_num_channel"]].astype(np.int64)
        return Chunk(table[self._rows["eeg_channels"]], times, counter)

    def close(self) -> None:
        shim, self._shim = self._shim, None
        if shim is None:
            return
        # Stopping fails once a board is unplugged, and it must be released all the same.
        for step in (shim.stop_stream, shim.release_session):
            with suppress(_driver().BrainFlowError):
                step()
        self._open_now.discard(self._key)
