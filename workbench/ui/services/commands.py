"""The menus. An action that can't run now is greyed out, and its tooltip says why."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QPushButton

MENUS = (
    "&File",
    "&Edit",
    "&Record",
    "C&lean",
    "&Sound",
    "Fe&atures",
    "&Classify",
    "&View",
    "&Help",
)


@dataclass(frozen=True)
class _Command:
    action: QAction
    hint: str
    why_not: Callable[[], str | None]


class Commands(QObject):
    """Every action by its key. Pages add theirs, and call `refresh` when their state changes."""

    def __init__(self, bar: QMenuBar) -> None:
        super().__init__(bar)
        self._menus = {title.replace("&", ""): bar.addMenu(title) for title in MENUS}
        self._commands: dict[str, _Command] = {}
        for menu in self._menus.values():
            menu.setToolTipsVisible(True)
            menu.aboutToShow.connect(self.refresh)

    def menu(self, name: str) -> QMenu:
        """Return a menu, for separators and submenus."""
        return self._menus[name]

    def add(
        self,
        key: str,
        menu: str | QMenu,
        text: str,
        run: Callable[[], object],
        hint: str = "",
        *,
        why_not: Callable[[], str | None] = lambda: None,
        shortcut: str | QKeySequence.StandardKey = "",
        checkable: bool = False,
    ) -> QAction:
        """Add an action at the end of a menu. `why_not` gives the reason while it can't run."""
        assert key not in self._commands, key
        action = QAction(text, self, checkable=checkable)
        action.setShortcut(QKeySequence(shortcut))
        action.setStatusTip(hint)
        action.triggered.connect(lambda: run())
        (self._menus[menu] if isinstance(menu, str) else menu).addAction(action)
        self._commands[key] = _Command(action, hint, why_not)
        return action

    def arrange(self, menu: str, *groups: Sequence[str]) -> None:
        """Put a menu's actions in the order of these keys, with a line between the groups."""
        for group in groups:
            self._menus[menu].addSeparator()
            # An action that is added again moves to the end.
            self._menus[menu].addActions([self[key] for key in group])

    def fold(self, menu: str, title: str, keys: Sequence[str]) -> None:
        """Move a menu's actions into a submenu, which takes the place of the first."""
        parent = self._menus[menu]
        submenu = QMenu(title, parent, toolTipsVisible=True)
        parent.insertMenu(self[keys[0]], submenu)
        for key in keys:
            parent.removeAction(self[key])
            submenu.addAction(self[key])

    def __getitem__(self, key: str) -> QAction:
        return self._commands[key].action

    def run(self, key: str) -> None:
        """Do what a click on the action would."""
        self.refresh()
        self[key].trigger()

    def button(self, key: str, text: str = "", primary: bool = False) -> QPushButton:
        """Make a button that triggers the action, and is enabled with it."""
        action = self[key]
        button = _ActionButton(action, text)
        if primary:
            button.setProperty("role", "primary")
        return button

    def refresh(self) -> None:
        """Enable each action that can run now."""
        for command in self._commands.values():
            reason = command.why_not()
            command.action.setEnabled(not reason)
            command.action.setToolTip(reason or command.hint)


class _ActionButton(QPushButton):
    def __init__(self, action: QAction, text: str) -> None:
        super().__init__()
        self._action, self._text = action, text
        self.setCheckable(action.isCheckable())
        self.clicked.connect(action.trigger)
        action.changed.connect(self._sync)
        self._sync()

    def _sync(self) -> None:
        self.setText(self._text or self._action.text().replace("&", ""))
        self.setEnabled(self._action.isEnabled())
        self.setChecked(self._action.isChecked())
        self.setToolTip(self._action.toolTip())
