"""`record`: from a device into a study, with cues on the terminal."""

import argparse
import shutil
import signal
import sys
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from workbench.acquisition.protocol import load_protocol
from workbench.acquisition.session import RunPlan, Session, Status
from workbench.cli.common import literal, pair
from workbench.core.documents import built_in
from workbench.core.errors import CancelledError, WorkbenchError
from workbench.core.registry import choose
from workbench.core.settings import settings_of
from workbench.devices.registry import devices, make_source
from workbench.study.study import on_approval


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Names with hyphens in them must not be broken across lines.
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = textwrap.fill(f"devices: {', '.join(devices())}", break_on_hyphens=False)
    add = parser.add_argument
    add("study", type=Path, help="the study folder, made if need be")
    add("--device", default="simulated", help="one of those listed below (default: simulated)")
    add("--port", help="the serial port of a board that has one")
    add(
        "--protocol",
        metavar="NAME|FILE",
        help=f"{', '.join(built_in('protocol'))} or a TOML file; without one, record freely",
    )
    add("--participant", metavar="ID", default="01", help="default: 01")
    add("--session", metavar="ID", default="01", help="default: 01")
    add("--seconds", metavar="N", type=float, help="stop after this much data")
    add("--seed", type=int, help="repeat the order of trials, and a simulated signal")
    add("--speed", type=float, help="simulated: times real time, or 0 for as fast as possible")
    add("--effect", type=float, help="simulated: strength of the response, or 0 for none")
    add("--set", metavar="NAME=VALUE", action="append", default=[], help="any device setting")


def run(args: argparse.Namespace) -> None:
    values = _device_values(args)
    source = make_source(args.device, values)
    protocol = None if args.protocol is None else load_protocol(args.protocol)
    if values.get("speed") == 0 and protocol is None and args.seconds is None:
        raise WorkbenchError("At --speed 0 a free run would fill the disk. Give --seconds.")
    session = Session(source)
    with _stop_signals() as signals, on_approval(args.study) as study:
        session.start(
            RunPlan(study, args.participant, args.session, protocol, args.seed, args.seconds)
        )
        session.connect()
        try:
            _follow(session, signals)
        finally:
            session.close()
            session.wait()
    status = session.status
    if status.error:
        kept = f" The first {status.elapsed:.1f} s are in {status.last_recording}."
        raise WorkbenchError(status.error + (kept if status.last_recording else ""))
    if status.last_recording is None:
        raise CancelledError
    print(f"Recorded {_figures(status)}: {status.last_recording}")


def _device_values(args: argparse.Namespace) -> dict[str, Any]:
    device = choose(devices(), args.device, "device")
    kinds = {option.name: option.kind for option in settings_of(device.settings)}
    values: dict[str, Any] = {}
    for name in ("port", "speed", "effect"):
        if getattr(args, name) is not None:
            if name not in kinds:
                raise WorkbenchError(f"The device '{args.device}' takes no --{name}. Leave it out.")
            values[name] = getattr(args, name)
    if args.seed is not None and "seed" in kinds:
        values["seed"] = args.seed
    for name, text in (pair(item, "--set") for item in args.set):
        values[name] = text if kinds.get(name) == "str" else literal(text)
    return values


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collect requests to stop, so that none can interrupt the closing of the files."""
    received: list[int] = []
    before = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            # A hang-up that nohup has switched off must stay off.
            if number and not (name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN):
                before[number] = signal.signal(number, lambda caught, _: received.append(caught))
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _follow(session: Session, signals: list[int]) -> None:
    """Wait for the run to end. A terminal gets a line for each cue, and one for progress."""
    terminal, shown, width = sys.stderr.isatty(), None, 0

    def rewrite(text: str, end: str = "") -> None:
        nonlocal width
        print(f"\r{' ' * width}\r{text}", end=end, file=sys.stderr, flush=True)
        width = 0 if end else len(text)

    def news(status: Status) -> bool:
        return bool(status.runs) or (terminal and status.cue != shown)

    while not signals:
        session.wait_for(news, 0.1)
        status = session.status
        if status.runs or status.state in ("failed", "closed"):
            break
        if not terminal:
            continue
        if status.cue and status.cue != shown:
            rewrite(f"    {status.cue.text}", "\n")
            session.cue_shown(status.cue.id)
        shown = status.cue
        line = "Connecting" if status.state == "connecting" else f"{_figures(status)}; Ctrl-C stops"
        rewrite(line[: shutil.get_terminal_size().columns - 1])
    if terminal:
        rewrite("")


def _figures(status: Status) -> str:
    parts = [f"{status.elapsed:.1f} s"]
    if status.trials_total:
        parts.append(f"{sum(status.trials_done.values())} of {status.trials_total} trials")
    parts.append(f"{status.samples_lost} samples lost")
    if status.info and status.info.simulated:
        parts.append("simulated")
    return ", ".join(parts)
