"""The CSV that `muselsl record` writes: timestamps, four electrodes, AUX and any markers."""

from pathlib import Path

from workbench.core.progress import Progress
from workbench.core.recording import Recording
from workbench.formats.options import ReadOptions
from workbench.formats.tables.columns import find_roles
from workbench.formats.tables.plain_table import to_recording
from workbench.formats.tables.table import read_table

_ELECTRODES = ("TP9", "AF7", "AF8", "TP10")
# The file doesn't state its rate: the Muse of 2014 has 220 Hz, and every later one 256 Hz.
_RATES = (220, 256)


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    """Read the EEG. Marker0, Marker1 and so on describe one event, which Marker0 labels."""
    table = read_table(path, options.encoding, progress)
    roles = find_roles(table, options, _ELECTRODES)
    return to_recording(table, roles, options, usual_rates=_RATES)
