"""Where labels, participants and sessions come from."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from workbench.core.text import pluralise
from workbench.formats.labels import UNLABELLED
from workbench.study.importing import ImportOptions
from workbench.study.names import parse_name, split_name, suggest_pattern
from workbench.ui.dialogs.importing.batch import PendingFile, count_labels
from workbench.ui.dialogs.importing.renaming import RenameForm
from workbench.ui.widgets import messages
from workbench.ui.widgets.basic import (
    CollapsibleSection,
    KeyComboBox,
    column,
    form,
    label,
    panel,
    push_button,
    row,
)

_MEANINGS = {
    "*": "is ignored",
    "{participant}": "is the participant",
    "{label}": "is the label",
    "{session}": "is the session",
    "{run}": "is the run",
}
_SEPARATOR = re.compile(r"([-_ ]+)")
_MAX_PARTS = 6
_SOURCES = {
    "events": "Events in the files",
    "column": "A column or variable",
    "names": "File or folder names",
}
_PATTERN_HELP = (
    "Write {participant}, {label}, {session} and {run} where they stand in the name, * for "
    "anything else, and / after a folder."
)


class NameParts(QWidget):
    """A drop-down list for each part of a file's name, and for the folders above it."""

    edited = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._form = form({})
        self.setLayout(self._form)
        self._choices: list[KeyComboBox] = []
        self._separators: list[str] = []
        self._shown: object = None

    def show_name(self, path: Path, pattern: str, folders: int) -> None:
        """Show the parts of `path` and its last `folders` folders, as `pattern` reads them."""
        stem = parse_name(path, "{label}")["label"]
        pieces = _SEPARATOR.split(stem, _MAX_PARTS - 1)
        *above, name = pattern.split("/")
        depth = min(folders, len(path.parents) - 1)
        texts = [f"Folder “{path.parents[up].name}”" for up in reversed(range(depth))]
        texts += [f"“{piece}”" for piece in pieces[::2]]
        self._separators = ["/"] * depth + pieces[1::2]
        if texts != self._shown:
            self._build(texts)
        meanings = (["*"] * depth + above)[len(above) :] + _SEPARATOR.split(name)[::2]
        for number, choice in enumerate(self._choices):
            # Without a pattern, the program reads what it can from the names.
            choice.setItemText(0, _MEANINGS["*"] if pattern else "automatic")
            choice.pick("*")
            choice.pick(meanings[number] if number < len(meanings) else "*")

    def _build(self, texts: list[str]) -> None:
        self._shown = texts
        while self._form.rowCount():
            self._form.removeRow(0)
        self._choices = [KeyComboBox(text, _MEANINGS) for text in texts]
        for text, choice in zip(texts, self._choices, strict=True):
            choice.chosen.connect(partial(self._chosen, choice))
            short = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 150)
            self._form.addRow(short.replace("&", "&&"), choice)

    def _chosen(self, chosen: KeyComboBox) -> None:
        for choice in self._choices:
            if choice is not chosen and choice.key == chosen.key:
                choice.pick("*")
        parts = zip(self._choices, [*self._separators, ""], strict=True)
        pattern = "".join(choice.key + separator for choice, separator in parts)
        # Drop ignored parts at both ends, so that names with more or fewer parts still match.
        pattern = re.sub(r"^(\*/)+|(?<=\*)([-_ ]+\*)+$", "", pattern)
        self.edited.emit("" if pattern == "*" else pattern)


