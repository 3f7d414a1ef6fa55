"""Small recordings on the disk, and dropping them on a window."""

import warnings
import zlib

import numpy as np
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from tests.formats.tables import columns

RATE = 128


def write_csv(path, seconds=2, timed=True, **extra):
    """Write Cz and O2 as noise that depends on the name. Each `extra` column is spread evenly."""
    count = seconds * RATE
    noise = np.random.default_rng(zlib.crc32("/".join(path.parts[-3:]).encode()))
    data = noise.normal(0, 20, (2, count)).round(3)
    named = {"time": np.arange(count) / RATE} if timed else {}
    named |= {"Cz": data[0], "O2": data[1]}
    named |= {name: np.repeat(cells, count // len(cells)) for name, cells in extra.items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(columns(named), encoding="utf-8")
    return data


def drop(driver, *paths):
    """Drop files on whatever is in front, and wait until they are read."""
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(path) for path in paths])
    how = Qt.DropAction.CopyAction, mime, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    # The newest Qt prefers a QPointF here, which older ones don't take.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        entering = QDragEnterEvent(QPoint(5, 5), *how)
    QApplication.sendEvent(driver.front, entering)
    QApplication.sendEvent(driver.front, QDropEvent(QPointF(5, 5), *how))
    driver.idle()
