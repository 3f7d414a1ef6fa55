"""`eeg-workbench evaluate`."""

import argparse

from workbench.cli import choices
from workbench.cli.common import progress_bar
from workbench.cli.results import show
from workbench.learning.archive import evaluate_and_keep
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    choices.add_recipe(parser)
    choices.add_training(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    """Score the recipe, keep the result in the study and print it."""
    study, recipe = Study(args.study), choices.chosen_recipe(args)
    with progress_bar() as progress:
        kept = evaluate_and_keep(study, recipe, choices.selection(args), args.split, progress)
    show(kept, args.json)
