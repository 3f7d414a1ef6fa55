"""EEG and markers from Lab Streaming Layer. A search uses the network, so the user starts it."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.core.settings import setting, values_of
from workbench.core.text import listed
from workbench.devices.lsl_columns import Column, pick_eeg
from workbench.devices.source import Chunk, Marker, Source, StreamInfo, host_time
from workbench.devices.stamp_counter import StampCounter
from workbench.formats.units import MICROVOLTS_IN

_SEARCH = 1.5  # seconds; a shorter search misses streams, and so takes one of two for the only one
_PATIENCE = 5.0  # seconds for each answer from a stream
_OTHER_CLOCK = 10.0  # seconds from its arrival beyond which a first stamp can't be LSL time


@dataclass(frozen=True)
class LslSettings:
    stream: str = setting("", "Stream", "The stream's name; if empty, the only EEG stream.")
    markers: str = setting("", "Markers", "The name of a stream whose markers become events.")
    columns: tuple[str, ...] = setting(
        (), "EEG columns", "Labels, with commas between; if empty, they are found.", advanced=True
    )
    unit: str = setting(
        "",
        "Unit",
        "The unit of the values, where the stream's own is missing or wrong.",
        choices=("", *MICROVOLTS_IN),
        advanced=True,
    )


@dataclass(frozen=True)
class Stream:
    """A stream on offer. One that is no `signal` has text or no regular rate, as markers do."""

    name: str
    kind: str
    channels: int
    sample_rate: float
    host: str
    signal: bool


def lsl_library() -> Any:
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise WorkbenchError(
            "The LSL library could not be loaded. Install liblsl, and give its path in the "
            "environment variable PYLSL_LIB."
        ) from error
    return pylsl


def _search(seconds: float) -> list[tuple[Stream, Any]]:
    lsl, found = lsl_library(), []
    for one in lsl.resolve_streams(seconds):
        signal = one.nominal_srate() > 0 and one.channel_format() != lsl.cf_string
        facts = one.name(), one.type(), one.channel_count(), one.nominal_srate(), one.hostname()
        found.append((Stream(*facts, signal), one))
    return sorted(found, key=lambda pair: (pair[0].kind.casefold() != "eeg", pair[0].name))


def find_streams(seconds: float = _SEARCH) -> list[Stream]:
    """Search the network, and list what answers, EEG first."""
    return [stream for stream, _ in _search(seconds)]


def _only(found: list[tuple[Stream, Any]], name: str) -> Any:
    """Return the stream called `name`, or with no name the one of EEG."""
    fits = [p for p in found if (p[0].name == name if name else p[0].kind.casefold() == "eeg")]
    if len(fits) == 1:
        return fits[0][1]
    what = f"called '{name}'" if name else "of EEG"
    if fits:
        among = listed([f"{stream.name} on {stream.host}" for stream, _ in fits])
        remedy = "Stop or rename all but one." if name else "Choose one by its name."
        raise WorkbenchError(f"There are several LSL streams {what}: {among}. {remedy}")
    others = f" Found: {listed([stream.name for stream, _ in found])}." if found else ""
    raise WorkbenchError(
        f"There is no LSL stream {what}.{others} Switch on LSL in the program that sends it, "
        "and check that no firewall is in the way."
    )


class _Inlet:
    """One stream, with its stamps on the host's clock. LSL's own errors are `RuntimeError`s."""

    def __init__(self, found: Any) -> None:
        self._inlet = lsl_library().StreamInlet(found)
        self._trusted: bool | None = None
        try:
            self.info = self._inlet.info(_PATIENCE)
            self._correction = self._inlet.time_correction(_PATIENCE)
        except RuntimeError as error:
            raise self._no_answer(found.name()) from error

    @staticmethod
    def _no_answer(name: str) -> WorkbenchError:
        return WorkbenchError(
            f"The LSL stream '{name}' was found, but does not answer. "
            "Check that it still runs, and that no firewall is in the way."
        )

    def start(self) -> None:
        try:
            self._inlet.open_stream(_PATIENCE)
        except RuntimeError as error:
            raise self._no_answer(self.info.name()) from error

    def columns(self) -> list[Column]:
        node, columns = self.info.desc().child("channels").child("channel"), []
        for _ in range(self.info.channel_count()):
            label = node.child_value("label") or node.child_value("name")
            columns.append(Column(label, node.child_value("type"), node.child_value("unit")))
            node = node.next_sibling("channel")
        return columns

    def pull(self) -> tuple[list[list[Any]], Array, Array]:
        """Return samples, host times and the sender's stamps. A lost stream is only quiet."""
        samples, stamps = [], []
        with suppress(RuntimeError):
            samples, stamps = self._inlet.pull_chunk(0.0, 4096)
            self._correction = self._inlet.time_correction(0.0)
        # Of several readings, the one least delayed between the two clocks.
        offset = min(-lsl_library().local_clock() + host_time() for _ in range(3))
        times, now = np.array(stamps, np.float64) + self._correction + offset, host_time()
        if self._trusted is None and len(times):
            self._trusted = bool(abs(times[-1] - now) < _OTHER_CLOCK)
        return samples, times if self._trusted else np.full(len(times), now), np.array(stamps)

    def close(self) -> None:
        self._inlet.close_stream()


