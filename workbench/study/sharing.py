"""A copy of a study for other people: a zip of a BIDS folder, with pseudonyms.

The copy is written anew from what is known to be harmless. Of the study's files, only the samples
are copied.
"""

import json
import random
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from workbench.core.errors import WorkbenchError
from workbench.core.folders import INDEX
from workbench.core.outputs import OutputFile
from workbench.core.progress import Progress, no_progress, sub_progress
from workbench.core.text import join_names
from workbench.formats import bids
from workbench.formats.brainvision_writer import SAMPLE_BYTES, header_text
from workbench.study.choosing import in_time_order
from workbench.study.participants import ParticipantTable, Roster, describe_column
from workbench.study.stored import NOTES, StoredRecording
from workbench.study.study import (
    FORMAT,
    PARTICIPANTS,
    Study,
    header_path,
    initial_files,
    natural_key,
)

_PERSONAL_HEADING = re.compile(
    r"name|initials|note|comment|remark|mail|phone|contact|address|post|zip|birth|dob|date|\bid\b"
    r"|_id|code|number",
    re.IGNORECASE,
)
_SMALL_NUMBER = re.compile(r"-?[0-9]{1,3}(\.[0-9]+)?")
_CATEGORY = re.compile(r"[^\W\d_][\w-]{0,19}")
# The words for a group, a sex or a hand, which are safe even if only one participant has each.
_USUAL_COLUMNS = ("group", "condition", "sex", "gender", "handedness")
_BLOCK_BYTES = 1 << 22
_SHARED_README = """
This copy was made for sharing. Participants have pseudonyms, and sessions, tasks and stimuli have
numbers. Notes, the names of source files and devices, and dates and times were left out.
"""


@dataclass(frozen=True)
class SharedStudy:
    """`pseudonyms` is the key, by typed name. It is in no file. `notes` says what was changed."""

    pseudonyms: dict[str, str]
    n_recordings: int
    columns: list[str]
    notes: list[str]


def harmless_columns(table: ParticipantTable) -> list[str]:
    """Propose the columns to share: small numbers, or single words that people have in common."""
    proposed = []
    for column in table.columns:
        cells = [row[column] for row in table.cells.values() if column in row]
        repeats = len(set(cells)) <= len(cells) / 2 or column.casefold() in _USUAL_COLUMNS
        categories = repeats and all(map(_CATEGORY.fullmatch, cells))
        numbers = all(map(_SMALL_NUMBER.fullmatch, cells))
        if cells and not _PERSONAL_HEADING.search(column) and (numbers or categories):
            proposed.append(column)
    return proposed


