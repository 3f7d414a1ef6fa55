"""`eeg-workbench import`."""

import argparse
import glob
from pathlib import Path

from workbench.cli.common import (
    add_read_flags,
    parse_names,
    parse_pair,
    progress_bar,
    read_options,
    warn,
)
from workbench.cli.main import error_message
from workbench.core.errors import WorkbenchError
from workbench.core.text import join_names, join_with, pluralise
from workbench.formats.labels import similar_label_warnings
from workbench.formats.sidecars import is_label_file
from workbench.study.finding import find_recordings
from workbench.study.importing import ImportOptions, UnknownParticipantError
from workbench.study.names import is_among
from workbench.study.overview import summary_line
from workbench.study.storing import import_files, study_labels
from workbench.study.study import provisional_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", type=Path, metavar="STUDY", help="created if it doesn't exist")
    add("files", nargs="+", metavar="FILE", help="a recording, or a folder or zip of them")
    add("--pattern", default="", help="file name pattern: '{participant}-{label}-{session}'")
    add("--participant", default="", metavar="ID", help="whose all these files are")
    add("--session", default="", metavar="ID")
    add("--rename", action="append", default=[], metavar="OLD=NEW", help="rename a label")
    add(
        "--rename-in",
        action="append",
        nargs=2,
        default=[],
        metavar=("NAMES", "OLD=NEW"),
        help="rename a label in the files whose names contain one of NAMES: R04,R08 T1=left",
    )
    add("--merge-similar", action="store_true", help="merge labels such as 'Left' and 'left.'")
    add_read_flags(parser)


def run(args: argparse.Namespace) -> None:
    """Import all readable files, then report any that failed."""
    rename = dict(parse_pair(text, "--rename") for text in args.rename)
    reading = read_options(args)
    rename_in: dict[tuple[str, ...], dict[str, str]] = {}
    for names, pair in args.rename_in:
        rename_in.setdefault(parse_names(names), {}).update([parse_pair(pair, "--rename-in")])
    options = ImportOptions(
        args.pattern, args.participant, args.session, rename, reading, rename_in, args.merge_similar
    )
    paths = _search([match for name in args.files for match in _expand(name)], reading.stream)
    for names in rename_in:
        if not any(is_among(path, names) for path in paths):
            raise WorkbenchError(f"--rename-in: no file's name contains {join_with(names, 'or')}.")
    with progress_bar() as progress, provisional_study(args.study) as study:
        outcomes = import_files(study, paths, options, progress)
        similar = similar_label_warnings(study_labels(study))
    failures, unowned = [], []
    for outcome in outcomes:
        name = outcome.path.name
        if outcome.stored and outcome.action in ("imported", "replaced"):
            print(f"{name}: {outcome.text}: {summary_line(outcome.stored)}")
            warn(f"{name}: {line}" for line in outcome.stored.details["warnings"])
        elif isinstance(outcome.error, UnknownParticipantError):
            unowned.append(name)
        elif outcome.error:
            reason = error_message(outcome.error)
            failures.append(reason if name in reason else f"{name}: {reason}")
        else:
            print(f"{name}: {outcome.text}")
    if unowned:
        failures.append(
            f"Not imported, as it isn't plain whose they are: {join_names(unowned, 3)}. Pass "
            "--participant ID for one person's files, or --pattern, such as '{participant}', to "
            "take each person from the file's name."
        )
    warn(
        f"{line} Merge them with `manage --rename-label OLD=NEW`, or import with --merge-similar."
        for line in similar
    )
    if len(failures) > 1:
        warn(failures)
        n_failed = sum(outcome.error is not None for outcome in outcomes)
        raise WorkbenchError(f"{n_failed} of {pluralise(len(paths), 'file')} failed.")
    if failures:
        raise WorkbenchError(failures[0])


def _search(paths: list[Path], stream: str) -> list[Path]:
    """List the recordings. A zip archive gives only one if `stream` names it."""
    found = []
    for path in paths:
        recordings = find_recordings([path])
        if not recordings:
            raise WorkbenchError(f"There are no recordings in {path}. Name the files themselves.")
        is_chosen = stream and path.is_file() and path.absolute() / stream in recordings
        found += [path.absolute()] if is_chosen else recordings
    return [file for file in found if not is_label_file(file, found)]


def _expand(name: str) -> list[Path]:
    """Expand what `expand_wildcards` leaves, such as `S0[12].edf`: these files must exist."""
    matches = [] if Path(name).exists() else sorted(glob.glob(name))  # noqa: PTH207
    return [Path(match) for match in matches or [name]]
