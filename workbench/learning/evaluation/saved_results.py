"""Results saved in the study, each as one JSON file that holds all that is needed to show it."""

import itertools
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.documents import check_format
from workbench.core.errors import WorkbenchError
from workbench.core.files import write_text
from workbench.core.outputs import OutputFile
from workbench.core.progress import Progress, no_progress, sub_progress
from workbench.learning.compute.versions import versions
from workbench.learning.dataset.columns import ChannelInfo
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.metadata import EpochMetadata
from workbench.learning.evaluation.checks.report import CheckReport
from workbench.learning.evaluation.evaluate import evaluate
from workbench.learning.evaluation.explanation.report import Explanation
from workbench.learning.evaluation.freshness import has_changed, lacks_test_data, study_state
from workbench.learning.evaluation.learning_curve import LearningCurve, learning_curve
from workbench.learning.evaluation.reproduction import (
    command_line,
    rebuild_table,
    recipe_flags,
    selection_flags,
)
from workbench.learning.evaluation.result import Result
from workbench.learning.evaluation.significance import Significance
from workbench.learning.evaluation.verdict import verdict
from workbench.learning.recipe.recipe import Recipe, recipe_from_document, save_recipe
from workbench.study.stored import StoredRecording
from workbench.study.study import Study

FORMAT = 2
# The fields of a result that are stored as they are, by their keys in the file.
_PLAIN = {
    key: key
    for key in ("split", "labels", "fold_names", "training_means", "n_windows", "n_features",
                "notes", "simulated", "fingerprint", "seconds")
} | {"findings": "fold_info", "kept": "inlier_fraction"}  # fmt: skip
# The fields that are filled in later, on request.
_FOLLOW_UPS = ("checks", "explanation", "learning_curve")


@dataclass(frozen=True, eq=False)
class SavedResult:
    """A result with its file, and how to get it again. `path` is None if it couldn't be stored."""

    result: Result
    path: Path | None
    made: datetime
    command: str
    versions: dict[str, str]
    study_state: dict[str, Any] = field(default_factory=dict)

    def is_out_of_date(self, recordings: Sequence[StoredRecording]) -> bool:
        """Tell whether the study's recordings are no longer those that gave this result."""
        if not self.study_state:
            return lacks_test_data(self.result, recordings)
        return has_changed(self.study_state, recordings, self.result.selection)


def new_path(study: Study, kind: str, name: str) -> Path:
    """Reserve a file among the study's results of a `kind`. Names sort by time."""
    folder = study.derivatives / kind
    folder.mkdir(exist_ok=True)
    stem = f"{datetime.now():%Y-%m-%d_%H%M%S}_{re.sub(r'[^A-Za-z0-9-]', '', name)[:40]}"
    for number in itertools.count(1):
        path = folder / (f"{stem}_{number}.json" if number > 1 else f"{stem}.json")
        if path.with_suffix(".toml").exists():
            continue
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            continue
        return path
    raise AssertionError


def stored_paths(study: Study, kind: str = "results") -> list[Path]:
    """List the study's results of a `kind`, the newest first."""
    paths = (study.derivatives / kind).glob("[0-9]*.json")
    stats = {path: stat for path in paths if (stat := path.stat()).st_size}
    return sorted(stats, key=lambda path: (path.name[:17], stats[path].st_mtime_ns), reverse=True)


def save_result(study: Study, result: Result, state: dict[str, Any] | None = None) -> SavedResult:
    """Store a result. Where the study can't be written to, a note in the result says so."""
    flags, made = recipe_flags(result.recipe, result.split), datetime.now().astimezone()
    state = state or study_state(
        study.recordings(),
        result.selection,
        result.recipe.labels.columns,
        result.recipe.preprocessing.cleaned,
    )
    rest = ["--split", result.split, *selection_flags(result.selection)]
    try:
        path = new_path(study, "results", result.recipe.name)
        if flags is None:
            save_recipe(result.recipe, OutputFile(path.with_suffix(".toml")))
            flags = ["--recipe", str(path.with_suffix(".toml"))]
        saved = SavedResult(
            result,
            path,
            made,
            command_line("evaluate", study.path, flags + rest),
            versions(),
            state,
        )
        write_result(saved)
    except OSError as error:
        result.notes.append(f"The result was not stored in the study: {error.strerror}.")
        command = command_line("evaluate", study.path, (flags or ["--recipe", "FILE"]) + rest)
        return SavedResult(result, None, made, command, versions(), state)
    return saved


def evaluate_and_save(
    study: Study,
    recipe: Recipe,
    selection: Selection,
    split: str | None = None,
    progress: Progress = no_progress,
) -> SavedResult:
    """Score a recipe and store the result."""
    # Taken first, since the study can be edited while this runs.
    state = study_state(
        study.recordings(), selection, recipe.labels.columns, recipe.preprocessing.cleaned
    )
    return save_result(study, evaluate(study, recipe, selection, split, progress), state)


