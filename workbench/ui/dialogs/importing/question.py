"""Asking the user for a read option that a file doesn't specify."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QPushButton, QWidget

from workbench.core.errors import ReadOptionError, WorkbenchError
from workbench.core.settings import settings_of
from workbench.formats.arrays.questions import ArrayQuestionError
from workbench.formats.options import ReadOptions
from workbench.ui.dialogs.importing.array_choices import ArrayChoices
from workbench.ui.widgets import messages
from workbench.ui.widgets.basic import KeyComboBox, MultiSelect, column, label, row


class Question(QWidget):
    """Starts empty, so that nothing is guessed. `answered` gives `{option: value}`."""

    answered = Signal(object)

    def __init__(self, error: ReadOptionError) -> None:
        super().__init__()
        self._option = option = next(s for s in settings_of(ReadOptions) if s.name == error.option)
        choices = [choice for choice in error.choices or option.choices if choice]
        self._editor: ArrayChoices | MultiSelect | KeyComboBox | QLineEdit
        if isinstance(error, ArrayQuestionError):
            self._editor = ArrayChoices(
                "Variable" if option.name == "stream" else option.label, error.previews
            )
        elif choices and option.kind == "names":
            self._editor = MultiSelect(option.label, "None chosen")
            self._editor.set_items(choices)
        elif choices:
            self._editor = KeyComboBox(
                option.label, {"": "Choose…"} | {name: name for name in choices}
            )
        else:
            self._editor = QLineEdit()
            self._editor.setAccessibleName(option.label)
        self._editor.setMinimumWidth(170)
        self._editor.setToolTip(option.help)
        self._error_label = label(role="bad")
        use = QPushButton("Use this")
        use.setDefault(True)
        use.clicked.connect(self._answer)
        cause = label(str(error), "warning")
        if isinstance(self._editor, ArrayChoices):
            foot = row(self._error_label, use, grow=self._error_label)
            self.setLayout(column(cause, self._editor, foot, grow=self._editor))
        else:
            line = row(label(option.label, wrap=False), self._editor, label(option.unit), use, None)
            self.setLayout(column(cause, line, self._error_label))
        self.setFocusProxy(self._editor)

    def _value(self) -> Any:
        if isinstance(self._editor, MultiSelect):
            return self._editor.checked
        text = (
            self._editor.key
            if isinstance(self._editor, KeyComboBox | ArrayChoices)
            else self._editor.text().strip()
        )
        if self._option.kind == "names":
            return tuple(name.strip() for name in text.split(",") if name.strip())
        if self._option.kind in ("int", "float"):
            with suppress(ValueError):
                return float(text.lower().removesuffix(self._option.unit.lower()).replace(",", "."))
        return text

    def _answer(self) -> None:
        value = self._value()
        if value in ("", ()):
            self._error_label.setText("Give an answer first.")
            return
        try:
            value = self._option.check(value)
        except WorkbenchError:
            self._error_label.setText(f"It must be {self._option.expected()}.")
        else:
            self.answered.emit({self._option.name: value})


def ask(parent: QWidget, error: ReadOptionError, then: Callable[[dict[str, Any]], object]) -> None:
    """Ask the question in a dialog."""
    dialog = QDialog(parent)
    dialog.setWindowTitle("More information is needed")
    dialog.setMinimumWidth(480)
    question, cancel = Question(error), QPushButton("Cancel", autoDefault=False)
    cancel.clicked.connect(dialog.reject)
    question.answered.connect(lambda _: dialog.accept())
    question.answered.connect(then)
    dialog.setLayout(column(question, row(None, cancel), margin=16))
    messages.present(dialog)
    question.setFocus()
