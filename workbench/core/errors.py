"""Failures that are explained to the user in one line, with no traceback."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from workbench.core.notes import Note, note


class WorkbenchError(Exception):
    """Something the user can act on. Its text or `Note` says what happened and what to do next."""


class CancelledError(WorkbenchError):
    """The user cancelled a long task."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)


class TooShortError(WorkbenchError):
    """A signal has too few samples for the computation."""


class ReadOptionError(WorkbenchError):
    """A file can't be read until the user sets the read option `option`, to one of `choices`."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


def explain(error: BaseException) -> str:
    """Return the cause of any failure as one line."""
    if isinstance(error, WorkbenchError):
        text = str(error)
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    elif isinstance(error, MemoryError):
        text = "There is not enough memory. Choose fewer recordings or channels."
    else:
        text = f"Unexpected {type(error).__name__}: {error}"
    return " ".join(text.split())


def error_note(error: BaseException) -> Note:
    """Return the cause of any failure as a note, to be stored."""
    own = error.args[0] if error.args else None
    return own if isinstance(own, Note) else note("plain.text", text=explain(error))


@contextmanager
def unless_refused() -> Iterator[None]:
    """Pass over what the data doesn't allow, but not over the user's wish to cancel."""
    try:
        yield
    except CancelledError:
        raise
    except WorkbenchError:
        pass
