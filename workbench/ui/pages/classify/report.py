"""Exporting the report of the result, comparison or sweep in view."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from workbench.core.outputs import OutputFile
from workbench.learning.evaluation.comparing.saved_comparisons import SavedComparison
from workbench.learning.evaluation.saved_results import SavedResult
from workbench.reports.report import save_comparison_report, save_report
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets import messages

_KINDS = "Web page (*.html);;PDF document (*.pdf)"


def add_report_action(
    workspace: Workspace,
    shown: Callable[[], SavedResult | SavedComparison | None],
    checked: Callable[[SavedResult], object],
) -> None:
    """Add the action. `checked` gets the result in view if the report had to check it first."""

    def ask() -> None:
        if saved := shown():
            what = (
                saved.result.recipe.name
                if isinstance(saved, SavedResult)
                else saved.comparison.title
            )
            name = f"Report, {what}, {saved.made:%Y-%m-%d}".replace(".", "-")
            messages.ask_save(
                workspace.window, "Export the report", name, _KINDS, partial(save, saved)
            )

    def save(saved: SavedResult | SavedComparison, output: OutputFile) -> None:
        run, study = (
            partial(workspace.tasks.run, "Writing the report", process=True),
            workspace.study,
        )
        if isinstance(saved, SavedResult):
            run(partial(save_report, saved, output, study), partial(done, saved, output.path))
        else:
            run(partial(save_comparison_report, saved, output, study), lambda _: offer(output.path))

    def done(requested: SavedResult, path: Path, outcome: tuple[SavedResult, str]) -> None:
        saved, unchecked = outcome
        if shown() is requested and saved.result.checks and not requested.result.checks:
            checked(saved)
        offer(path, f"\n\nThe checks have not been run. {unchecked}" if unchecked else "")

    def offer(path: Path, remark: str = "") -> None:
        text = f"The report is saved as {path}.{remark}"
        messages.ask(workspace.window, text, {"Open it": partial(open_file, path)})

    def open_file(path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            messages.tell(workspace.window, f"No program on this computer opens {path.name}.")

    def why_not() -> str | None:
        return None if shown() else "No result, comparison or sweep is in view."

    hint = "Save the data summary, methods, figures and verdict as one web page or PDF."
    add = workspace.commands.add
    add("export-report", "Classify", "Export the &report…", ask, hint, why_not=why_not)
