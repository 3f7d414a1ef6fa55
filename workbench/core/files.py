"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from workbench.core.errors import WorkbenchError

PARTIAL_PREFIX = ".partial-"


@contextmanager
def replacing(path: Path, precious: bool = True) -> Iterator[Path]:
    """Give a temporary path with the same ending, which becomes `path` if all goes well.

    What is `precious` is forced onto the disk first, so that it outlives a power cut.
    """
    if not path.parent.is_dir():
        raise WorkbenchError(f"The folder {path.parent} does not exist.")
    if path.is_dir():
        raise WorkbenchError(f"{path} is a folder. Give the name of a file.")
    partial = path.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:8]}{path.suffix.lower()}")
    try:
        yield partial
        if precious:
            with partial.open("r+b") as file:
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Replace `path` with UTF-8 text in one step."""
    with replacing(path) as partial:
        partial.write_bytes(text.encode("utf-8", "replace"))


def spreadsheet_text(text: str) -> str:
    """Guard a CSV cell that a spreadsheet would run as a formula, with a leading apostrophe."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky else text
