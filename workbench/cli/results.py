"""`eeg-workbench results`."""

import argparse
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from workbench.cli.common import print_json, progress_bar, warn
from workbench.cli.outputs import output_file, output_folder
from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFile, OutputFolder
from workbench.learning.evaluation.coding import coded_comparison
from workbench.learning.evaluation.comparing.saved_comparisons import (
    KINDS,
    SavedComparison,
    holds_comparison,
    open_comparison,
)
from workbench.learning.evaluation.freshness import OUT_OF_DATE
from workbench.learning.evaluation.result import NoAnswerError
from workbench.learning.evaluation.saved_results import (
    SavedResult,
    add_learning_curve,
    explain_and_save,
    open_result,
    stored_paths,
)
from workbench.learning.evaluation.verdict import verdict
from workbench.reports import comparison_figures, comparison_text
from workbench.reports.drawing import save_drawing
from workbench.reports.explanation import explanation_text
from workbench.reports.learning_curve import curve_text
from workbench.reports.report import figure_file_names, save_figures, study_of
from workbench.reports.summary import as_text, headline, method_line, verdict_text
from workbench.study.study import Study

T = TypeVar("T")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    hint = "a study, to list its results, comparisons and sweeps, or the file of one, to show it"
    parser.add_argument("path", type=Path, metavar="STUDY|RESULT", help=hint)
    add_follow_ups(parser)
    add_outputs(parser)


def add_follow_ups(parser: argparse.ArgumentParser) -> None:
    """Add the flags that ask more of one result."""
    hint = "find which channels, bands and parts of the trial the score depends on"
    parser.add_argument("--explain", action="store_true", help=hint)
    hint = "train again on fewer trials, to see whether more would help"
    parser.add_argument("--learning-curve", action="store_true", help=hint)
    hint = "write the result's figures into this folder as PNG and SVG, and its tables as CSV"
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help=hint)


def follow_up(study: Study, saved: SavedResult, args: argparse.Namespace) -> SavedResult:
    """Add what the flags ask for. Where the data allows no answer, say why and keep the score."""
    steps = []
    if args.explain and not saved.result.explanation:
        steps.append(explain_and_save)
    if args.learning_curve and not saved.result.learning_curve:
        steps.append(add_learning_curve)
    for step in steps:
        try:
            with progress_bar() as progress:
                saved = step(study, saved, progress)
        except NoAnswerError as error:
            warn([str(error)])
    return saved


def add_outputs(parser: argparse.ArgumentParser) -> None:
    """Add the output flags of a comparison or sweep."""
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="save a comparison's or sweep's plot (.png, .svg) or table (.csv); may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def comparison_outputs(args: argparse.Namespace) -> list[OutputFile]:
    """Claim the files of `add_outputs`."""
    for path in args.output:
        if path.suffix.lower() not in (".png", ".svg", ".csv"):
            raise WorkbenchError(f"Can't save as '{path.name}'. End it in .png, .svg or .csv.")
    return [output_file(args, path) for path in dict.fromkeys(args.output)]


def plots_folder(args: argparse.Namespace) -> OutputFolder | None:
    """Claim the folder of `--plots`, if there is one."""
    return output_folder(args, args.plots, figure_file_names()) if args.plots else None


def run(args: argparse.Namespace) -> None:
    comparison = not args.path.is_dir() and holds_comparison(args.path)
    if args.plots and (comparison or args.path.is_dir()):
        raise WorkbenchError(
            "--plots saves one result's figures. Give its file, or use -o for a comparison's."
        )
    asks_more = args.explain or args.learning_curve
    if asks_more and (comparison or args.path.is_dir()):
        raise WorkbenchError("--explain and --learning-curve are for one result. Give its file.")
    if comparison:
        outputs, compared = comparison_outputs(args), open_comparison(args.path)
        show_comparison(compared, outputs, args.json, _is_stale(compared, args.path))
    elif args.output:
        raise WorkbenchError("-o saves a comparison or a sweep. Give the file of one.")
    elif args.path.is_dir():
        _list(Study(args.path), args.json)
    else:
        plots, saved, study = plots_folder(args), open_result(args.path), study_of(args.path)
        if asks_more:
            if study is None:
                raise WorkbenchError("This needs the recordings, and the file is not in a study.")
            saved = follow_up(study, saved, args)
        if plots:
            save_figures(saved.result, plots, study)
        show(saved, args.json, stale=_is_stale(saved, args.path))


