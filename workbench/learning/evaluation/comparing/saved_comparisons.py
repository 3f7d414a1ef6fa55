"""Comparisons and sweeps kept in the study, each as one JSON file."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from workbench.core.documents import check_format
from workbench.core.errors import WorkbenchError
from workbench.core.files import write_text
from workbench.core.outputs import OutputFile
from workbench.core.progress import Progress, no_progress
from workbench.learning.compute.versions import versions
from workbench.learning.dataset.epochs import Selection
from workbench.learning.evaluation.comparing.comparison import Cell, Comparison
from workbench.learning.evaluation.comparing.designs import Design, compare
from workbench.learning.evaluation.comparing.sweep import Sweep, sweep
from workbench.learning.evaluation.freshness import has_changed, study_state
from workbench.learning.evaluation.reproduction import command_line, recipe_flags, selection_flags
from workbench.learning.evaluation.saved_results import new_path
from workbench.learning.recipe.recipe import Recipe, save_recipe
from workbench.study.stored import StoredRecording, participant_columns
from workbench.study.study import Study

FORMAT = 2
KINDS = ("comparisons", "sweeps")


@dataclass(frozen=True)
class SavedComparison:
    """A comparison or sweep, and how to get it again. `path` is None if it couldn't be stored."""

    comparison: Comparison
    path: Path | None
    made: datetime
    command: str
    versions: dict[str, str]
    study_state: dict[str, Any] = field(default_factory=dict)

    def is_out_of_date(self, recordings: Sequence[StoredRecording]) -> bool:
        """Tell whether the study's recordings are no longer those that were compared on."""
        return has_changed(self.study_state, recordings, self.comparison.selection)

    def to_json(self) -> dict[str, Any]:
        """Return the content of its file."""
        about = {"made": self.made.isoformat(), "command": self.command, "versions": self.versions}
        return {
            "format": FORMAT,
            **about,
            "study_state": self.study_state,
            **self.comparison.to_json(),
        }


def run_comparison(
    study: Study,
    design: Design,
    selection: Selection,
    progress: Progress = no_progress,
    checks: bool = True,
    unsaved: Mapping[str, Recipe] | None = None,
) -> SavedComparison:
    """Compare, and keep the outcome in the study.

    `unsaved` has the design's recipes that have no file. They get one there too, for its command.
    """
    files = {}
    for key, recipe in (unsaved or {}).items():
        reserved = new_path(study, "comparisons", recipe.name)
        files[key] = str(reserved.with_suffix(".toml").resolve())
        save_recipe(recipe, OutputFile(Path(files[key])))
        reserved.unlink()
    design = replace(design, recipes=tuple(files.get(name, name) for name in design.recipes))
    flags, recordings = design.flags(), study.recordings()
    # Any of the recipes may take its labels from a column.
    state = study_state(recordings, selection, participant_columns(recordings))
    comparison = compare(study, design, selection, progress, checks)
    return _save(study, comparison, Path(design.table).stem or "recipes", lambda path: flags, state)


def run_sweep(
    study: Study,
    request: Sweep,
    selection: Selection,
    progress: Progress = no_progress,
    checks: bool = True,
) -> SavedComparison:
    """Sweep, and keep the outcome in the study."""

    def flags(path: Path | None) -> list[str]:
        own = recipe_flags(request.recipe)
        if own is None and path:
            save_recipe(request.recipe, OutputFile(path.with_suffix(".toml")))
            own = ["--recipe", str(path.with_suffix(".toml"))]
        return (own or ["--recipe", "FILE"]) + request.flags()

    state = study_state(study.recordings(), selection, request.recipe.labels.columns)
    return _save(
        study, sweep(study, request, selection, progress, checks), request.recipe.name, flags, state
    )


def _save(
    study: Study,
    comparison: Comparison,
    name: str,
    flags: Callable[[Path | None], list[str]],
    state: dict[str, Any],
) -> SavedComparison:
    verb, kind = ("sweep", "sweeps") if comparison.parameter else ("compare", "comparisons")

    def kept_at(path: Path | None, outcome: Comparison) -> SavedComparison:
        command = command_line(
            verb, study.path, flags(path) + selection_flags(comparison.selection)
        )
        return SavedComparison(
            outcome, path, datetime.now().astimezone(), command, versions(), state
        )

    try:
        path = new_path(study, kind, name)
        saved = kept_at(path, comparison)
        write_comparison(saved)
    except OSError as error:
        note = f"This was not stored in the study: {error.strerror}."
        return kept_at(None, replace(comparison, notes=[*comparison.notes, note]))
    return saved


def write_comparison(saved: SavedComparison) -> None:
    """Bring a comparison's file up to date."""
    if saved.path:
        write_text(saved.path, json.dumps(saved.to_json()) + "\n")


def holds_comparison(path: Path) -> bool:
    """Tell a stored comparison or sweep from a single result, wherever it was copied to."""
    try:
        return "cells" in json.loads(path.read_bytes())
    except (TypeError, ValueError):
        return False


def open_comparison(path: Path) -> SavedComparison:
    """Read a stored comparison or sweep."""
    try:
        document = json.loads(path.read_bytes())
        check_format(document, FORMAT, path.name)
        values = {item.name: document[item.name] for item in fields(Comparison)}
        values["cells"] = [Cell(**cell) for cell in values["cells"]]
        values["selection"] = Selection.from_document(values["selection"])
        comparison, made = Comparison(**values), datetime.fromisoformat(document["made"])
        numbers = [
            n for c in comparison.scored for n in (c.mean, c.chance, *c.participants.values())
        ]
        if any(c.best for c in comparison.scored) and all(isinstance(n, float) for n in numbers):
            return SavedComparison(
                comparison,
                path,
                made,
                document["command"],
                document["versions"],
                dict(document.get("study_state", {})),
            )
    except (AttributeError, LookupError, TypeError, ValueError):
        pass
    raise WorkbenchError(f"{path.name} is damaged, or is no comparison or sweep.")