def share_study(
    study: Study,
    output: OutputFile,
    columns: Sequence[str] | None = None,
    progress: Progress = no_progress,
) -> SharedStudy:
    """Write the zip, with these columns of the participants table or else the harmless ones."""
    path = output.path
    if output.suffix != ".zip":
        raise WorkbenchError(f"A study is shared as a zip. End the name '{path.name}' in .zip.")
    if path.resolve().is_relative_to(study.path.resolve()):
        raise WorkbenchError("Save the zip outside the study, which has to stay a BIDS folder.")
    recordings, table = study.recordings(), Roster(study).table()
    notes = [f"A recording was left out: {problem}" for problem in study.problems]
    if not recordings:
        raise WorkbenchError("The study has no recordings to share.")
    offered = [column for column in table.columns if column != NOTES]
    columns = harmless_columns(table) if columns is None else list(dict.fromkeys(columns))
    if unknown := [column for column in columns if column not in offered]:
        known = join_names(offered) or "none"
        raise WorkbenchError(f"There is no column '{unknown[0]}' to share. There are: {known}.")
    if left_out := [column for column in offered if column not in columns]:
        notes.append(f"Left out of the participants table: {join_names(left_out, 30)}.")
    disguise = _Disguise(recordings)
    copies = dict(disguise.copies())
    texts = _study_files(list(copies.values()), table, columns, disguise)
    with (
        output.writing() as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name, text in texts.items():
            archive.writestr(_entry(Path(name)), text)
        for number, (original, copy) in enumerate(copies.items()):
            step = sub_progress(progress, number / len(copies), (number + 1) / len(copies))
            _add_recording(archive, original, copy, step)
    if disguise.reworded:
        notes.append(f"A name was replaced in: {join_names(sorted(disguise.reworded))}.")
    return SharedStudy(disguise.people, len(copies), columns, notes)


class _Disguise:
    """What stands in the copy for each typed name."""

    def __init__(self, recordings: list[StoredRecording]) -> None:
        self._recordings = recordings
        names = list(dict.fromkeys(stored.participant for stored in recordings))
        # In alphabetical order, the pseudonyms could be matched with a list of names.
        codes = _numbered(random.SystemRandom().sample(names, len(names)), "anon")
        self.people = {name: codes[name] for name in names}
        self._sessions = _numbered(sorted({r.session for r in recordings}, key=natural_key))
        self._tasks = _numbered((stored.task for stored in recordings), "task")
        stimuli = (event.stimulus for stored in recordings for event in stored.events)
        self._stimuli = _numbered(filter(None, stimuli), "stimulus")
        # Each word of a name counts too, unless several people share it, as in "control 1".
        words = Counter(word for name in names for word in set(_words(name)))
        self._codes = {w: codes[name] for name in names for w in _words(name) if words[w] == 1}
        self._codes |= {name.casefold(): codes[name] for name in names if _words(name)}
        choices = "|".join(map(re.escape, sorted(self._codes, key=len, reverse=True))) or "(?!)"
        self._names = re.compile(rf"(?<![^\W\d_])({choices})(?![^\W\d_])")
        self.reworded: set[str] = set()

    def scrub(self, text: str) -> str:
        """Replace any participant's name in a label or a cell."""
        scrubbed, count = self._names.subn(lambda match: self._codes[match[1]], text.casefold())
        if count:
            self.reworded.add(text)
        return scrubbed if count else text

    def copies(self) -> Iterator[tuple[Path, StoredRecording]]:
        """Yield each recording's header, and its description in the copy."""
        # The copy has no clock times, so each session's run numbers have to give the order.
        ordered = sorted(in_time_order(self._recordings), key=_session_of)
        for _, group in groupby(ordered, _session_of):
            session = list(group)
            for stored, run in zip(session, sorted(r.run for r in session), strict=True):
                yield stored.path, self._copy(stored, run)

    def _copy(self, stored: StoredRecording, run: int) -> StoredRecording:
        person, session = self.people[stored.participant], self._sessions[stored.session]
        task = self._tasks[stored.task]
        events = [
            replace(
                event, label=self.scrub(event.label), stimulus=self._stimuli.get(event.stimulus, "")
            )
            for event in stored.events
            if not event.is_note
        ]
        return StoredRecording(
            header_path(Path(f"sub-{person}", f"ses-{session}", "eeg"), task, run),
            person,
            session,
            task,
            run,
            stored.sample_rate,
            stored.channels,
            stored.samples,
            events,
            stored.gaps,
            stored.bad_channels,
            simulated=stored.simulated,
        )


def _words(name: str) -> list[str]:
    """Shorter words, and numbers, are in too many labels by chance."""
    return re.findall(r"[^\W\d_]{3,}", name.casefold())


def _session_of(stored: StoredRecording) -> tuple[str, str]:
    return stored.participant, stored.session


def _numbered(names: Iterable[str], prefix: str = "") -> dict[str, str]:
    distinct = list(dict.fromkeys(names))
    width = max(2, len(str(len(distinct))))
    return {name: f"{prefix}{number:0{width}}" for number, name in enumerate(distinct, start=1)}


def _study_files(
    copies: list[StoredRecording],
    table: ParticipantTable,
    columns: Sequence[str],
    disguise: _Disguise,
) -> Mapping[str | Path, str]:
    rows = []
    for name, code in sorted(disguise.people.items(), key=lambda pair: pair[1]):
        cells = table.cells.get(name, {})
        shared = {column: disguise.scrub(cells[column]) for column in columns if column in cells}
        rows.append({"participant_id": f"sub-{code}", **shared})
    ratings = sorted({scale for copy in copies for event in copy.events for scale in event.ratings})
    documents: dict[str | Path, object] = {
        "participants.json": {
            "participant_id": {"Description": "A pseudonym, given in random order."},
            **{column: describe_column(column) for column in columns},
        },
        "events.json": bids.describe_event_columns(ratings),
        INDEX: {
            "format": FORMAT,
            "participants": {code: code for code in sorted(disguise.people.values())},
            "sessions": {name: name for name in sorted({copy.session for copy in copies})},
        },
    }
    texts = initial_files("Shared EEG study")
    texts["README"] += _SHARED_README
    texts[PARTICIPANTS] = bids.tsv_text(rows, ["participant_id", *columns])
    return texts | {name: json.dumps(item, indent=2) + "\n" for name, item in documents.items()}


def _entry(path: Path) -> zipfile.ZipInfo:
    """An entry with the earliest date that a zip can hold."""
    entry = zipfile.ZipInfo(path.as_posix())
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
    return entry


def _add_recording(
    archive: zipfile.ZipFile, original: Path, copy: StoredRecording, progress: Progress
) -> None:
    header = header_text(copy.path.stem, copy.sample_rate, copy.channels)
    archive.writestr(_entry(copy.path), header)
    for path, text in copy.sidecars(fresh=True).items():
        archive.writestr(_entry(path), text().encode("utf-8", "replace"))
    entry = _entry(copy.path.with_suffix(".eeg"))
    entry.file_size = size = copy.samples * len(copy.channels) * SAMPLE_BYTES
    with original.with_suffix(".eeg").open("rb") as source, archive.open(entry, "w") as target:
        for start in range(0, size, _BLOCK_BYTES):
            progress(start / size, "Packing the recordings")
            target.write(source.read(min(_BLOCK_BYTES, size - start)))
