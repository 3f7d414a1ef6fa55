"""A connection to one device, and the thread that does all the work on it."""

import itertools
import logging
import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, TypeVar

from workbench.acquisition.buffer import LiveBuffer
from workbench.acquisition.recorder import Span
from workbench.acquisition.run import Cue, Run, RunPlan
from workbench.acquisition.timeline import Timeline
from workbench.core.errors import WorkbenchError, explain
from workbench.devices.source import Source, StreamInfo, host_time

__all__ = ["Cue", "RunPlan", "Session", "Span", "State", "Status"]

State = Literal["connecting", "streaming", "recording", "failed", "closed"]
BUFFER_SECONDS = 60
_POLL = 0.01  # seconds between reads
_FLUSH = 0.25  # seconds between flushes, and so the most that a crash can lose
_SPANS = 100
T = TypeVar("T")

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Status:
    """A snapshot of a session. The figures are those of the current run, or else of the last.

    `error` says why the session failed or, while it streams on, why the last run did. `runs`
    counts the runs that have ended, well or not, and `last_recording` is what the last one stored.
    `elapsed` is seconds of stored samples. `spans` are the recent trials of any run.
    """

    state: State = "connecting"
    error: str = ""
    info: StreamInfo | None = None
    elapsed: float = 0.0
    trials_done: Mapping[str, int] = field(default_factory=dict)
    trials_total: int = 0
    samples_lost: int = 0
    cue: Cue | None = None
    spans: tuple[Span, ...] = ()
    runs: int = 0
    last_recording: Path | None = None
    gaps: tuple[tuple[int, float], ...] = ()
    """The recent losses: the buffer index of the sample after each, and the seconds lost."""
    run_start: int | None = None
    """The buffer index of the first sample of the current run, or else of the last."""


