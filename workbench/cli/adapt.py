"""`eeg-workbench adapt`."""

import argparse
from pathlib import Path

from workbench.cli import train
from workbench.cli.common import progress_bar
from workbench.cli.outputs import output_file
from workbench.learning.dataset.epochs import Selection
from workbench.learning.inference.adaptation import adapt_model
from workbench.learning.inference.model_file import load_model
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="a model of other people")
    parser.add_argument("study", type=Path, metavar="STUDY", help="holds the person's trials")
    parser.add_argument("--participant", metavar="ID", help="needed if the study has several")
    train.add_output(parser)


def run(args: argparse.Namespace) -> None:
    output = output_file(args, args.output)
    model, study = load_model(args.model), Study(args.study)
    selection = Selection((args.participant,) if args.participant else ())
    with progress_bar() as progress:
        adapted = adapt_model(model, study, selection, None, progress, not args.no_checks)
    train.save_and_describe(adapted, output, args.json)
