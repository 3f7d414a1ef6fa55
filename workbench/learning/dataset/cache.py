"""Features kept on disk by what went into them, so that no change of classifier recomputes any."""

import hashlib
import json
import os
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.files import atomic_write
from workbench.core.folders import user_folder
from workbench.learning.compute.versions import versions
from workbench.learning.dataset.columns import ChannelInfo, FeatureBatch, FeatureColumns
from workbench.learning.recipe.recipe import Recipe

_DEFAULT_MEGABYTES = 1000
_PACKAGE = Path(__file__).resolve().parents[2]


@cache
def _program() -> bytes:
    """A digest of all the code that a feature's value depends on."""
    digest = hashlib.sha256(repr(versions()).encode())
    folders = ("core", "dsp", "features", "sound")
    sources = [path for name in folders for path in sorted((_PACKAGE / name).rglob("*.py"))]
    for path in (*sources, _PACKAGE / "learning" / "dataset" / "columns.py"):
        digest.update(path.read_bytes())
    return digest.digest()


def clear_cache() -> None:
    """Delete the features of every study."""
    for path in (user_folder("cache") / "features").glob("*.npz"):
        with suppress(OSError):
            path.unlink()


class FeatureCache:
    """One recipe's view of the cache. Whatever goes wrong with it only costs time."""

    def __init__(self, recipe: Recipe, channel_info: ChannelInfo) -> None:
        megabytes = os.environ.get("EEG_WORKBENCH_CACHE_MB", "")
        self._max_bytes = (int(megabytes) if megabytes.isdecimal() else _DEFAULT_MEGABYTES) * 10**6
        settings = (
            recipe.preprocessing,
            recipe.features,
            recipe.windows.row_per_channel,
            channel_info,
        )
        self._salt, self._channel_info = _program() + repr(settings).encode(), channel_info
        self._added = 0
        self._folder: Path | None = None
        with suppress(OSError):
            (folder := user_folder("cache") / "features").mkdir(exist_ok=True)
            self._folder = folder if self._max_bytes and recipe.features else None

    def key(self, samples: bytes, shape: tuple[int, ...], rate: float) -> str:
        """Name the features of windows whose samples have this digest."""
        return hashlib.sha256(self._salt + samples + repr((shape, rate)).encode()).hexdigest()

    def get(self, key: str) -> FeatureBatch | None:
        """Return what was kept, or None."""
        if self._folder:
            path = self._folder / f"{key}.npz"
            with (
                suppress(OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile),
                path.open("rb") as file,
                np.load(file, allow_pickle=False) as stored,
            ):
                names, widths = json.loads(stored["layout"].tobytes())
                layout = FeatureColumns(self._channel_info, tuple(names), tuple(widths))
                os.utime(path)
                return FeatureBatch(stored["values"], stored["window"], layout)
        return None

    def put(self, key: str, batch: FeatureBatch) -> None:
        """Keep features."""
        if not self._folder or batch.values.nbytes > self._max_bytes:
            return
        layout = json.dumps([batch.columns.names, batch.columns.widths]).encode()
        with (
            suppress(OSError, WorkbenchError),
            atomic_write(self._folder / f"{key}.npz", durable=False, wait=False) as path,
        ):
            np.savez(
                path,
                values=batch.values,
                window=batch.window,
                layout=np.frombuffer(layout, "u1"),
            )
        self._added += batch.values.nbytes + len(layout)
        if self._added > self._max_bytes // 10:
            self.trim()

    def trim(self) -> None:
        """Remove what was used longest ago, until the rest fits."""
        if not self._folder or not self._added:
            return
        self._added, files = 0, []
        for path in self._folder.glob("*.npz"):
            with suppress(OSError):
                files.append(((stat := path.stat()).st_mtime_ns, stat.st_size, path))
        total = 0
        for _, size, path in sorted(files, reverse=True):
            total += size
            if total > self._max_bytes:
                with suppress(OSError):
                    path.unlink()