class Session:
    """Streams a source into `buffer`, and records runs from it. It connects once.

    Only `wait` and `wait_for` block: the other calls leave a request for the reader thread, and
    the outcome shows in `status`. `buffer` is empty until `status.info` is set, when it is
    replaced. A device that sends nothing for `patience` seconds fails the session.
    """

    def __init__(self, source: Source, patience: float = 5.0) -> None:
        self.buffer = LiveBuffer(0, 1)
        self._source, self._patience = source, patience
        self._status = Status()
        self._changed = threading.Condition()
        self._requests: deque[Callable[[StreamInfo, Timeline], None]] = deque()
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        self._run: Run | None = None
        self._cue_ids = itertools.count(1)
        self._earlier_spans: tuple[Span, ...] = ()

    @property
    def status(self) -> Status:
        return self._status

    def connect(self) -> None:
        if self._thread is None and not self._closing.is_set():
            self._thread = threading.Thread(target=self._work, name="workbench-reader", daemon=True)
            self._thread.start()

    def start(self, plan: RunPlan) -> None:
        """Begin a run, unless one is under way. Before `connect`, it gets the very first sample."""
        self._requests.append(lambda info, timeline: self._begin(plan, info, timeline))

    def stop(self) -> None:
        """End the run, keep what it stored, and stream on."""
        self._requests.append(lambda *_: self._finish())

    def cue_shown(self, cue_id: int) -> None:
        """Report that a cue has just been painted. Repeats are ignored."""
        time = host_time()
        self._requests.append(lambda *_: self._run.shown(cue_id, time) if self._run else None)

    def respond(self, cue_id: int, ratings: Mapping[str, float] | None = None) -> None:
        """End a step that waits for the participant."""
        raise NotImplementedError

    def call(self, function: Callable[[Source], T]) -> Future[T]:
        """Run `function` on the reader thread, between runs."""
        future: Future[T] = Future()
        self._requests.append(lambda *_: future.set_result(function(self._source)))
        return future

    def set_detail(self, key: str, value: Any) -> None:
        """Store a plain value with the present run and all later ones."""
        raise NotImplementedError

    def close(self) -> None:
        """End any run, keeping its data, and release the device."""
        self._closing.set()
        if self._thread is None:
            self._publish(state="closed")

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the device is released, and say whether it was in time."""
        if self._thread:
            self._thread.join(timeout)
        return not (self._thread and self._thread.is_alive())

    def wait_for(self, condition: Callable[[Status], object], timeout: float | None = None) -> bool:
        """Block until the status meets `condition` or the session ends. False on a timeout."""
        with self._changed:
            return self._changed.wait_for(
                lambda: bool(condition(self._status)) or self._status.state in ("failed", "closed"),
                timeout,
            )

    def _publish(self, **changes: Any) -> None:
        with self._changed:
            self._status = replace(self._status, **changes)
            self._changed.notify_all()

    def _work(self) -> None:
        failure = ""
        try:
            try:
                self._stream(self._source.open())
            except Exception as error:
                _log.info("The device failed", exc_info=True)
                failure = explain(error)
            self._finish(failure)
            self._source.close()
        except Exception as error:
            _log.info("The device was not released", exc_info=True)
            failure = failure or explain(error)
        finally:
            self._publish(
                state="failed" if failure else "closed", error=failure or self._status.error
            )

    def _stream(self, info: StreamInfo) -> None:
        timeline = Timeline(info)
        self.buffer = LiveBuffer(len(info.channels), math.ceil(BUFFER_SECONDS * info.sample_rate))
        self._publish(state="streaming", info=info)
        heard = flushed = host_time()
        while True:
            # Looked at before the read, so that the device is drained once more after `close`.
            closing = self._closing.is_set()
            while self._requests:
                self._requests.popleft()(info, timeline)
            if self._run:
                self._run.advance()
            asked = host_time()
            chunk = self._source.read(self._run.deadline if self._run else math.inf)
            if len(chunk):
                heard = host_time()
                timeline.add(chunk)
                self.buffer.append(chunk.data)
            elif info.real_time and asked - heard > self._patience:
                raise WorkbenchError(
                    f"{info.name} has sent nothing for {self._patience:g} s. "
                    "Check its power and connection, then connect again."
                )
            if run := self._run:
                with self._storing():
                    run.store(chunk)
                    self._publish(cue=run.cue, **self._figures(run))
                    if run.complete:
                        self._finish()
                    elif asked - flushed >= _FLUSH:
                        flushed = asked
                        run.recorder.flush()
            if closing:
                return
            if info.real_time or not len(chunk):
                due = self._run.deadline - host_time() if self._run and info.real_time else _POLL
                self._closing.wait(max(0.0, min(_POLL, due)))

    @contextmanager
    def _storing(self) -> Iterator[None]:
        """End the run if the disk fails. The device is fine, so the stream goes on."""
        try:
            yield
        except (OSError, WorkbenchError) as error:
            _log.info("The recording failed", exc_info=True)
            self._finish(explain(error))

    def _begin(self, plan: RunPlan, info: StreamInfo, timeline: Timeline) -> None:
        if self._run:
            return
        try:
            run = Run(plan, self._source, info, timeline, self._cue_ids)
        except (OSError, WorkbenchError) as error:
            self._publish(error=explain(error), runs=self._status.runs + 1, last_recording=None)
            return
        self._run, self._earlier_spans = run, self._status.spans
        self._publish(state="recording", error="", **self._figures(run))

    def _finish(self, failure: str = "") -> None:
        run, self._run = self._run, None
        if run is None:
            return
        path = None
        try:
            path = run.recorder.close()
        except (OSError, WorkbenchError) as error:
            failure = failure or explain(error)
        self._publish(
            state="streaming",
            error=failure,
            cue=None,
            runs=self._status.runs + 1,
            last_recording=path,
            **self._figures(run),
        )
        self._source.cue(None)

    def _figures(self, run: Run) -> dict[str, Any]:
        recorder, protocol = run.recorder, run.plan.protocol
        done = recorder.done()
        labels = [label.name for label in protocol.labels] if protocol else list(done)
        return {
            "elapsed": recorder.seconds,
            "trials_done": MappingProxyType({label: done[label] for label in labels}),
            "trials_total": protocol.trials if protocol else 0,
            "samples_lost": recorder.lost,
            "spans": (*self._earlier_spans, *recorder.spans(_SPANS))[-_SPANS:],
        }
