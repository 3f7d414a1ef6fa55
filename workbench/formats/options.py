"""Options for when a file's own information is missing or wrong."""

from dataclasses import dataclass

from workbench.core.settings import setting
from workbench.formats.limits import MAX_RATE, MIN_RATE
from workbench.formats.units import UNITS


@dataclass(frozen=True)
class ReadOptions:
    """Each option left empty is taken from the file."""

    rate: float | None = setting(
        None,
        "Sample rate",
        "Samples per second. Overrides what the file says.",
        low=MIN_RATE,
        high=MAX_RATE,
        unit="Hz",
    )
    unit: str = setting(
        "",
        "Unit",
        "The unit of the file's EEG values. Overrides what the file says.",
        choices=("", *UNITS),
    )
    microvolts_per_count: float | None = setting(
        None,
        "Size of a count",
        "Microvolts in one amplifier count, such as 0.02235 for a Cyton.",
        low=1e-9,
        high=1e6,
        unit="µV",
        advanced=True,
    )
    channels: tuple[str, ...] = setting(
        (), "EEG channels", "The columns that hold EEG, instead of those found by name."
    )
    stream: str = setting(
        "",
        "Stream",
        "The sheet, stream or variable to read, where there are several.",
        advanced=True,
    )
    label_column: str = setting(
        "",
        "Label column",
        "The column, variable or file that holds the labels or markers.",
        advanced=True,
    )
    encoding: str = setting(
        "",
        "Text encoding",
        "The encoding of text or annotations that aren't Unicode, such as cp1252.",
        advanced=True,
    )
    axes: str = setting(
        "",
        "Axes",
        "What each axis of an array or table counts, such as samples,channels,trials.",
        advanced=True,
    )
