"""`eeg-workbench share`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from workbench.cli.common import parse_names, print_json, progress_bar, warn
from workbench.cli.outputs import output_file
from workbench.core.text import pluralise
from workbench.study.sharing import share_study
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Prints who has which pseudonym. That key is stored nowhere."
    add = parser.add_argument
    add("study", type=Path, metavar="STUDY")
    add("output", type=Path, metavar="OUT.zip")
    hint = "the columns of the participants table to share; by default, numbers and categories"
    add("--columns", type=parse_names, metavar="A,B", help=hint)
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    output = output_file(args, args.output)
    with progress_bar() as progress:
        shared = share_study(Study(args.study), output, args.columns, progress)
    if args.json:
        print_json({"path": str(args.output), **asdict(shared)})
        return
    warn(shared.notes)
    count = pluralise(shared.n_recordings, "recording")
    print(f"Wrote {args.output}, with {count}. Keep this key to yourself:")
    for name, code in shared.pseudonyms.items():
        print(f"  {code}  {name}")