def check_and_save(
    study: Study, saved: SavedResult, progress: Progress = no_progress, every_split: bool = False
) -> SavedResult:
    """Run the checks on a stored result, and add what they find to its file."""
    from workbench.learning.evaluation.checks.run import run_checks

    return _add(saved, run_checks(study, saved.result, progress, every_split))


def explain_and_save(
    study: Study, saved: SavedResult, progress: Progress = no_progress
) -> SavedResult:
    """Find what a stored result's models used, and add that to its file."""
    from workbench.learning.evaluation.explanation.importance import explain_result

    explanation = explain_result(study, saved.result, progress)
    return _add(saved, replace(saved.result, explanation=explanation))


def add_learning_curve(
    study: Study, saved: SavedResult, progress: Progress = no_progress
) -> SavedResult:
    """Measure a stored result's learning curve, and add it to its file."""
    table = rebuild_table(study, saved.result, sub_progress(progress, 0, 0.05))
    curve = learning_curve(table, saved.result, sub_progress(progress, 0.05, 1))
    return _add(saved, replace(saved.result, learning_curve=curve))


def merge_follow_ups(newer: SavedResult, older: SavedResult) -> SavedResult:
    """Give a result the checks, explanation and learning curve that only its `older` copy has."""
    found: dict[str, Any] = {
        name: getattr(newer.result, name) or getattr(older.result, name) for name in _FOLLOW_UPS
    }
    return replace(newer, result=replace(newer.result, **found))


def _add(saved: SavedResult, result: Result) -> SavedResult:
    saved = replace(saved, result=result)
    # Other work may have added to the file since this began.
    with suppress(OSError, WorkbenchError):
        saved = merge_follow_ups(saved, open_result(saved.path)) if saved.path else saved
    # The findings are still worth showing where the study can't be written to.
    with suppress(OSError, WorkbenchError):
        write_result(saved)
    return saved


def write_result(saved: SavedResult) -> None:
    """Bring a result's file up to date."""
    if saved.path:
        about = {
            "made": saved.made.isoformat(),
            "command": saved.command,
            "versions": saved.versions,
            "study_state": saved.study_state,
        }
        summary = saved.result.to_json() | verdict(saved.result).to_json()
        document = {"format": FORMAT, **about, "summary": summary}
        write_text(saved.path, json.dumps(document | result_to_document(saved.result)) + "\n")


def open_result(path: Path) -> SavedResult:
    """Read a stored result."""
    try:
        document = json.loads(path.read_bytes())
        check_format(document, FORMAT, path.name)
        made, result = datetime.fromisoformat(document["made"]), result_from_document(document)
        result.to_json()
        state = dict(document.get("study_state", {}))
        return SavedResult(result, path, made, document["command"], document["versions"], state)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise WorkbenchError(f"{path.name} is damaged, or is no result.") from None


def result_to_document(result: Result) -> dict[str, Any]:
    """Return a result as JSON values."""
    return {
        "recipe_name": result.recipe.name,
        "recipe": result.recipe.to_document(),
        "selection": asdict(result.selection),
        "montage": asdict(result.channel_info),
        **{key: getattr(result, name) for key, name in _PLAIN.items()},
        "rows": result.metadata.to_document(),
        "scores": result.probabilities.tolist(),
        "fold": result.fold.tolist(),
        "significance": result.significance and asdict(result.significance),
        "balanced_within": result.balanced_within,
        "trust": result.checks and result.checks.to_document(),
        "explanation": result.explanation and result.explanation.to_document(),
        "learning_curve": result.learning_curve and result.learning_curve.to_document(),
    }


def result_from_document(document: dict[str, Any]) -> Result:
    """Undo `result_to_document`."""
    channel_info, selection = document["montage"], document["selection"]
    significance, checks = document.get("significance"), document.get("trust")
    explanation, curve = document.get("explanation"), document.get("learning_curve")
    return Result(
        explanation=explanation and Explanation.from_document(explanation),
        learning_curve=curve and LearningCurve.from_document(curve),
        significance=significance
        and Significance(**significance | {"interval": tuple(significance["interval"])}),
        checks=checks and CheckReport.from_document(checks),
        recipe=recipe_from_document(document["recipe"], document["recipe_name"]),
        selection=Selection.from_document(selection),
        channel_info=ChannelInfo(
            tuple(channel_info["inputs"]),
            tuple(channel_info["channels"]),
            channel_info["sample_rate"],
        ),
        metadata=EpochMetadata.from_document(document["rows"]),
        probabilities=np.array(document["scores"], dtype=float),
        fold=np.array(document["fold"], dtype=int),
        balanced_within=document.get("balanced_within", ""),
        **{name: document[key] for key, name in _PLAIN.items()},
    )