def _is_stale(saved: SavedResult | SavedComparison, path: Path) -> bool:
    study = study_of(path)
    return study is not None and saved.is_out_of_date(study.recordings())


def show(saved: SavedResult, as_json: bool, score_shown: bool = False, stale: bool = False) -> None:
    """Print a result. With `score_shown`, leave out the score, which was printed earlier."""
    if as_json:
        print_json(_document(saved, stale))
        return
    if stale:
        print(OUT_OF_DATE, end="\n\n")
    if not score_shown:
        print(as_text(saved.result), end="\n\n")
    result, parts = saved.result, [verdict_text(saved.result)]
    if result.explanation:
        parts.append(explanation_text(result.explanation))
    if result.learning_curve:
        parts.append(curve_text(result, result.learning_curve))
    print(*parts, f"To reproduce it: {saved.command}", sep="\n\n")


def show_comparison(
    saved: SavedComparison, outputs: list[OutputFile], as_json: bool, stale: bool = False
) -> None:
    """Print a comparison or a sweep, and save its table and its plot."""
    comparison, study = saved.comparison, study_of(saved.path) if saved.path else None
    coded = coded_comparison(comparison, study) if outputs else comparison
    drawing = (
        comparison_figures.plot_sweep if comparison.parameter else comparison_figures.plot_means
    )
    height = 440 if comparison.parameter else max(300, 100 + 22 * len(comparison.scored))
    for output in outputs:
        if output.suffix == ".csv":
            comparison_text.save_csv(coded, output)
        else:
            save_drawing(partial(drawing, coded), output, (800, height))
    if as_json:
        print_json(_comparison_document(saved, stale))
    else:
        if stale:
            print(OUT_OF_DATE, end="\n\n")
        print(f"{comparison_text.as_text(comparison)}\n\nTo reproduce it: {saved.command}")


def _list(study: Study, as_json: bool) -> None:
    results = _load_all(study, "results", open_result)
    others = {kind: _load_all(study, kind, open_comparison) for kind in KINDS}
    recordings = study.recordings()
    if as_json:
        documents = {"results": [_document(s, s.is_out_of_date(recordings)) for s in results]}
        for kind, listed in others.items():
            documents[kind] = [
                _comparison_document(s, s.is_out_of_date(recordings)) for s in listed
            ]
        print_json(documents)
        return

    def entry(saved: SavedResult | SavedComparison, title: str, method: str) -> str:
        stale = f"\n  {OUT_OF_DATE}" if saved.is_out_of_date(recordings) else ""
        return f"{saved.path}\n  {title}: {method}{stale}"

    lines = [entry(saved, headline(saved.result), method_line(saved.result)) for saved in results]
    for saved in chain.from_iterable(others.values()):
        title = comparison_text.headline(saved.comparison)
        lines.append(entry(saved, title, comparison_text.method_line(saved.comparison)))
    print("\n".join(lines) or "The study has no results yet.")


def _load_all(study: Study, kind: str, read: Callable[[Path], T]) -> list[T]:
    loaded = []
    for path in stored_paths(study, kind):
        try:
            loaded.append(read(path))
        except WorkbenchError as error:
            warn([str(error)])
    return loaded


def _document(saved: SavedResult, stale: bool) -> dict[str, Any]:
    origin = {
        "file": saved.path and str(saved.path),
        "command": saved.command,
        "out_of_date": stale,
    }
    result, versions = saved.result, {"versions": saved.versions}
    return result.to_json() | origin | versions | verdict(result).to_json()


def _comparison_document(saved: SavedComparison, stale: bool) -> dict[str, Any]:
    return saved.to_json() | {"file": saved.path and str(saved.path), "out_of_date": stale}
