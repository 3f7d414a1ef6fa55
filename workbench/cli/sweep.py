"""`eeg-workbench sweep`."""

import argparse

from workbench.cli import analyses, choices
from workbench.cli.common import progress_bar
from workbench.learning.analyses.running import run_sweep
from workbench.learning.evaluation.comparing.sweep import Sweep
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choices.add_recipe(parser)
    choices.add_training(parser)
    add = parser.add_argument
    add("--parameter", required=True, metavar="PART.SETTING", help="such as windows.length")
    add("--values", required=True, metavar="A,B,C", help="a pair or a list goes in [brackets]")
    parser.add_argument("--no-checks", action="store_true", help="skip the confound checks")
    analyses.add_outputs(parser)


def run(args: argparse.Namespace) -> None:
    study = Study(args.study)
    sweep = Sweep(choices.chosen_recipe(args), args.parameter, args.values, args.split)
    outputs, naming = analyses.comparison_outputs(args), analyses.naming(args)
    with progress_bar() as progress:
        saved = run_sweep(
            study, sweep, choices.selection(args), progress, not args.no_checks, **naming
        )
    analyses.save_outputs(saved, study, outputs)
    analyses.show(saved, study, args.json)
