"""The files that a command writes, checked against the files that it reads."""

import argparse
from collections.abc import Iterable
from os.path import isfile
from pathlib import Path

from workbench.cli.wildcards import OUTPUTS
from workbench.core.folders import is_study
from workbench.core.outputs import OutputFile, OutputFolder
from workbench.formats.sidecars import files_of


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    """Give `--overwrite` to a command that writes files."""
    if any(action.dest in OUTPUTS for action in parser._actions):
        hint = "replace existing files, but never an input or a part of a study"
        parser.add_argument("--overwrite", action="store_true", help=hint)


def output_file(args: argparse.Namespace, path: Path) -> OutputFile:
    """Claim a file to write. Call this before the work starts."""
    return OutputFile(path, args.overwrite, _inputs(args))


def output_folder(args: argparse.Namespace, path: Path, names: Iterable[str]) -> OutputFolder:
    """Claim these `names` in a folder. Call this before the work starts."""
    return OutputFolder(path, names, args.overwrite, _inputs(args))


def _inputs(args: argparse.Namespace) -> list[Path]:
    given = (value for name, value in vars(args).items() if name not in OUTPUTS)
    words = [word for value in given for word in (value if isinstance(value, list) else [value])]
    paths = [word for word in words if isinstance(word, Path)]
    # A recipe or a preset is given as text, which may be too long for a path.
    paths += [Path(word) for word in words if isinstance(word, str) and isfile(word)]  # noqa: PTH113
    # A study guards its own files, and may hold the user's too.
    return [file for path in paths if not is_study(path) for file in files_of(path)]
