"""Telling the vendors' tables apart by their columns, however the table was saved since."""

import csv
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from workbench.core.errors import WorkbenchError
from workbench.formats.signatures import Head, is_text
from workbench.formats.tables.layout import cells_of, find_layout

_TITLE_CHARACTERS = 4096
_ROWS_JUDGED = 9


@dataclass(frozen=True)
class _Start:
    """A table's header, as keys, and its first rows, with None for each cell that is no number."""

    names: list[str]
    rows: list[list[float | None]]


def key_of(title: str) -> str:
    """Reduce a column's title to its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", title.casefold())


def is_openbci(head: Head) -> bool:
    """The first line names the program. People often delete it, but keep the column names."""
    titled = _title_has(head, r"%\s*OpenBCI\s+Raw\s+E[EX]G\s+Data")
    return titled or {"sampleindex", "exgchannel0"} <= set(_start(head).names)


def is_muse_lsl(head: Head) -> bool:
    """muse-lsl always writes these five columns."""
    return {"timestamps", "tp9", "af7", "af8", "tp10"} <= set(_start(head).names)


def is_mind_monitor(head: Head) -> bool:
    """A time, then band powers or raw values for each electrode."""
    names = set(_start(head).names)
    return "timestamp" in names and bool(names & {"rawtp9", "deltatp9"})


def is_emotiv(head: Head) -> bool:
    """Each generation has a counter and a flag for interpolated samples, if only in its title."""
    names = {name.removeprefix("eeg") for name in _start(head).names}
    return {"counter", "interpolated"} <= names or _title_has(
        head, r"\blabels:\s*COUNTER\b|\btitle:.{0,999}\bheadset type:"
    )


def is_unicorn(head: Head) -> bool:
    """Eight channels, motion, battery, a counter and a validation flag, with or without names."""
    start = _start(head)
    if start.names:
        flags = {"validationindicator", "validation", "valid", "batterylevel"}
        return "eeg8" in start.names and "eeg9" not in start.names and bool(flags & {*start.names})
    rows = start.rows
    fits = all(len(row) in (17, 18, 19) and row[16] in (0, 1) for row in rows)
    return len(rows) > 2 and fits and _counts([row[15] for row in rows])


def is_openvibe(head: Head) -> bool:
    """The new writer puts the rate or a shape in the first name, and the old a rate in the last."""
    names = set(_start(head).names)
    shaped = "eventid" in names and any(re.fullmatch(r"time\d[\dx]*", name) for name in names)
    old = "times" in names and bool(names & {"channel1", "samplingrate"})
    return old or shaped or any(re.fullmatch(r"time\d+hz", name) for name in names)


def is_neurosity(head: Head) -> bool:
    """A counter, eight channels, a marker and Unix milliseconds."""
    start = _start(head)
    if start.names:
        return {"samplecount", "timestamp"} <= set(start.names) and "markercolumn" in start.names
    rows = start.rows
    fits = all(len(row) == 11 and _is_unix(row[10], 1000) for row in rows)
    return fits and _counts([row[0] for row in rows]) and any(row[9] is None for row in rows)


def is_brainflow(head: Head) -> bool:
    """Only numbers, with Unix seconds last or before the markers. Its reader checks the board."""
    start = _start(head)
    if not start.rows or not all(name.isdigit() for name in start.names):
        return False
    fitting = [
        len(row) > 3 and None not in row[-2:] and any(_is_unix(cell, 1) for cell in row[-2:])
        for row in start.rows
    ]
    return 2 * sum(fitting) > len(fitting)


def _title_has(head: Head, pattern: str) -> bool:
    return is_text(head) and bool(re.search(pattern, head.text[:_TITLE_CHARACTERS], re.I))


def _is_unix(number: float | None, per_second: int) -> bool:
    return number is not None and 1e9 < number / per_second < 4e9


def _counts(cells: list[float | None]) -> bool:
    steps = [b - a for a, b in pairwise(cells) if a is not None and b is not None]
    return 2 * steps.count(1) > len(steps)


def _number(cell: str) -> float | None:
    ungrouped = re.sub(r"[.,'\s](?=.*[.,])", "", cell[:400])
    try:
        return float(ungrouped.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def _start(head: Head) -> _Start:
    return _start_of(head.text if is_text(head) else "")


@lru_cache(maxsize=1)
def _start_of(text: str) -> _Start:
    lines = re.split(r"\r\n|\r|\n", text.replace("\ufeff", ""))
    try:
        layout = find_layout(lines)
        filled = [line for line in lines[layout.first : -1] if line.strip(' \t,;|"')]
        cells = [cells_of(line, layout.separator) for line in filled[:_ROWS_JUDGED]]
    except (WorkbenchError, csv.Error):
        return _Start([], [])
    whole = [row for row in cells if len(row) >= layout.least]
    rows = [
        [*map(_number, [*row[: layout.least], *filter(None, row[layout.least :])])] for row in whole
    ]
    return _Start([key_of(name) for name in layout.names], rows)
