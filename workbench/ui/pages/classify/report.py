"""Exporting the report of the result in view."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from workbench.core.outputs import OutputFile
from workbench.learning.evaluation.saved_results import SavedResult
from workbench.reports.report import save_report
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets import messages

_KINDS = "Web page (*.html);;PDF document (*.pdf)"


def add_report_action(
    workspace: Workspace,
    shown: Callable[[], SavedResult | None],
    checked: Callable[[SavedResult], object],
) -> None:
    """Add the action. `checked` gets the result in view if the report had to check it first."""

    def ask() -> None:
        if saved := shown():
            name = f"Report, {saved.result.recipe.name}, {saved.made:%Y-%m-%d}".replace(".", "-")
            messages.ask_save(
                workspace.window, "Export the report", name, _KINDS, partial(save, saved)
            )

    def save(saved: SavedResult, output: OutputFile) -> None:
        work = partial(save_report, saved, output, workspace.study)
        workspace.tasks.run(
            "Writing the report", work, partial(done, saved, output.path), process=True
        )

    def done(requested: SavedResult, path: Path, outcome: tuple[SavedResult, str]) -> None:
        saved, unchecked = outcome
        if shown() is requested and saved.result.checks and not requested.result.checks:
            checked(saved)
        text = f"The report is saved as {path}."
        if unchecked:
            text += f"\n\nThe checks have not been run. {unchecked}"
        messages.ask(workspace.window, text, {"Open it": partial(open_file, path)})

    def open_file(path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            messages.tell(workspace.window, f"No program on this computer opens {path.name}.")

    def why_not() -> str | None:
        return None if shown() else "Train and test a recipe first."

    hint = "Save the data summary, methods, figures and verdict as one web page or PDF."
    add = workspace.commands.add
    add("export-report", "Classify", "Export the &report…", ask, hint, why_not=why_not)