def _label(sample: list[Any]) -> str:
    """Give a marker's text, which is empty for the 0 that means no marker."""
    parts = (part if isinstance(part, str) else f"{part:.15g}" for part in sample if part)
    return " ".join(" ".join(parts).split())


class LslSource(Source):
    """The EEG columns of one stream, and the markers of another."""

    def __init__(self, settings: LslSettings) -> None:
        self._settings = settings
        self._inlets: list[_Inlet] = []
        self._rows: list[int] = []
        self._factors: Array = np.empty((0, 1))
        self._last_label = ""
        self._counter = StampCounter(1.0)

    def open(self) -> StreamInfo:
        settings = self._settings
        eeg, *others = inlets = [_Inlet(found) for found in self._find()]
        name, rate = eeg.info.name(), eeg.info.nominal_srate()
        if rate <= 0 or eeg.info.channel_format() == lsl_library().cf_string:
            raise WorkbenchError(
                f"'{name}' is no signal with a regular rate. Choose the EEG stream instead."
            )
        picked = pick_eeg(eeg.columns(), settings.columns, settings.unit)
        self._rows = [row for row, _ in picked.values()]
        self._factors = np.array([[factor] for _, factor in picked.values()])
        for inlet in (*others, eeg):
            inlet.start()
        self._inlets, self._last_label = inlets, ""
        self._counter = StampCounter(rate)
        # A reconnection must not settle for somebody else's stream.
        self._settings = replace(settings, stream=name)
        values = values_of(self._settings)
        return StreamInfo(f"{name} (LSL)", rate, tuple(picked), settings=values)

    def _find(self) -> list[Any]:
        names = [self._settings.stream, *filter(None, [self._settings.markers])]
        found = _search(_SEARCH)
        return [_only(found, name) for name in names]

    def read(self, until: float = math.inf) -> Chunk:
        eeg, *others = self._inlets
        samples, times, stamps = eeg.pull()
        table = np.array(samples, np.float64).reshape(len(times), eeg.info.channel_count())
        markers = self._markers(others[0]) if others else ()
        return Chunk(table.T[self._rows] * self._factors, times, self._counter(stamps), markers)

    def _markers(self, inlet: _Inlet) -> tuple[Marker, ...]:
        # A stream with a regular rate holds each value for a while, and that is one marker.
        held, markers = inlet.info.nominal_srate() > 0, []
        samples, times, _ = inlet.pull()
        for sample, time in zip(samples, times, strict=True):
            label = _label(sample)
            if label and not (held and label == self._last_label):
                markers.append(Marker(float(time), label))
            self._last_label = label
        return tuple(markers)

    def close(self) -> None:
        inlets, self._inlets = self._inlets, []
        for inlet in inlets:
            inlet.close()
