"""One run: a protocol, or none, played out while its recording is stored."""

import math
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from workbench.acquisition.protocol import Protocol, Step, to_document
from workbench.acquisition.recorder import Entry, Recorder
from workbench.acquisition.runner import Runner
from workbench.acquisition.timeline import Timeline
from workbench.core.errors import WorkbenchError
from workbench.devices.source import Chunk, Source, StreamInfo
from workbench.study.study import Study


@dataclass(frozen=True)
class RunPlan:
    """What to record and where. Without a protocol, the run is free and has no cues.

    `seed` orders the trials, and is fresh if None. `seconds` ends the run after that much data.
    """

    study: Study
    participant: str = "01"
    session: str = "01"
    protocol: Protocol | None = None
    seed: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 < self.seconds < 1e9:
            raise WorkbenchError(f"The length must be above 0 seconds, not {self.seconds:g}.")


@dataclass(frozen=True)
class Cue:
    """What the participant should see. `id` is never used twice in a session.

    `kind` is that of the `step`, or "paused". `label` is that of the trial under way, even in
    phases that must not show it: only `text` is for the participant.
    """

    id: int
    kind: str
    label: str | None
    text: str
    step: Step


class Run:
    """Joins a runner to a recorder. Only the session's reader thread uses it."""

    def __init__(
        self,
        plan: RunPlan,
        source: Source,
        info: StreamInfo,
        timeline: Timeline,
        ids: Iterator[int],
    ) -> None:
        self._source, self._info, self._timeline, self._ids = source, info, timeline, ids
        self._runner: Runner | None = None
        self._trial: Entry | None = None
        self.plan = plan
        self.cue: Cue | None = None
        details: dict[str, Any] = {"device": info.name, "device_settings": dict(info.settings)}
        if plan.protocol:
            seed = secrets.randbits(31) if plan.seed is None else plan.seed
            self._runner = Runner(plan.protocol.schedule(seed))
            details |= {"protocol": to_document(plan.protocol), "seed": seed}
        writer = plan.study.new_recording(
            participant=plan.participant,
            session=plan.session,
            task=plan.protocol.name if plan.protocol else "free",
            sample_rate=info.sample_rate,
            channels=list(info.channels),
            simulated=info.simulated,
            started=datetime.now().astimezone(),
            details=details,
        )
        limit = None if plan.seconds is None else max(1, round(plan.seconds * info.sample_rate))
        self.recorder = Recorder(writer, timeline, info.sample_rate, limit)

    @property
    def deadline(self) -> float:
        """When the cue next changes, on the source's clock."""
        return self._runner.deadline if self._runner else math.inf

    @property
    def complete(self) -> bool:
        """Whether all that was planned is stored, with no loss still to be decided."""
        played = self._runner is not None and self._runner.finished and self.recorder.caught_up
        return (played or self.recorder.full) and not self._timeline.in_doubt

    def advance(self) -> None:
        """Change the cue if that is due."""
        now = self._source.now()
        if self._runner is None or not self._runner.advance(now):
            return
        if self._trial:
            self._trial.over = True
        step, self._trial = self._runner.step, None
        self.cue = Cue(next(self._ids), step.kind, step.label, step.text, step) if step else None
        if step and step.kind == "task" and step.label:
            self._trial = self.recorder.note(now, step.seconds, step.label)
        self._source.cue(self._trial.label if self._trial else None)

    def shown(self, cue_id: int, time: float) -> None:
        """Take the moment at which a cue was painted as its start."""
        current = self._info.real_time and self.cue is not None and self.cue.id == cue_id
        if current and self._runner and self._runner.shown(time) and self._trial:
            self._trial.time = time

    def store(self, chunk: Chunk) -> None:
        for marker in chunk.markers:
            self.recorder.note(marker.time, marker.duration, marker.label, over=True)
        if len(chunk):
            self.recorder.append(chunk.data)