class LabelSourceForm(QWidget):
    """Shows settings suggested from the files until the user edits them."""

    edited = Signal()
    column_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._user_edited = False
        self._paths: list[Path] = []
        self.renaming = RenameForm()
        self.renaming.edited.connect(self.edited)
        self._source, self._column = KeyComboBox("Labels from", _SOURCES), KeyComboBox("Column")
        self._source.chosen.connect(self._source_chosen)
        self._column.chosen.connect(lambda: self.column_chosen.emit(self._column.key))
        self._parts, self._pattern = NameParts(), QLineEdit()
        self._parts.edited.connect(self._use_pattern)
        self._pattern.textEdited.connect(self._use_pattern)
        self._participant, self._session = QLineEdit(), QLineEdit()
        for field in (self._participant, self._session):
            field.setToolTip("What you type here is used for every file in the list.")
            field.textEdited.connect(self.edited)
        self._top = form({"Labels from": self._source, "Column": self._column})
        pattern_form = column(form({"Pattern": self._pattern}), label(_PATTERN_HELP, "hint"))
        self.setLayout(
            column(
                label("Labels", "heading"),
                label("A label says what the participant was doing, such as “relaxed”.", "hint"),
                self._top,
                self.renaming,
                label("Parts of the file names", "heading"),
                self._parts,
                form({"Participant": self._participant, "Session": self._session}),
                CollapsibleSection("Write the pattern myself", panel(pattern_form)),
            )
        )

    def options(self) -> ImportOptions:
        """Return the import options, except for each file's read options."""
        who = self._participant.text().strip(), self._session.text().strip()
        return ImportOptions(
            self._pattern.text(), *who, self.renaming.rename, rename_in=self.renaming.rename_in
        )

    def suggest(self, entries: Sequence[PendingFile]) -> None:
        """Suggest a file name pattern. Labels inside the files take priority over names."""
        self._paths = [entry.path for entry in entries if entry.kind or entry.waiting]
        if not self._user_edited:
            pattern = suggest_pattern(self._paths)
            outlines = [entry.summary.outline for entry in entries if entry.summary]
            labelled = [set(count_labels(outline.events)) - {UNLABELLED} for outline in outlines]
            if 2 * sum(map(bool, labelled)) > len(outlines):
                pattern = pattern.replace("{label}", "*")
            self._set_pattern("" if any(outline.participant for outline in outlines) else pattern)

    @property
    def from_column(self) -> bool:
        """Whether the user wants to choose a column of labels."""
        return self._source.key == "column"

    def freeze(self) -> None:
        """Stop making suggestions."""
        self._user_edited = True

    def show_file(self, entry: PendingFile, columns: Sequence[str]) -> None:
        """Use this file as the example."""
        pattern = self._pattern.text()
        # Show the grandparent folder only if it differs between files.
        nested = len({path.parent.parent for path in self._paths}) > 1
        self._parts.show_name(entry.path, pattern, 2 if nested else 1)
        self._top.setRowVisible(self._column, self.from_column)
        titles = {"": "Choose…"} | {name: name for name in columns}
        if list(titles) != [self._column.itemData(at) for at in range(self._column.count())]:
            self._column.set_items(titles)
        self._column.pick(entry.reading.label_column)
        usual = split_name(entry.path)
        for field, name in ((self._participant, "participant"), (self._session, "session")):
            named = f"{{{name}}}" in pattern or name in usual
            default = "01" if field is self._session else ""
            field.setPlaceholderText("from the names" if named else default)

    def use_participant(self, name: str) -> None:
        """Give every file to one person."""
        self._participant.setText(name)
        self.edited.emit()

    def use_names_as_participants(self) -> None:
        """Take each file's participant from the part of its name that is ignored so far."""
        *folders, name = (self._pattern.text() or "*").split("/")
        self._use_pattern("/".join([*folders, name.replace("*", "{participant}", 1)]))

    def _set_pattern(self, pattern: str) -> None:
        if pattern != self._pattern.text():
            self._pattern.setText(pattern)
        if "{label}" in pattern:
            self._source.pick("names")
        elif self._source.key == "names" and not self._user_edited:
            self._source.pick("events")

    def _use_pattern(self, pattern: str) -> None:
        self._user_edited = True
        self._set_pattern(pattern)
        self.edited.emit()

    def _source_chosen(self) -> None:
        pattern = self._pattern.text().replace("{label}", "*")
        if self._source.key == "names":
            in_folders = len({path.parent for path in self._paths}) > 1
            pattern = suggest_pattern(self._paths) or ("{label}/*" if in_folders else "{label}")
        self._use_pattern(pattern if "{" in pattern else "")
        if self._source.key != "column" and self._column.key:
            self.column_chosen.emit("")


class OwnerQuestion(QWidget):
    """Asks whose the files are, where their names don't say."""

    def __init__(self, labelling: LabelSourceForm) -> None:
        super().__init__()
        self._text = label(role="warning")
        ask = partial(
            messages.ask_text, self, "One person", "Name or ID", labelling.use_participant
        )
        self._one = push_button("All are one person's…", ask)
        self._each = push_button("Each name is a person", labelling.use_names_as_participants)
        self.setLayout(row(self._text, self._one, self._each, grow=self._text))

    def show_for(self, n_files: int) -> None:
        """Show the question if there are files to ask about."""
        self.setVisible(n_files > 0)
        self._text.setText(
            f"The participant of {pluralise(n_files, 'file')} is not known. Answer here, or say on "
            "the right which part of the name it is."
        )
