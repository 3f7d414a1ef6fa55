"""Tables, results and comparisons with codes in the place of names, for all that leaves a study.

People are put in the order of their codes, since the order of their names would give them away.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.metadata import EpochMetadata
from workbench.learning.dataset.table import FeatureTable
from workbench.learning.evaluation.checks.report import CheckReport
from workbench.learning.evaluation.comparing.comparison import Cell, Comparison
from workbench.learning.evaluation.reproduction import quoted, selection_flags
from workbench.learning.evaluation.result import Result
from workbench.study.pseudonyms import Mentions, Pseudonyms, pseudonyms
from workbench.study.study import Study, natural_key

# A stored command is the study's path, other flags, and then those of its selection.
_STUDY = re.compile(r"^(eeg-workbench \S+) .*?(?= ['\"]?--|$)")
_SELECTION = re.compile(r" ['\"]?--(participant|label|(test-)?(session|recording))=.*", re.DOTALL)
_FILE = re.compile(r"(--recipe|--table) (.*?[/\\].*?)(?= ['\"]?--|$)")


def mentions(found: FeatureTable | Result | Comparison) -> Mentions:
    """List the people and the recordings that it names."""
    if isinstance(found, Comparison):
        pairs = {(name, "") for name in found.participants}
    else:
        rows = found.metadata
        pairs = set(zip(rows.participant.tolist(), rows.recording.tolist(), strict=True))
    if isinstance(found, FeatureTable):
        return pairs
    chosen = found.selection
    recordings = [*chosen.recordings, *chosen.test_recordings]
    if isinstance(found, Comparison):
        recordings += [name for c in found.cells if c.split == "recording" for name in c.folds]
    pairs |= {("", name) for name in recordings if name.startswith("sub-")}
    return pairs | {(name, "") for name in chosen.participants}


def coded_table(table: FeatureTable, study: Study) -> FeatureTable:
    """Return a feature table as it is exported."""
    rows = renamed_rows(table.metadata, pseudonyms(study, mentions(table)))
    ranks = {code: n for n, code in enumerate(sorted(set(rows.participant), key=natural_key))}
    table = replace(table, metadata=rows)
    order = np.argsort([ranks[code] for code in rows.participant], kind="stable")
    if (order == np.arange(len(order))).all():
        return table
    table = table.take(order)
    trials = table.metadata.group_ids("trial").astype(np.int64)
    return replace(table, metadata=replace(table.metadata, trial=trials))


def coded_result(result: Result, study: Study | None) -> Result:
    """Return a result for its figures."""
    return renamed_result(result, pseudonyms(study, mentions(result)))


def coded_comparison(comparison: Comparison, study: Study | None) -> Comparison:
    """Return a comparison for its figures and tables."""
    return renamed_comparison(comparison, pseudonyms(study, mentions(comparison)))


def renamed_rows(rows: EpochMetadata, names: Pseudonyms) -> EpochMetadata:
    """Rename each row's participant and recording."""
    return replace(
        rows,
        participant=np.array([names.person(name) for name in rows.participant.tolist()]),
        recording=np.array([names.recording(name) for name in rows.recording.tolist()]),
    )


def renamed_result(result: Result, names: Pseudonyms) -> Result:
    """Rename everybody in a result. Its figures stay the same."""
    explanation = result.explanation
    return replace(
        result,
        metadata=renamed_rows(result.metadata, names),
        fold_names=_texts(result.fold_names, names),
        notes=_texts(result.notes, names),
        selection=_selection(result.selection, names),
        checks=result.checks and _checks(result.checks, names),
        explanation=explanation
        and replace(explanation, warnings=_texts(explanation.warnings, names)),
    )


def renamed_comparison(comparison: Comparison, names: Pseudonyms) -> Comparison:
    """Rename everybody in a comparison or a sweep. Its figures stay the same."""
    return replace(
        comparison,
        cells=[_cell(cell, names) for cell in comparison.cells],
        selection=_selection(comparison.selection, names),
        notes=_texts(comparison.notes, names),
    )


def with_selection(command: str, selection: Selection) -> str:
    """Make a stored command choose another part of its study."""
    return f"{_SELECTION.sub('', command)} {quoted(selection_flags(selection))}".rstrip()


def without_folders(command: str) -> str:
    """Put STUDY in the place of a command's study, and leave only the names of its files."""

    def file_name(flag: re.Match[str]) -> str:
        # A Windows path is split at either kind of slash.
        name = PureWindowsPath(flag[2].strip("'\"")).name
        return f"{flag[1]} {quoted([name])}"

    return _FILE.sub(file_name, _STUDY.sub(r"\1 STUDY", command))


def _texts(texts: Iterable[str], names: Pseudonyms) -> list[str]:
    return [names.text(text) for text in texts]


def _scores(scores: Mapping[str, float], names: Pseudonyms) -> dict[str, float]:
    renamed = {names.text(name): score for name, score in scores.items()}
    return {name: renamed[name] for name in sorted(renamed, key=natural_key)}


def _selection(selection: Selection, names: Pseudonyms) -> Selection:
    def in_order(texts: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted(texts, key=natural_key))

    return replace(
        selection,
        participants=in_order(map(names.person, selection.participants)),
        recordings=in_order(map(names.recording, selection.recordings)),
        test_recordings=in_order(map(names.recording, selection.test_recordings)),
    )


def _checks(checks: CheckReport, names: Pseudonyms) -> CheckReport:
    controls = {
        key: replace(c, message=names.text(c.message), copies=[*map(names.recording, c.copies)])
        for key, c in checks.controls.items()
    }
    splits = {key: replace(s, why_not=names.text(s.why_not)) for key, s in checks.splits.items()}
    return CheckReport(controls, splits)


def _cell(cell: Cell, names: Pseudonyms) -> Cell:
    verdict: dict[str, Any] = dict(cell.verdict)
    if controls := verdict.get("checks"):
        checks = CheckReport.from_document({"checks": controls, "splits": {}})
        verdict["checks"] = _checks(checks, names).to_document()["checks"]
    return replace(
        cell,
        problem=names.text(cell.problem),
        participants=_scores(cell.participants, names),
        influence=_scores(cell.influence, names),
        folds=_scores(cell.folds, names),
        notes=_texts(cell.notes, names),
        verdict=verdict,
    )
