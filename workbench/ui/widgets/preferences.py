"""Preferences that are kept between starts. Losing them does no harm.

They lie outside every study, so they must never name a participant.
"""

import json
import os
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from workbench.core.errors import WorkbenchError
from workbench.core.files import write_text
from workbench.core.folders import is_study, user_folder

T = TypeVar("T")


def recall(key: str, default: T) -> T:
    """Return what was remembered, or `default` if that is missing or of another type."""
    value = _read().get(key)
    return value if isinstance(value, type(default)) else default


def remember(key: str, value: object) -> None:
    """Keep any JSON value."""
    with suppress(OSError, WorkbenchError):
        known = _read()
        if known.get(key) != value:
            write_text(_path(), json.dumps(known | {key: value}, indent=2))


def forget(*patterns: str) -> None:
    """Remove what was remembered under these keys, in which * stands for any text."""
    with suppress(OSError, WorkbenchError):
        known = _read()
        kept = {
            key: value
            for key, value in known.items()
            if not any(fnmatchcase(key, pattern) for pattern in patterns)
        }
        if kept != known:
            write_text(_path(), json.dumps(kept, indent=2))


def recent_studies() -> list[Path]:
    """List the studies last opened that are still there, the latest first."""
    return [path for name in recall("recent", [""]) if is_study(path := Path(str(name)))]


def documents_folder() -> Path:
    """Return the folder under which new studies are proposed."""
    if home := os.environ.get("EEG_WORKBENCH_HOME"):
        return Path(home)
    documents = platformdirs.user_documents_path()
    return documents if documents.is_dir() else Path.home()


def _path() -> Path:
    return user_folder("config") / "preferences.json"


def _read() -> dict[str, Any]:
    try:
        return dict(json.loads(_path().read_bytes()))
    except (OSError, TypeError, ValueError):
        return {}
