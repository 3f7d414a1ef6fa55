"""What the participant sees: the cue's text and nothing else."""

from PySide6.QtCore import QMargins, QRect, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QHideEvent,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QScreen,
    QShowEvent,
)
from PySide6.QtWidgets import QWidget

from workbench.acquisition.session import Cue
from workbench.reports.colours import DARK

_FLAGS = int(Qt.AlignmentFlag.AlignCenter) | int(Qt.TextFlag.TextWordWrap)
_SIZE = 640, 400
_SMALLEST = 10  # pixels


class CueWindow(QWidget):
    """Always light on dark: a stimulus must not vary with the operator's choice of colours."""

    painted = Signal(int)
    responded = Signal(int, dict)  # the cue's id, and ratings by scale (empty for a plain go-ahead)
    """Carries the id of a cue that has just been drawn for the first time."""
    toggled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Cues")
        self.setAccessibleName("Cues")
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(240, 160)
        self.resize(*_SIZE)
        self._cue: Cue | None = None
        self._reported = False

    @property
    def text(self) -> str:
        """What is on show."""
        return self._cue.text if self._cue else ""

    def show_cue(self, cue: Cue | None) -> None:
        """Draw a cue at once, ahead of any plot that is waiting to be drawn."""
        self._cue, self._reported = cue, False
        self.setAccessibleDescription(self.text)
        self.repaint()

    def present(self, screen: QScreen | None) -> None:
        """Fill `screen`, or open as an ordinary window."""
        self.setCursor(Qt.CursorShape.BlankCursor if screen else Qt.CursorShape.ArrowCursor)
        if self.isFullScreen() or self.isMinimized():
            self.showNormal()
            self.resize(*_SIZE)
        if screen:
            self.setScreen(screen)
            self.move(screen.geometry().topLeft())
            self.showFullScreen()
        else:
            self.show()
        self.raise_()

    def fitted_font(self) -> QFont:
        """Return the largest font, up to a limit, in which the text fits."""
        font, room = self.font(), self._room()
        sentence = self._cue and self._cue.kind in ("instructions", "break")
        size = self.height() // (12 if sentence else 5)
        while True:
            font.setPixelSize(max(size, _SMALLEST))
            needed = QFontMetrics(font).boundingRect(room, _FLAGS, self.text).size()
            if size <= _SMALLEST or needed.boundedTo(room.size()) == needed:
                return font
            size = size * 9 // 10

    def _room(self) -> QRect:
        across, down = self.width() // 12, self.height() // 12
        return self.rect().marginsRemoved(QMargins(across, down, across, down))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(DARK.base))
            painter.setPen(QColor(DARK.text))
            painter.setFont(self.fitted_font())
            painter.drawText(self._room(), _FLAGS, self.text)
        if self._cue and not self._reported:
            self._reported = True
            self.painted.emit(self._cue.id)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isFullScreen():
            self.present(None)
        else:
            super().keyPressEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        self.toggled.emit()

    def hideEvent(self, event: QHideEvent) -> None:
        self.toggled.emit()
