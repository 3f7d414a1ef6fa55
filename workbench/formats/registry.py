"""Every format that can be read, recognised by a file's content and never by its name."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from workbench.core.errors import CancelledError, WorkbenchError
from workbench.core.progress import Progress, silent
from workbench.core.recording import Recording
from workbench.core.settings import changed, values_of
from workbench.formats import signatures
from workbench.formats.limits import check_channel_count, check_rate
from workbench.formats.options import ReadOptions

_FROM_THE_FILE = ReadOptions()


@dataclass(frozen=True)
class Format:
    """A kind of file.

    `module`, imported on first use, has `read(path, options, progress) -> Recording`. `suffixes`
    only serve file dialogs and the search of folders.
    """

    title: str
    module: str
    suffixes: tuple[str, ...]
    recognises: Callable[[signatures.Head], bool]


# The first match wins, so the general formats come last.
FORMATS = {
    "muse-lsl": Format("muse-lsl CSV", "muse_lsl", (".csv",), signatures.is_muse_lsl),
    "xlsx": Format("Excel workbook", "workbook", (".xlsx",), signatures.is_workbook),
    "table": Format("Plain table", "plain_table", (".csv", ".tsv", ".txt"), signatures.is_text),
}
SUFFIXES = tuple(dict.fromkeys(suffix for kind in FORMATS.values() for suffix in kind.suffixes))


def recognise(path: Path) -> Format:
    """Return the format of a file, or say why it has none."""
    head = signatures.head_of(path)
    for candidate in FORMATS.values():
        if candidate.recognises(head):
            return candidate
    if kind := signatures.foreign_kind(head):
        raise WorkbenchError(f"It is {kind}, which can't be read. Save the samples as CSV.")
    titles = ", ".join(candidate.title for candidate in FORMATS.values())
    raise WorkbenchError(f"It is damaged, or in none of the formats that can be read: {titles}.")


def read(
    path: Path, options: ReadOptions = _FROM_THE_FILE, progress: Progress = silent
) -> Recording:
    """Read the EEG in a file, in µV. Every error about the file begins with its name.

    Raises `UnsettledError` where the file leaves open something that one of `options` settles.
    """
    path = Path(path)
    options = changed(options, values_of(options))
    try:
        reader = import_module(f"workbench.formats.{recognise(path).module}")
        recording: Recording = reader.read(path, options, progress)
        check_channel_count(len(recording.channels))
        check_rate(recording.sample_rate)
    except CancelledError:
        raise
    except OSError as error:
        raise WorkbenchError(f"{path.name}: {error.strerror or error}.") from error
    except WorkbenchError as error:
        error.args = (" ".join(f"{path.name}: {error}".split()),)
        raise
    return recording
