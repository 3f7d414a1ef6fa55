"""Where a result came from, and how to get it again."""

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QPlainTextEdit, QPushButton, QWidget

from workbench.learning.analyses.commands import command_of
from workbench.learning.analyses.store import Analysis
from workbench.learning.evaluation.result import Result
from workbench.reports.summary import method_line
from workbench.study.study import Study
from workbench.ui.widgets.basic import column, label, push_button, row, scrolling, set_notice


class Details(QWidget):
    """The method, notes, command, seed, the data's fingerprint and the libraries' versions."""

    def __init__(self, reuse: QPushButton) -> None:
        super().__init__()
        self.command = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.command.setAccessibleName("Command")
        self.command.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.command.setFixedHeight(80)
        copy = push_button(
            "Copy the command", lambda: QApplication.clipboard().setText(self.command.toPlainText())
        )
        self._facts = label(role="hint")
        heading = label("This command gives the same numbers from the same recordings:")
        buttons = row(copy, reuse, None)
        self._method, self._notes = label(role="heading"), label()
        parts = (self._method, self._notes, heading, self.command, buttons, self._facts, None)
        self.setLayout(column(scrolling(column(*parts, margin=12))))

    def show_result(self, saved: Analysis[Result], study: Study | None) -> None:
        """Describe another result."""
        result = saved.findings
        self._method.setText(method_line(result))
        set_notice(self._notes, "\n".join(f"• {note}" for note in result.notes))
        self.command.setPlainText(command_of(saved, study))
        lines = [
            f"Made on {saved.made:%Y-%m-%d at %H:%M} in {result.seconds:.1f} s, "
            f"with seed {result.recipe.split.seed}.",
            f"Fingerprint of the samples and labels: {result.fingerprint[:16]}",
            f"Channels: {', '.join(result.channel_info.channels)}",
            "Versions: " + ", ".join(f"{name} {v}" for name, v in saved.versions.items()),
            f"Saved in the study as {saved.path.name}" if saved.path else "",
        ]
        self._facts.setText("\n".join(lines))
