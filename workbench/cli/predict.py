"""`eeg-workbench predict`."""

import argparse
from pathlib import Path

from workbench.cli.common import add_reading, print_json, progress_bar, reading
from workbench.core.errors import WorkbenchError
from workbench.core.progress import part
from workbench.learning.models.model import load_model
from workbench.learning.models.prediction import predict
from workbench.reports.prediction_text import prediction_text
from workbench.study.importing import read_any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("model", type=Path, metavar="MODEL")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.csv", help="save a row a window")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    """Apply the model to the file."""
    output = args.output
    if output and output.exists() and any(map(output.samefile, (args.model, args.file))):
        raise WorkbenchError(f"The predictions would replace {output.name}. Give another name.")
    model = load_model(args.model)
    with progress_bar() as progress:
        recording = read_any(args.file, reading(args), part(progress, 0, 0.3))
        prediction = predict(model, recording, part(progress, 0.3, 1))
    if output:
        prediction.save_csv(output)
    if args.json:
        print_json(prediction.to_json())
    else:
        print(prediction_text(prediction))
