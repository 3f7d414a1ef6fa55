"""What an OpenBCI Cyton on its dongle needs beyond the driver."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.progress import Progress, part, silent
from workbench.core.recording import Array, Indices
from workbench.devices.boards import Board
from workbench.devices.brainflow_board import NO_ANSWER, BrainFlowSource
from workbench.devices.impedance import impedance
from workbench.devices.ports import in_use
from workbench.devices.source import Chunk, StreamInfo, host_time

_CHANNEL_KEYS = "12345678QWERTYUI"
_PATIENCE = 4.0  # seconds to wait for the board
_SETTLE, _MEASURE = 0.6, 0.5  # seconds of samples for each channel's impedance


def _banner(port: str) -> str:
    """Reset the board and return its greeting, which the driver keeps to itself."""
    import serial

    try:
        line = serial.Serial(port, 115_200, timeout=_PATIENCE, write_timeout=_PATIENCE)
    except OSError as error:
        raise in_use(port) from error
    with line, suppress(OSError):
        line.write(b"v")
        return str(line.read_until(b"$$$").decode("latin-1"))
    return ""


def _joined(chunks: list[Chunk]) -> tuple[Array, Array, Indices]:
    return (
        np.concatenate([chunk.data for chunk in chunks], axis=1),
        np.concatenate([chunk.times for chunk in chunks]),
        np.concatenate([chunk.counter for chunk in chunks if chunk.counter is not None]),
    )


class CytonSource(BrainFlowSource):
    """Checks for the Daisy, leaves out its stale samples, and measures impedances."""

    def __init__(self, board: Board, settings: object, buffer: int = 450_000) -> None:
        super().__init__(board, settings, buffer)
        self._daisy = board.driver == "CYTON_DAISY_BOARD"
        self._last_half: Array = np.zeros((9, 1))
        self._unread: list[Chunk] = []

    def open(self) -> StreamInfo:
        self._last_half, self._unread = np.full((9, 1), np.nan), []
        return replace(super().open(), has_impedance=True)

    def _prepare(self) -> None:
        banner = _banner(self._port)
        if "Failure" in banner:
            raise WorkbenchError(
                "The dongle answers, but the board does not. Switch the board to PC, and check "
                "its battery and that it belongs to this dongle."
            )
        if not banner.endswith("$$$"):
            raise WorkbenchError(f"{NO_ANSWER} Check too that {self._port} is its port.")
        # Only a greeting that lists the amplifiers can tell that one is absent.
        if self._daisy and "ADS1299" in banner and "Daisy" not in banner:
            raise WorkbenchError("It has no Daisy. Press the Daisy on, or choose OpenBCI Cyton.")
        super()._prepare()
        if not self._daisy and "On Daisy" in banner:
            self._command("c")  # or else every other packet would hold channels 9–16

    def read(self, until: float = math.inf) -> Chunk:
        chunks, self._unread = [*self._unread, self._fresh()], []
        return Chunk(*_joined(chunks))

    def _fresh(self) -> Chunk:
        chunk = super().read()
        if not self._daisy or chunk.counter is None or not len(chunk):
            return chunk
        # When the Daisy's packet is lost, the driver repeats its counter and channels 9–16.
        halves = np.hstack([self._last_half, np.vstack([chunk.counter, chunk.data[8:]])])
        self._last_half = halves[:, -1:]
        whole = (halves[:, 1:] != halves[:, :-1]).any(axis=0)
        return Chunk(chunk.data[:, whole], chunk.times[whole], chunk.counter[whole])

    def impedances(self, progress: Progress = silent) -> dict[str, float]:
        names, ohms = self.channel_names(), {}
        for row, name in enumerate(names):
            try:
                self._command(f"z{_CHANNEL_KEYS[row]}01Z")
                step = part(progress, row / len(names), (row + 1) / len(names))
                ohms[name] = self._measure(row, step)
            finally:
                self._command(f"z{_CHANNEL_KEYS[row]}00Z")
        return ohms

    def _measure(self, row: int, progress: Progress) -> float:
        """The samples are kept for the next `read`, so that the stream has no hole."""
        rate, step = self._rows["sampling_rate"], 1 + self._daisy
        settle, length = round(_SETTLE * rate), round(_MEASURE * rate)
        self._unread.append(self._fresh())
        first, deadline = len(self._unread), host_time() + _SETTLE + _MEASURE + _PATIENCE
        while host_time() < deadline:
            time.sleep(0.02)
            self._unread.append(self._fresh())
            data, _, counter = _joined(self._unread[first:])
            progress(min(len(counter) / (settle + length), 1), f"Measuring channel {row + 1}")
            # A lost packet would shift the phase of what follows it.
            unbroken = (np.diff(counter[-length:]) % 256 == step).all()
            if len(counter) >= settle + length and unbroken:
                return impedance(data[row, -length:], rate, self._board.rail or math.inf)
        raise WorkbenchError(
            f"Too little of channel {row + 1} arrived to measure it. "
            "Check that the board is switched on, and move it closer to the dongle."
        )
