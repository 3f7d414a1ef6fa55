"""The base of the Compare and Sweep tabs: a table, a plot and a list of saved runs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from workbench.core.errors import WorkbenchError, explain
from workbench.core.notes import sentences
from workbench.core.outputs import OutputFile
from workbench.learning.analyses.coding import coded
from workbench.learning.analyses.commands import command_of
from workbench.learning.analyses.store import Analysis, open_analysis, stored_paths
from workbench.learning.evaluation.comparing.comparison import Comparison
from workbench.reports import comparison_text as words
from workbench.reports.drawing import Drawing
from workbench.ui.dialogs.recipes.plan import AnalysisPlan
from workbench.ui.pages.classify.upkeep import AnalysisHeader
from workbench.ui.plotting.figure_view import FigureView
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets import messages
from workbench.ui.widgets.basic import (
    KeyComboBox,
    Placeholder,
    column,
    label,
    panel,
    push_button,
    row,
    set_role,
)
from workbench.ui.widgets.glossary import glossary_tip
from workbench.ui.widgets.tables import read_only


class SavedComparisonView(QWidget):
    """Shows one of the study's files of a `kind`. The action `key` makes a new one."""

    kind = key = noun = hint = action_text = action_tip = ""

    def __init__(
        self, workspace: Workspace, plan: AnalysisPlan, show: Callable[[], object]
    ) -> None:
        super().__init__()
        self.workspace, self.plan, self._to_front = workspace, plan, show
        add, why = workspace.commands.add, workspace.why_no_trials
        add(self.key, "Classify", self.action_text, self._ask, self.action_tip, why_not=why)
        self.saved: Analysis[Comparison] | None = None
        self._study: Path | None = None
        self.table = read_only(QTableWidget(), f"{self.noun} table")
        self.figure = FigureView(f"{self.noun} plot", workspace.tasks)
        self._stored = KeyComboBox(f"Saved {self.kind}")
        self._headline, self._method = label(role="heading"), label(role="hint")
        self._verdict, self._ranking = label(), label(role="hint")
        self._verdict.setAccessibleName("Verdict on the best")
        self._header = AnalysisHeader(workspace, lambda: self.saved, self.take)
        self._remarks: list[str] = []
        self._notes = push_button("Notes", self._show_notes, "What was left out, and why.")

    def build(self, *controls: QWidget) -> None:
        """Lay the tab out, once its action exists. `controls` go below the plot."""
        table = self.table
        table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        table.setWordWrap(False)
        table.setShowGrid(False)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self._splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._splitter.addWidget(table)
        self._splitter.addWidget(self.figure)
        self._splitter.setStretchFactor(1, 1)
        buttons = (
            self._notes,
            push_button("Copy command", self._copy, "Copy the command that repeats this."),
            push_button("Export table…", self._export, "Save the table as CSV."),
            push_button("Save plot…", self.figure.ask_to_save, "Save the plot as PNG or SVG."),
        )
        parts = (self._headline, self._verdict, self._method, self._splitter, self._ranking)
        shown = column(self._header, *parts, row(*controls, None, *buttons), grow=self._splitter)
        self._body = Placeholder(
            panel(shown), self.workspace.commands.button(self.key, primary=True)
        )
        top = row(self.workspace.commands.button(self.key), self._stored, grow=self._stored)
        self.setLayout(column(top, self._body, grow=self._body, margin=6))
        self._stored.chosen.connect(self._open)
        self.workspace.study_changed.connect(self._on_study_changed)
        self._on_study_changed()

    def drawing(self, comparison: Comparison) -> Drawing:
        """Give the plot to show."""
        raise NotImplementedError

    def _ask(self) -> None:
        raise NotImplementedError

    def draw(self) -> None:
        """Bring the plot up to date."""
        self.figure.show_drawing(self.drawing(self._coded) if self.saved else None)

    def start(self, title: str, work: Callable[..., Analysis[Comparison]]) -> None:
        """Run `work` in the worker process, and show its result."""
        self._to_front()
        run = self.workspace.tasks.run
        run(title, work, self.take, on_error=self._fail, key=self.key, process=True)

    def showEvent(self, event: QShowEvent) -> None:
        self._list_saved()

    def _on_study_changed(self) -> None:
        study = self.workspace.study
        if (path := study.path if study else None) != self._study:
            self._study, self.saved = path, None
            self.workspace.tasks.cancel(self.key)
        if not self.saved:
            self._body.show_text(self.workspace.why_no_trials() or self.hint)
        self._list_saved()

    def _list_saved(self) -> None:
        study = self.workspace.study
        paths = stored_paths(study, self.kind) if study else []
        titles = {
            str(p): f"{p.stem[:10]} {p.stem[11:13]}:{p.stem[13:15]}  {p.stem[18:]}" for p in paths
        }
        first = f"Open a saved {self.noun.lower()}" if paths else f"No {self.kind} are saved yet"
        self._stored.set_items({"": first} | titles)
        self._stored.pick(str(self.saved.path or "") if self.saved else "")
        self._stored.setEnabled(bool(paths))

    def _open(self) -> None:
        if self._stored.key:
            try:
                self.take(open_analysis(Path(self._stored.key)))
            except (WorkbenchError, OSError) as error:
                self._fail(error)

    def _fail(self, error: Exception) -> None:
        self.saved = None
        self._body.show_text(explain(error), "bad")
        if not isinstance(error, WorkbenchError | OSError):
            self.workspace.fail(error)

    def take(self, saved: Analysis[Comparison]) -> None:
        """Put it in view."""
        self.saved, comparison = None, saved.findings
        self._coded = coded(saved, self.workspace.study)
        self._fill(comparison)
        self.saved = saved
        self._headline.setText(words.headline(comparison))
        self._method.setText(words.method_line(comparison))
        self._verdict.setText(words.verdict(comparison))
        set_role(self._verdict, comparison.judgement.verdict.tone)
        self._ranking.setText(words.paired_test_text(comparison))
        self._remarks = words.error_lines(comparison) + words.note_lines(comparison)
        self._notes.setText(f"Notes ({len(self._remarks)})")
        self._notes.setVisible(bool(self._remarks))
        self._body.show_text(None)
        self._list_saved()
        self._header.refresh()
        self.draw()
        self.workspace.commands.refresh()

    def _fill(self, comparison: Comparison) -> None:
        table, (heading, *rows) = self.table, words.table(comparison)
        n_keys = len(heading) - len(words.HINTS)
        table.clearSpans()
        table.clear()
        table.setColumnCount(len(heading))
        table.setRowCount(len(rows))
        for col, title in enumerate(heading):
            item = QTableWidgetItem(title)
            item.setToolTip(glossary_tip(words.HINTS.get(title, "")) if col >= n_keys else "")
            table.setHorizontalHeaderItem(col, item)
        bold = table.font()
        bold.setBold(True)
        for number, (cell, texts) in enumerate(zip(comparison.cells, rows, strict=True)):
            for col, text in enumerate(texts):
                item = QTableWidgetItem(text)
                item.setToolTip("\n".join(sentences([cell.problem or text, *cell.notes])))
                if cell.best:
                    item.setFont(bold)
                if (col >= n_keys and not cell.problem) or (col < n_keys and comparison.parameter):
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                table.setItem(number, col, item)
            if cell.problem:
                table.setSpan(number, n_keys, 1, len(words.HINTS))
        header, metrics = table.horizontalHeader(), self.fontMetrics()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for col in range(1, len(heading)):
            # Qt's own sizing would widen the column to fit a failed cell's whole error message.
            texts = [r[col] for r in (heading, *rows) if col < n_keys or len(r) == len(heading)]
            header.resizeSection(col, round(1.1 * max(map(metrics.horizontalAdvance, texts))) + 18)
        if comparison.parameter:
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        height = (min(len(rows), 8) + 1) * table.verticalHeader().defaultSectionSize() + 8
        self._splitter.setSizes([height, max(self.height() - height - 170, 180)])

    def _show_notes(self) -> None:
        messages.tell(self.window(), "\n\n".join(self._remarks[:6]), "\n\n".join(self._remarks[6:]))

    def _copy(self) -> None:
        if self.saved:
            QApplication.clipboard().setText(command_of(self.saved, self.workspace.study))
            self.workspace.say("The command is on the clipboard.")

    def _export(self) -> None:
        if self.saved:
            write = partial(words.save_csv, self._coded)

            def save(output: OutputFile) -> None:
                self.workspace.tasks.run("Saving the table", lambda progress: write(output))

            messages.ask_save(self.window(), "Export table", self.noun, "CSV table (*.csv)", save)
