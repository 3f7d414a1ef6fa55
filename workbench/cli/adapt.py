"""`eeg-workbench adapt`."""

import argparse
from pathlib import Path

from workbench.cli import analyses, train
from workbench.cli.common import parse_names, progress_bar
from workbench.cli.outputs import output_file
from workbench.learning.analyses.running import adapt_and_save
from workbench.learning.dataset.epochs import Selection
from workbench.study.choosing import pick_recordings
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="a model of other people")
    parser.add_argument("study", type=Path, metavar="STUDY", help="holds the person's trials")
    parser.add_argument("--participant", metavar="ID", help="needed if the study has several")
    hint = "use only these recordings, such as 1,4-6 as 'manage' lists them"
    parser.add_argument("--recording", type=parse_names, default=(), metavar="N|NAME", help=hint)
    train.add_output(parser)


def run(args: argparse.Namespace) -> None:
    output = output_file(args, args.output)
    study, naming = Study(args.study), analyses.naming(args)
    people = (study.codes().name_of(args.participant),) if args.participant else ()
    picked = pick_recordings(study.recordings(), args.recording)
    selection = Selection(people, recordings=tuple(stored.name for stored in picked))
    with progress_bar() as progress:
        model, _ = adapt_and_save(
            args.model, study, selection, output, progress, not args.no_checks, **naming
        )
    train.describe(model, output, args.json)
