"""`eeg-workbench evaluate`."""

import argparse

from workbench.cli import choices
from workbench.cli.common import print_json, progress_bar
from workbench.learning.evaluation import evaluate
from workbench.reports.summary import as_text
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    choices.add_recipe(parser)
    choices.add_training(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    """Score the recipe and print the result."""
    study, recipe = Study(args.study), choices.chosen_recipe(args)
    with progress_bar() as progress:
        result = evaluate(study, recipe, choices.selection(args), args.split, progress)
    if args.json:
        print_json(result.to_json())
    else:
        print(as_text(result))
