"""One recording in a study, and the files that describe it."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.documents import check_format
from workbench.core.errors import WorkbenchError
from workbench.core.files import write_text
from workbench.core.recording import Event, Gap, Recording
from workbench.core.version import VERSION
from workbench.formats import bids
from workbench.formats.brainvision_writer import (
    SAMPLE_BYTES,
    SAMPLE_TYPE,
    header_text,
    markers_text,
)

FORMAT = 1
_OURS = "EEGWorkbench"


@dataclass(frozen=True)
class StoredRecording:
    """Everything about a recording but its samples. `path` is its `.vhdr` file."""

    path: Path
    participant: str
    session: str
    task: str
    run: int
    sample_rate: float
    channels: list[str]
    samples: int = 0
    events: list[Event] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    bad_channels: list[str] = field(default_factory=list)
    started: datetime | None = None
    simulated: bool = False
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The name that its files share, unique in the study."""
        return self.path.stem.removesuffix("_eeg")

    @property
    def title(self) -> str:
        """How it is called in lists and messages."""
        return f"{self.participant}, session {self.session}, run {self.run}"

    @property
    def duration(self) -> float:
        """Seconds of stored samples."""
        return self.samples / self.sample_rate

    @property
    def trials(self) -> list[Event]:
        """The events that may be trained on."""
        return [event for event in self.events if not event.rejected and not event.is_note]

    def trial_counts(self) -> Counter[str]:
        """Count the trials of each label."""
        return Counter(trial.label for trial in self.trials)

    def load(self) -> Recording:
        """Map the samples from the disk, so that only those that are looked at get read."""
        shape = (self.samples, len(self.channels))
        data: Any = np.empty(shape, SAMPLE_TYPE)
        if self.samples:
            data = np.memmap(self.path.with_suffix(".eeg"), SAMPLE_TYPE, "r", shape=shape)
        return Recording(
            np.asarray(data).T,
            self.sample_rate,
            list(self.channels),
            list(self.events),
            list(self.gaps),
            list(self.details.get("warnings", [])),
            list(self.bad_channels),
            self.started,
            self.simulated,
        )

    def write_marks(self) -> None:
        """Store the events and bad channels in the BIDS tables, which are what is read back."""
        events, channels = (bids.sidecar(self.path, f"{n}.tsv") for n in ("events", "channels"))
        _update(events, bids.events_text(self.events, self.sample_rate, _table(events)))
        _update(channels, bids.channels_text(self.channels, self.bad_channels, _table(channels)))

    def write_sidecars(self) -> None:
        """Store all that changes while recording."""
        self.write_marks()
        markers = markers_text(self.path.stem, self.sample_rate, self.events, self.gaps)
        _update(self.path.with_suffix(".vmrk"), markers)
        ours = {
            "format": FORMAT,
            "version": VERSION,
            "participant": self.participant,
            "session": self.session,
            "run": self.run,
            "channels": self.channels,
            "started": self.started and self.started.isoformat(),
            "simulated": self.simulated,
            "gaps": [[float(gap.onset), float(gap.duration)] for gap in self.gaps],
            "details": self.details,
        }
        description = {
            "TaskName": self.task,
            "SamplingFrequency": self.sample_rate,
            "EEGChannelCount": len(self.channels),
            "EEGReference": bids.MISSING,
            "PowerLineFrequency": bids.MISSING,
            "SoftwareFilters": bids.MISSING,
            "RecordingType": "discontinuous" if self.gaps else "continuous",
            _OURS: ours,
        }
        _update(self.path.with_suffix(".json"), json.dumps(description, indent=2) + "\n")

    def write_header(self) -> None:
        """Store the file by which the recording is found."""
        _update(self.path, header_text(self.path.stem, self.sample_rate, self.channels))


def _table(path: Path) -> bids.Table:
    try:
        return bids.read_tsv(path)
    except WorkbenchError:
        # A table that was spoilt during a run must not stop the run.
        return []


def _update(path: Path, text: str) -> None:
    # A write waits for the disk, and a run's cues wait with it.
    if not path.is_file() or path.read_bytes() != text.encode("utf-8", "replace"):
        write_text(path, text)


def is_stored(path: Path) -> bool:
    """Tell whether `path` is the header of a recording that this program wrote."""
    description = path.with_suffix(".json")
    if path.suffix != ".vhdr" or not path.is_file() or not description.is_file():
        return False
    return f'"{_OURS}"'.encode() in description.read_bytes()


def open_stored(path: Path) -> StoredRecording:
    """Read the description of the recording whose header is `path`."""
    try:
        description = json.loads(path.with_suffix(".json").read_bytes())
        ours = dict(description[_OURS])
        check_format(ours, FORMAT, path.name)
        stored = StoredRecording(
            path,
            ours["participant"].strip(),
            ours["session"].strip(),
            description["TaskName"],
            int(ours["run"]),
            float(description["SamplingFrequency"]),
            list(ours["channels"]),
            gaps=[Gap(*gap) for gap in ours["gaps"]],
            started=ours["started"] and datetime.fromisoformat(ours["started"]),
            simulated=ours["simulated"],
            details=dict(ours["details"]),
        )
        if not (stored.channels and 0 < stored.sample_rate < np.inf):
            raise ValueError(path)
        size = path.with_suffix(".eeg").stat().st_size
    except FileNotFoundError as error:
        raise WorkbenchError(f"{Path(error.filename).name} is missing.") from None
    except (AttributeError, KeyError, TypeError, ValueError):
        raise WorkbenchError(
            f"{path.stem}.json is damaged or was written by another program. "
            f"Import {path.name} to use its samples."
        ) from None
    return replace(
        stored,
        samples=size // (SAMPLE_BYTES * len(stored.channels)),
        events=bids.read_events(bids.sidecar(path, "events.tsv")),
        bad_channels=bids.read_bad_channels(bids.sidecar(path, "channels.tsv")),
    )
