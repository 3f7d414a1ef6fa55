"""What a participant is asked to do, and when: the TOML file and its seeded schedule."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import tomli_w

from workbench.core.documents import built_in, check_format, locate, read_toml
from workbench.core.errors import WorkbenchError
from workbench.core.settings import changed, setting, values_of

FORMAT = 1
T = TypeVar("T")


@dataclass(frozen=True)
class Label:
    """One class of trial."""

    name: str = setting("", "Label", "The name stored with each trial.")
    text: str | None = setting(None, "Cue", "What the participant sees; by default the label.")


@dataclass(frozen=True)
class Phase:
    """One part of every trial. The `task` phase is the span that is stored and classified."""

    kind: str = setting(
        "task",
        "Kind",
        "A fixation shows a cross, a cue and the task show the label's cue, a rest nothing.",
        choices=("fixation", "cue", "task", "rest"),
    )
    seconds: float = setting(2.0, "Length", "How long it lasts.", low=0.05, high=86_400, unit="s")
    jitter: float = setting(
        0.0, "Jitter", "The length varies evenly by up to this much each way.", high=3600, unit="s"
    )
    text: str | None = setting(None, "Text", "Shown in place of the usual text.")

    def shows(self, label: Label) -> str:
        if self.text is not None:
            return self.text
        cue = label.name if label.text is None else label.text
        return {"fixation": "+", "rest": ""}.get(self.kind, cue)


@dataclass(frozen=True)
class Step:
    """One screen of a run. `kind` is a phase's, "instructions", "break" or "rating".

    The steps of one trial share its number, `trial`. A step that `waits` ends when the participant
    responds, and not before; `seconds` is then only an estimate. `media` is the path of a picture,
    sound or video. `scales` are what a "rating" asks for. A `tone` sounds as the step begins.
    """

    kind: str
    seconds: float
    text: str
    label: str | None = None
    trial: int | None = None
    waits: bool = False
    media: str | None = None
    scales: tuple[str, ...] = ()
    tone: bool = False


@dataclass(frozen=True)
class Protocol:
    """Blocks of trials, in which every label comes once and goes through all the phases."""

    labels: tuple[Label, ...]
    phases: tuple[Phase, ...]
    name: str = setting("protocol", "Name", "Names the task in the recording's file name.")
    title: str = setting("", "Title", "The name shown in menus.")
    instructions: str = setting("", "Instructions", "Shown before the first trial.")
    instruction_seconds: float = setting(
        5.0, "Reading time", "How long the instructions stay.", high=3600, unit="s"
    )
    blocks: int = setting(1, "Blocks", "How often each label comes.", low=1, high=10_000)
    order: str = setting(
        "shuffled", "Order", "The order within each block.", choices=("shuffled", "fixed")
    )
    break_every: int = setting(0, "Break every", "Blocks between breaks; 0 for none.", high=10_000)
    break_seconds: float = setting(20.0, "Break", "How long a break lasts.", high=3600, unit="s")
    break_text: str = setting("Take a break", "Break text", "Shown during a break.")

    def __post_init__(self) -> None:
        for part in (*self.labels, *self.phases):
            changed(part, values_of(part))
        names = [label.name.strip() for label in self.labels]
        if not names or not all(names):
            raise WorkbenchError("A protocol needs one or more [[labels]], each with a name.")
        if len(set(names)) < len(names):
            raise WorkbenchError("Two labels have the same name. Rename or remove one.")
        if not self.name.strip():
            raise WorkbenchError("A protocol needs a name.")
        tasks = [phase for phase in self.phases if phase.kind == "task"]
        if len(tasks) != 1:
            raise WorkbenchError('Exactly one of the [[phases]] must have kind = "task".')
        if tasks[0].jitter:
            raise WorkbenchError(
                "The task phase can't have jitter, as trials must be equally long. "
                "Put it on another phase."
            )
        if any(phase.jitter > phase.seconds for phase in self.phases):
            raise WorkbenchError("A phase's jitter can't be more than its length.")

    @property
    def trials(self) -> int:
        return self.blocks * len(self.labels)

    @property
    def duration(self) -> float:
        """Seconds that a run takes on average; jitter moves it a little either way."""
        breaks = (self.blocks - 1) // self.break_every if self.break_every else 0
        return (
            (self.instruction_seconds if self.instructions else 0.0)
            + self.trials * sum(phase.seconds for phase in self.phases)
            + breaks * self.break_seconds
        )

    def schedule(self, seed: int) -> list[Step]:
        """Lay out a whole run. The same seed gives the same steps."""
        # Python promises the same `random()` sequence in every version, so only that is used.
        draw = random.Random(seed).random
        steps = []
        if self.instructions and self.instruction_seconds:
            steps.append(Step("instructions", self.instruction_seconds, self.instructions))
        for block in range(self.blocks):
            if block and self.break_every and block % self.break_every == 0:
                steps.append(Step("break", self.break_seconds, self.break_text))
            labels = list(self.labels)
            if self.order == "shuffled":
                labels.sort(key=lambda _: draw())
            for trial, label in enumerate(labels, start=block * len(labels)):
                for phase in self.phases:
                    seconds = phase.seconds + phase.jitter * (2 * draw() - 1)
                    steps.append(Step(phase.kind, seconds, phase.shows(label), label.name, trial))
        return steps


def _tables(document: dict[str, Any], key: str, blank: T) -> tuple[T, ...]:
    tables = document.pop(key, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise WorkbenchError(f"Write each of the {key} as a [[{key}]] table.")
    return tuple(changed(blank, table) for table in tables)


def from_document(document: Mapping[str, Any]) -> Protocol:
    """Build a protocol from the contents of its file."""
    check_format(document, FORMAT, "This protocol")
    values = {key: value for key, value in document.items() if key != "format"}
    labels, phases = _tables(values, "labels", Label()), _tables(values, "phases", Phase())
    return changed(Protocol(labels, phases), values)


def to_document(protocol: Protocol) -> dict[str, Any]:
    """Return the protocol as plain values, for TOML or JSON."""
    return {
        "format": FORMAT,
        **values_of(protocol),
        "labels": [values_of(label) for label in protocol.labels],
        "phases": [values_of(phase) for phase in protocol.phases],
    }


def to_toml(protocol: Protocol) -> str:
    return tomli_w.dumps(to_document(protocol))


def load_protocol(name_or_path: str | Path) -> Protocol:
    """Read a built-in protocol by name, or the user's own file."""
    path = locate("protocol", name_or_path)
    document = read_toml(path)
    name = document.get("name", path.stem)
    try:
        return from_document({**document, "name": name, "title": document.get("title") or name})
    except WorkbenchError as error:
        raise WorkbenchError(f"{path.name}: {error}") from None


def protocols() -> dict[str, Protocol]:
    """List the built-in protocols by name."""
    return {name: load_protocol(name) for name in built_in("protocol")}
