"""Files that belong to a recording, or lie among recordings, and are none themselves."""

import re
from collections.abc import Collection
from pathlib import Path, PurePath

from workbench.core.errors import WorkbenchError
from workbench.formats.labels import LABEL_WORDS, name_words
from workbench.formats.signatures import read_head

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
_FILLER_WORDS = {"true", "trial", "eeg", "data"}
_LABEL_SUFFIXES = (*ARRAY_SUFFIXES, ".txt", ".csv", ".tsv")
_SIDECAR = re.compile(
    r"label\.mat|(readme|licen[cs]e|sha256sums).*|sub-.*\.tsv(\.gz)?|.*_intervalMarker\.csv", re.I
)
# A header's samples, markers and channel positions, in BrainVision, EEGLAB, Curry and others.
_COMPANION_SUFFIXES = {".eeg", ".vmrk", ".vhdr", ".fdt", ".dat", ".lay", ".head", ".json", ".info"}
_COMPANION_SUFFIXES |= {".dap", ".dpa", ".dpo", ".rs3", ".cef", ".ceo", ".evt", ".pnt", ".21e"}
_MIN_SAMPLES = 500


def is_visible(name: str) -> bool:
    """Whether a file or folder is the user's, and not kept by macOS or Excel for itself."""
    return not name.startswith((".", "~$")) and name != "__MACOSX"


def is_labels_of(file: PurePath, recording: PurePath) -> bool:
    """Whether a file is named as an array's labels, as `y_train.npy` is for `X_train.npy`."""
    if recording.suffix.lower() not in ARRAY_SUFFIXES or file.suffix.lower() not in _LABEL_SUFFIXES:
        return False
    words, own = set(name_words(file.stem)), set(name_words(recording.stem))
    is_beside = file.parent == recording.parent and is_visible(file.name)
    named = (words - own) & LABEL_WORDS
    return is_beside and bool(named) and words - LABEL_WORDS - _FILLER_WORDS <= own


def label_files(recording: Path) -> list[Path]:
    """List the files beside an array that hold its labels."""
    files = sorted(recording.parent.iterdir())
    return [file for file in files if is_label_file(file, [recording]) and file.is_file()]


def is_label_file(file: PurePath, others: Collection[PurePath]) -> bool:
    """Whether a file is named as the labels of one of the `others`, and holds no samples."""
    words = set(name_words(file.stem))
    if not words & LABEL_WORDS or not any(is_labels_of(file, other) for other in others):
        return False
    if isinstance(file, Path) and file.is_file():
        return not _holds_samples(file)
    # In a zip archive there is only the name to go by, and `target.npy` may well be EEG.
    return bool(words & {"y", "label", "labels"})


def _holds_samples(file: Path) -> bool:
    from workbench.formats.arrays import roles, variables

    try:
        if file.suffix.lower() not in ARRAY_SUFFIXES:
            lines = read_head(file).text.splitlines()[:200]
            return sum(len(re.findall(r"-\d\d|\d\.\d*[1-9]", line)) for line in lines) > 2 * len(
                lines
            )
        found = variables.load_variables(file, []).values()
    except (WorkbenchError, OSError):
        return False
    arrays = (values for variable in found for values in roles.cells_of(variable))
    return any(
        values.size >= _MIN_SAMPLES
        and values.shape[1:] != (3,)
        and not (roles.is_codes(values) or roles.is_rising(values))
        and (values.size > max(values.shape) or (values % 1 > 0).any())
        for values in arrays
    )


def is_sidecar(file: PurePath, others: Collection[PurePath]) -> bool:
    """Whether a file is no recording, given the `others` in its folder."""
    if file.suffix.lower() == ".eeg":
        return any(
            other.suffix.lower() == ".vhdr" and other.parent == file.parent for other in others
        )
    if file.suffix.lower() == ".dat":
        return any(file.with_suffix(suffix) in others for suffix in (".vhdr", ".lay"))
    return bool(_SIDECAR.fullmatch(file.name)) or is_label_file(file, others)


def files_of(recording: Path) -> list[Path]:
    """List a recording's file, and those beside it that may be read with it."""
    archive = next((path for path in recording.parents if path.is_file()), None)
    if archive or not recording.is_file():
        return [archive or recording]
    # BIDS puts `_events.tsv` in the place of `_eeg.edf`.
    prefix = recording.stem.removesuffix("eeg")

    def belongs(file: Path) -> bool:
        if file.name.startswith(f"{recording.stem}."):
            return file.suffix.lower() in _COMPANION_SUFFIXES or is_labels_of(file, recording)
        is_table = file.name.startswith(prefix) and bool(_SIDECAR.fullmatch(file.name))
        return is_table or is_label_file(file, [recording])

    return [recording, *filter(belongs, recording.parent.iterdir())]
