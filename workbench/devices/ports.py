"""Serial ports: which there are, and why one can't be used."""

import errno
import os
import sys
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from workbench.core.errors import WorkbenchError

_USB_SERIAL = Path("/sys/bus/usb-serial/devices")
_LONGEST_TIMER = 2  # milliseconds


@dataclass(frozen=True)
class Port:
    """`hint` is advice on the port's set-up, if it needs any."""

    name: str
    description: str
    hint: str = ""


def serial_ports() -> list[Port]:
    """List the ports without opening any, those on USB first."""
    from serial.tools.list_ports import comports

    found = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    return [
        Port(one.device, one.description.replace("n/a", ""), latency_hint(one.device))
        for one in found
    ]


def latency_hint(port: str, usb_serial: Path = _USB_SERIAL) -> str:
    """Say how to stop an FTDI dongle on Linux from sending its data in lumps, if it does."""
    with suppress(OSError, ValueError):
        timer = usb_serial / Path(os.path.realpath(port)).name / "latency_timer"
        if (wait := int(timer.read_text(encoding="ascii"))) > _LONGEST_TIMER:
            return (
                f"This dongle holds data back for {wait} ms, so it comes in lumps. "
                f"To cure that, run: echo 1 | sudo tee {timer}"
            )
    return ""


def claim(port: str) -> ExitStack:
    """Keep a port for ourselves until the result is closed, or say why that can't be done.

    The driver has one code for every cause. It also takes no lock, and two readers of a port
    would each get half of its bytes.
    """
    held = ExitStack()
    if sys.platform == "win32":
        # Windows itself lets only one program open a port.
        if port.upper().removeprefix("\\\\.\\") not in {one.name for one in serial_ports()}:
            raise _missing(port)
        return held
    import fcntl

    with held:
        try:
            handle = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            held.callback(os.close, handle)
            if not os.isatty(handle):
                raise OSError(errno.ENOTTY, "")
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            raise _refusal(port, error) from error
        return held.pop_all()


def in_use(port: str) -> WorkbenchError:
    """The failure of a port that is there and allowed, and still won't open."""
    return WorkbenchError(f"{port} is in use. Close the other program that has it open.")


def _missing(port: str) -> WorkbenchError:
    return WorkbenchError(f"There is no port {port}. Plug in the dongle and check the port's name.")


def _refusal(port: str, error: OSError) -> WorkbenchError:
    if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.ENOTDIR):
        return _missing(port)
    if error.errno in (errno.EBUSY, errno.EAGAIN):
        return in_use(port)
    if isinstance(error, PermissionError) and Path(port).is_char_device():
        return WorkbenchError(
            f"You may not use {port}. Join its group (usually dialout) and log in again."
        )
    return WorkbenchError(f"{port} is not a working serial port. Check the port's name.")
