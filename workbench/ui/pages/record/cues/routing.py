"""Sends the audio of a sound or video cue to the output chosen under Sound > Output."""

import threading
from collections.abc import Sequence
from contextlib import ExitStack
from queue import SimpleQueue
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal

from workbench.core.errors import explain
from workbench.core.recording import Array
from workbench.sound.speaker import Speaker

if TYPE_CHECKING:
    from PySide6.QtMultimedia import QAudioBuffer, QMediaPlayer

# PortAudio's names for whichever output the system uses.
SYSTEM_DEFAULTS = ("", "default", "pulse", "pipewire", "Microsoft Sound Mapper - Output")
_MME_NAME_LENGTH = 31


def matching_output(name: str, descriptions: Sequence[str]) -> int | None:
    """Find a PortAudio output among Qt's. On Windows, PortAudio may have cut its name short."""
    if name in descriptions:
        return descriptions.index(name)
    cut = [text[:_MME_NAME_LENGTH].strip() for text in descriptions]
    return cut.index(name.strip()) if cut.count(name.strip()) == 1 else None


class Relay(QObject):
    """Plays a player's decoded audio through PortAudio, for an output that Qt doesn't list.

    That is usual on Linux, where PortAudio names ALSA's devices and Qt those of the sound server.
    """

    opened = Signal(int)
    """Carries the output's rate, for `attach`."""
    notice = Signal(str)
    failed = Signal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        self._blocks: SimpleQueue[Array | None] = SimpleQueue()
        self._thread = threading.Thread(
            target=self._work, args=(name,), name="workbench-cue-audio", daemon=True
        )

    def open(self) -> None:
        """Open the output in the background."""
        self._thread.start()

    def attach(self, player: "QMediaPlayer", rate: int) -> None:
        """Take the audio of a player that has not started."""
        from PySide6.QtMultimedia import QAudioBufferOutput, QAudioFormat

        audio_format = QAudioFormat()
        audio_format.setSampleRate(rate)
        audio_format.setChannelCount(2)
        audio_format.setSampleFormat(QAudioFormat.SampleFormat.Float)
        output = QAudioBufferOutput(audio_format, player)
        # Direct, so that a busy window can't interrupt the sound.
        output.audioBufferReceived.connect(self._on_buffer, Qt.ConnectionType.DirectConnection)
        player.setAudioBufferOutput(output)

    def close(self) -> None:
        """Release the output, and return at once."""
        self._blocks.put(None)

    def _on_buffer(self, buffer: "QAudioBuffer") -> None:
        if buffer.isValid() and buffer.byteCount():
            self._blocks.put(np.frombuffer(bytes(buffer.constData()), np.float32).reshape(-1, 2))

    def _work(self, name: str) -> None:
        try:
            with ExitStack() as stack:
                speaker = Speaker(name)
                stack.callback(speaker.release)
                if speaker.notice:
                    self.notice.emit(speaker.notice)
                self.opened.emit(speaker.rate)
                # The player delivers blocks just in time, so start with silence to avoid underruns.
                lead: Array = np.zeros((round(speaker.latency * speaker.rate), 2), np.float32)
                while (block := self._blocks.get()) is not None:
                    speaker.write(np.concatenate([lead, block]))
                    lead = lead[:0]
        except Exception as error:
            self.failed.emit(f"The sound was not played. {explain(error)}")
