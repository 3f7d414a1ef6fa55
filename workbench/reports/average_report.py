"""Putting averages into a report: a study's later ones, or one of their own."""

from datetime import date
from functools import partial
from pathlib import Path

from workbench.core.outputs import OutputFile
from workbench.core.progress import Progress, no_progress
from workbench.reports.added_figures import add_figure
from workbench.reports.average_figures import average_figure
from workbench.reports.average_view import AverageView
from workbench.reports.drawing import render
from workbench.study.study import Study

FIGURE_SIZE = (1008, 532)  # the proportions of a report's figures


def add_to_report(view: AverageView, study: Study, progress: Progress = no_progress) -> Path:
    """Store the figure for the study's reports, and return its file."""
    pair = f", {view.contrast.name}" if view.contrast else ""
    return add_figure(study, f"{view.title}, {view.channel}{pair}", view.caption(), _png(view))


def save_average_report(view: AverageView, output: OutputFile) -> None:
    """Write the figure and its caption as HTML or PDF."""
    # These load scikit-learn's side of the program, which averages don't otherwise need.
    from workbench.reports.contents import Contents, ImageBlock
    from workbench.reports.report import write_report

    figure = ImageBlock(_png(view), view.caption())
    write_report(Contents(view.title, str(date.today()), {"The effect": [figure]}), output)


def _png(view: AverageView) -> bytes:
    return render(partial(average_figure, view), FIGURE_SIZE)
