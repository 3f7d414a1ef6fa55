"""The devices that can be recorded from."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from workbench.core.registry import choose
from workbench.core.settings import changed
from workbench.devices.adjusted import AdjustedSource
from workbench.devices.boards import BOARDS, Board, SerialSettings
from workbench.devices.brainflow_board import BrainFlowSource
from workbench.devices.cyton import CytonSource
from workbench.devices.lsl import LslSettings, LslSource
from workbench.devices.replay import ReplaySettings, ReplaySource
from workbench.devices.simulated import SimulatedSettings, SimulatedSource
from workbench.devices.source import Source


@dataclass(frozen=True)
class Device:
    """`settings` holds the defaults of the device's options; `make` takes a changed copy."""

    title: str
    help: str
    settings: Any
    make: Callable[[Any], Source]


def _board_help(board: Board) -> str:
    if board.driver == "SYNTHETIC_BOARD":
        return "Sine waves and noise from the real driver, with no headset."
    if isinstance(board.settings, SerialSettings):
        return "Plug in the dongle or cable, switch the board on and give its port."
    return "Switch the device on, and close any other program that uses it."


def _board_device(board: Board) -> Device:
    kind = CytonSource if board.driver in ("CYTON_BOARD", "CYTON_DAISY_BOARD") else BrainFlowSource
    return Device(board.title, _board_help(board), board.settings, partial(kind, board))


def devices() -> dict[str, Device]:
    """List the devices by their command-line names, the default first."""
    return {
        "simulated": Device(
            "Simulated participant",
            "Fourteen channels of made-up EEG that respond to the cues, with no headset.",
            SimulatedSettings(),
            SimulatedSource,
        ),
        "replay": Device(
            "Replay of a recording",
            "Plays a file with its events, as if it came from a headset.",
            ReplaySettings(),
            ReplaySource,
        ),
        "lsl": Device(
            "LSL stream (Emotiv and others)",
            "EEG that another program, such as EmotivPRO, sends by Lab Streaming Layer.",
            LslSettings(),
            LslSource,
        ),
        **{name: _board_device(board) for name, board in BOARDS.items()},
    }


def make_source(
    name: str,
    values: Mapping[str, Any] | None = None,
    rename: Mapping[str, str] | None = None,
    off: Collection[str] = (),
    latency: float | None = None,
) -> Source:
    """Check a device's settings and return its source, not yet open.

    `rename` and `off` go by the device's own channel names. `latency` is in seconds.
    """
    device = choose(devices(), name, "device")
    source = device.make(changed(device.settings, values or {}))
    if rename or off or latency is not None:
        return AdjustedSource(source, rename or {}, off, latency)
    return source
