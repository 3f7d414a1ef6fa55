"""`eeg-workbench compare`."""

import argparse
from dataclasses import replace

from workbench.cli import choices
from workbench.cli.common import progress_bar
from workbench.cli.results import add_outputs, comparison_outputs, show_comparison
from workbench.core.documents import built_in
from workbench.learning.evaluation.comparing.designs import (
    DEFAULT_RECIPES,
    Design,
    anchored,
    load_table,
)
from workbench.learning.evaluation.comparing.saved_comparisons import run_comparison
from workbench.learning.evaluation.splits import SPLITS
from workbench.learning.recipe.classifiers import CLASSIFIERS
from workbench.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choices.add_selection(parser)
    for flag, metavar, names, default in (
        ("--recipe", "NAME|FILE", built_in("recipe"), ", ".join(DEFAULT_RECIPES)),
        ("--classifier", "NAME", CLASSIFIERS, "each recipe's own"),
        ("--split", "NAME", SPLITS, "the first recipe's"),
    ):
        hint = f"repeat for each of: {', '.join(names)} (default: {default})"
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=hint)
    tables = f"a ready-made comparison: {', '.join(built_in('comparison'))}"
    parser.add_argument("--table", metavar="NAME|FILE", help=tables)
    parser.add_argument("--no-checks", action="store_true", help="skip the confound checks")
    add_outputs(parser)


def run(args: argparse.Namespace) -> None:
    study, design = Study(args.study), load_table(args.table) if args.table else Design()
    windows = {f"windows.{name}": value for name, value in choices.window_overrides(args).items()}
    design = replace(
        design,
        recipes=tuple(map(anchored, args.recipe)) or design.recipes,
        classifiers=tuple(args.classifier) or design.classifiers,
        splits=tuple(args.split) or design.splits,
        changes=windows | dict(choices.setting_overrides(args)),
    )
    outputs = comparison_outputs(args)
    with progress_bar() as progress:
        saved = run_comparison(study, design, choices.selection(args), progress, not args.no_checks)
    show_comparison(saved, outputs, args.json)
