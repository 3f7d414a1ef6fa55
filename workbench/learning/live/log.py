"""The predictions of one recording, written beside it in the study's derivatives as they come."""

import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from workbench.acquisition.status import Status
from workbench.core.files import write_text
from workbench.formats.bids import MISSING, plain_cell
from workbench.learning.live.cued import Score, Trial
from workbench.learning.live.prediction import Prediction
from workbench.study.study import Study

FORMAT = 1


class PredictionLog:
    """Follows the run that `status` tells of. Times are seconds of its stored samples."""

    def __init__(self, status: Status, labels: Sequence[str], about: Mapping[str, Any]) -> None:
        assert status.info
        assert status.run_start is not None
        self.start = self.stop = status.run_start
        self.path: Path | None = None
        self._rate, self._labels = status.info.sample_rate, labels
        self._about: dict[str, Any] = {"format": FORMAT, **about}
        self._recording: Path | None = None
        self._waiting: list[Prediction] = []
        columns = [f"score_{plain_cell(label)}" for label in labels]
        heading = ["onset", "duration", "prediction", *columns, "withheld", "doubt"]
        self._lines = ["\t".join(heading) + "\n"]
        self._written, self._described = 0, False

    def note(self, key: str, value: Any) -> None:
        """Add to the JSON file."""
        if self._about.get(key) != value:
            self._about[key], self._described = value, False

    def note_test(self, trials: Sequence[Trial], score: Score | None) -> None:
        """Add a test run's trials and its score."""
        listed = [
            self._times(trial.start, trial.stop)
            | {key: value for key, value in asdict(trial).items() if key not in ("start", "stop")}
            for trial in trials
        ]
        self.note("test", {"score": asdict(score) if score else None, "trials": listed})

    def add(self, predictions: Iterable[Prediction], status: Status) -> None:
        """Write the windows that lie wholly in the recording. After an `OSError`, none is lost."""
        self._waiting += [one for one in predictions if one.start >= self.start]
        current = status.run_start == self.start
        if current:
            self.stop = self.start + round((status.elapsed + status.held) * self._rate)
        self._lines += [self._line(one) for one in self._waiting if one.stop <= self.stop]
        self._waiting = [one for one in self._waiting if one.stop > self.stop]
        if len(self._lines) == 1:
            return
        if current and status.study and status.recording and status.recording != self._recording:
            self._place(Study(status.study), status.recording)
        if self.path is None:
            return
        if not self._described:
            write_text(self.path.with_suffix(".json"), json.dumps(self._about, indent=2) + "\n")
            self._described = True
        if self._written < len(self._lines):
            # Counted as unwritten until it is done: a failure may leave half a line.
            done, self._written = self._written, 0
            with self.path.open("a" if done else "w", encoding="utf-8", newline="") as file:
                file.writelines(self._lines[done:])
            self._written = len(self._lines)

    def _place(self, study: Study, recording: Path) -> None:
        """Choose a free name, as another model may have predicted earlier in the same run."""
        folder = study.derivatives / recording.parent.relative_to(study.path)
        folder.mkdir(parents=True, exist_ok=True)
        stem = recording.stem.removesuffix("_eeg")
        middles = (f"_desc-{n}" if n > 1 else "" for n in itertools.count(1))
        paths = (folder / f"{stem}{middle}_predictions.tsv" for middle in middles)
        self.path, self._recording = next(p for p in paths if not p.exists()), recording
        self._about["recording"] = recording.relative_to(study.path).as_posix()
        self._written, self._described = 0, False

    def _times(self, start: int, stop: int) -> dict[str, Any]:
        return {"onset": (start - self.start) / self._rate, "duration": (stop - start) / self._rate}

    def _line(self, one: Prediction) -> str:
        times = [f"{seconds:.6f}" for seconds in self._times(one.start, one.stop).values()]
        if one.withheld:
            rest = [MISSING] * (1 + len(self._labels)) + [plain_cell(one.withheld)]
        else:
            rest = [
                plain_cell(one.answer(self._labels)),
                *(f"{x:.6f}" for x in one.scores),
                MISSING,
            ]
        return "\t".join([*times, *rest, plain_cell(one.doubt) if one.doubt else MISSING]) + "\n"
