"""`eeg-workbench results`."""

import argparse
from pathlib import Path
from typing import Any

from workbench.cli.common import print_json, warn
from workbench.core.errors import WorkbenchError
from workbench.learning.archive import Kept, open_result, stored_paths
from workbench.reports.summary import as_text, headline, method_line
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    hint = "a study, to list its results, or the file of one, to show it"
    parser.add_argument("path", type=Path, metavar="STUDY|RESULT", help=hint)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    """List or show what was kept."""
    if not args.path.is_dir():
        show(open_result(args.path), args.json)
        return
    found = []
    for path in stored_paths(Study(args.path)):
        try:
            found.append(open_result(path))
        except WorkbenchError as error:
            warn([str(error)])
    if args.json:
        print_json({"results": [_document(kept) for kept in found]})
        return
    lines = [f"{k.path}\n  {headline(k.result)}: {method_line(k.result)}" for k in found]
    print("\n".join(lines) or "The study has no results yet.")


def show(kept: Kept, as_json: bool) -> None:
    """Print one result."""
    if as_json:
        print_json(_document(kept))
    else:
        print(f"{as_text(kept.result)}\n\nTo get it again: {kept.command}")


def _document(kept: Kept) -> dict[str, Any]:
    about = {"file": kept.path and str(kept.path), "command": kept.command}
    return kept.result.to_json() | about | {"versions": kept.versions}
