"""The keyboard and the screen of `record`."""

import io
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress

# The alternate screen has no scrollback, and leaves the user's own screen as it was.
_ENTER, _LEAVE, _CLEAR = "\x1b[?1049h", "\x1b[?1049l", "\x1b[H\x1b[J"
_MESSAGES_IN_VIEW = 4


class Keyboard:
    """Reads lines from the terminal without blocking."""

    def __init__(self) -> None:
        self._typed = ""

    def lines(self) -> list[str]:
        if sys.platform == "win32":
            import msvcrt

            while msvcrt.kbhit():
                self._typed += msvcrt.getwche().replace("\r", "\n")
        elif in_foreground() and select.select([sys.stdin], [], [], 0)[0]:
            self._typed += os.read(sys.stdin.fileno(), 4096).decode(sys.stdin.encoding, "replace")
        *lines, self._typed = self._typed.split("\n")
        return [line.strip() for line in lines]


def in_foreground() -> bool:
    """Check before reading: a background job that reads its terminal gets suspended."""
    try:
        return sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        return True


class Terminal:
    """Writes to standard error. Each cue replaces the last, so that none can be read twice."""

    def __init__(self) -> None:
        self._stream = sys.stderr
        self.interactive = self._stream.isatty()
        self._line = ""
        self._has_cues = False
        self._messages: list[str] = []
        self._printed = 0  # how many of them are on the user's own screen
        self._from_others, self._relayed = io.StringIO(), 0

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Take over the terminal. Afterwards, the messages that cues have wiped come back."""
        if not self.interactive:
            yield
            return
        try:
            with redirect_stderr(self._from_others):
                yield
        finally:
            # The terminal may have been closed, which must not keep the run from being saved.
            with suppress(OSError):
                self.rewrite("")
                if self._has_cues:
                    self._write(_LEAVE)
                    for message in self._messages[self._printed :]:
                        self.show(message.replace("\a", ""))
                self.relay()

    def relay(self) -> None:
        """Show what the rest of the program has printed meanwhile."""
        text = self._from_others.getvalue()
        end = text.rfind("\n") + 1
        for line in text[self._relayed : end].splitlines():
            self.tell(line)
        self._relayed = end

    def cue(self, text: str) -> None:
        """Show a cue on an empty screen, below the latest messages."""
        if not self._has_cues:
            _enable_escape_codes()
            self._write(_ENTER)
            self._has_cues, self._printed = True, len(self._messages)
        messages = "".join(f"{line}\n" for line in self._messages[-_MESSAGES_IN_VIEW:])
        self._write(_CLEAR + messages.replace("\a", "") + f"\n{text}\n\n")
        self._line = ""

    def tell(self, text: str) -> None:
        """Print a message that outlasts the cue."""
        self._messages.append(text)
        self.show(text)

    def show(self, text: str) -> None:
        """Print a line that goes with the cue."""
        self.rewrite("")
        self._write(f"{text}\n")

    def rewrite(self, line: str) -> None:
        """Replace the unfinished last line."""
        if line != self._line:
            self._write(f"\r{' ' * len(self._line)}\r{line}")
            self._line = line

    def line_entered(self) -> None:
        """Note that the user's Enter has begun a new line."""
        self._line = ""

    def _write(self, text: str) -> None:
        print(text, end="", file=self._stream, flush=True)


def _enable_escape_codes() -> None:
    """The Windows console prints escape codes as text until it is told to obey them."""
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        standard_error, virtual_terminal_processing = -12, 0x0004
        kernel, mode = ctypes.WinDLL("kernel32"), wintypes.DWORD()
        kernel.GetStdHandle.restype = wintypes.HANDLE
        handle = wintypes.HANDLE(kernel.GetStdHandle(standard_error))
        if kernel.GetConsoleMode(handle, ctypes.byref(mode)):
            kernel.SetConsoleMode(handle, mode.value | virtual_terminal_processing)
