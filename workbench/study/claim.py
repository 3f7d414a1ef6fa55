"""The two hidden files that lie beside a recording while it is being written."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

_BALLAST = 512 * 1024  # bytes: room for the events of a few thousand trials
_UNFINISHED = ".unfinished"


class Claim:
    """A lock, which dies with its process, and a marker, which doesn't.

    A marker without a lock is therefore what a crash leaves. The marker is also ballast: emptied
    when the disk fills up, it leaves room to finish the files that describe the samples.
    """

    def __init__(self, header: Path) -> None:
        from filelock import FileLock

        self.marker = header.with_name(f".{header.stem}{_UNFINISHED}")
        self._lock = FileLock(self.marker.with_suffix(".lock"), thread_local=False)

    def take(self) -> bool:
        """Lock the recording, unless somebody is writing it."""
        from filelock import Timeout

        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            return False
        return True

    def load_ballast(self) -> None:
        """Set room aside, as far as there is any."""
        self.marker.touch()
        with suppress(OSError):
            size = min(_BALLAST, shutil.disk_usage(self.marker).free // 4)
            # Zeros would take no room on a disk that compresses.
            self.marker.write_bytes(os.urandom(size))

    def drop_ballast(self) -> None:
        with suppress(OSError):
            os.truncate(self.marker, 0)

    def release(self, *, finished: bool) -> None:
        """Unlock. A recording that is not `finished` keeps its marker, to be tidied later."""
        if finished:
            with suppress(OSError):
                self.marker.unlink()
        with suppress(OSError):
            self._lock.release()
            if finished:
                Path(self._lock.lock_file).unlink()


def unfinished(study: Path) -> list[Path]:
    """List the headers of the recordings that are being written, or were when a crash came."""
    markers = sorted(study.glob(f"sub-*/ses-*/eeg/.sub-*_eeg{_UNFINISHED}"))
    return [marker.with_name(f"{marker.stem[1:]}.vhdr") for marker in markers]
