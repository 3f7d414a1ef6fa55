"""`eeg-workbench features`."""

import argparse
from pathlib import Path

from workbench.cli import choices
from workbench.cli.common import progress_bar, warn
from workbench.core.text import counted
from workbench.learning.table import build_table
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    choices.add_recipe(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")


def run(args: argparse.Namespace) -> None:
    """Write the feature table."""
    study, recipe = Study(args.study), choices.chosen_recipe(args)
    with progress_bar() as progress:
        table = build_table(study, recipe, choices.selection(args), progress)
    table.save_csv(args.output)
    warn(table.notes)
    size = f"{counted(len(table.rows), 'row')} of {counted(len(table.names), 'feature')}"
    print(f"Wrote {size} to {args.output}.")
