"""Playing a sound or a video. QtMultimedia is loaded with the first one."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QImage, QImageReader

from workbench.acquisition.stimuli import media_kind
from workbench.core.errors import WorkbenchError

if TYPE_CHECKING:
    from PySide6.QtMultimedia import QMediaPlayer, QVideoFrame


def unplayable(path: str, cause: str) -> str:
    """Word the complaint about a file."""
    return f"The cue {Path(path).name} can't be presented ({cause.rstrip('.')}). Replace it."


def read_picture(path: str) -> QImage:
    """Read a picture the right way up, whatever its ending claims."""
    reader = QImageReader(path)
    reader.setAutoTransform(True)
    reader.setDecideFormatFromContent(True)
    picture = reader.read()
    if picture.isNull():
        raise WorkbenchError(unplayable(path, reader.errorString()))
    return picture


def new_player(parent: QObject) -> "QMediaPlayer":
    """Make a player, or say what the system lacks."""
    try:
        from PySide6.QtMultimedia import QMediaPlayer
    except ImportError as error:
        raise WorkbenchError(
            f"Sounds and videos can't be played ({error}). Install that library."
        ) from error
    return QMediaPlayer(parent)


class Clip(QObject):
    """One playing of one file. A video gives `frame`s, and a sound says that it has `begun`."""

    frame = Signal(QImage)
    begun = Signal()
    failed = Signal(str)

    def __init__(self, path: str, parent: QObject) -> None:
        super().__init__(parent)
        self._path = path
        self._player: QMediaPlayer | None = None

    def play(self) -> None:
        """Start. Without an audio output, a video plays silently and a sound is refused."""
        player = self._player = new_player(self)
        from PySide6.QtMultimedia import QAudioOutput, QMediaDevices, QVideoSink

        audible = bool(QMediaDevices.audioOutputs())
        if audible:
            player.setAudioOutput(QAudioOutput(self))
        if media_kind(self._path) == "video":
            sink = QVideoSink(self)
            sink.videoFrameChanged.connect(self._take)
            player.setVideoSink(sink)
        elif audible:
            player.mediaStatusChanged.connect(self._follow)
        else:
            raise WorkbenchError("The sound was not played. There is no audio output device.")
        player.errorOccurred.connect(self._fail)
        player.setSource(QUrl.fromLocalFile(self._path))
        player.play()

    def stop(self) -> None:
        """Fall silent for good. Frames that are still on their way are dropped."""
        self.blockSignals(True)
        if self._player:
            self._player.stop()
        self.deleteLater()

    def _take(self, frame: "QVideoFrame") -> None:
        if frame.isValid():
            self.frame.emit(frame.toImage())

    def _follow(self, status: "QMediaPlayer.MediaStatus") -> None:
        if status in (type(status).BufferingMedia, type(status).BufferedMedia):
            self.begun.emit()

    def _fail(self, _: object, cause: str) -> None:
        self.failed.emit(unplayable(self._path, cause))
