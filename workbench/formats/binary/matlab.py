"""Checking a MATLAB file before it is loaded.

SciPy trusts the types and sizes within a file, so one wrong bit can end the process or hang it.
"""

import math
import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import h5py

from workbench.core.errors import WorkbenchError
from workbench.formats.binary.guards import BLOCK_BYTES, check_holds, damaged
from workbench.formats.limits import MAX_UNPACKED

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_COMPLEX = 0x800
_KEPT_BYTES = 256
_MOST_EMPTY_ITEMS = 2**16
_MALFORMED = "one of its MATLAB variables is malformed"


def checked_variables(path: Path) -> list[str]:
    """Return the names of a file's variables, or refuse a file that isn't safe to load."""
    return _hdf5_variables(path) if h5py.is_hdf5(path) else _old_variables(path)


class _Variable:
    """One variable's bytes, unpacked as they are passed. `at` counts those read."""

    def __init__(self, file: BinaryIO, order: str, packed: bool) -> None:
        self._file, self._order, self.at = file, order, 0
        self._unpacker = zlib.decompressobj() if packed else None

    def _some(self, most: int) -> bytes:
        if self._unpacker is None:
            return self._file.read(most)
        while not self._unpacker.eof:
            source = self._unpacker.unconsumed_tail or self._file.read(2**14)
            if (found := self._unpacker.decompress(source, most)) or not source:
                return found
        return b""

    def _pass(self, count: int) -> bytes:
        """Move on by `count` bytes, and return the first few of them."""
        start, end = b"", self.at + count
        while self.at < end:
            if not (found := self._some(min(end - self.at, BLOCK_BYTES))):
                raise damaged(_MALFORMED)
            start += found[: _KEPT_BYTES - len(start)]
            self.at += len(found)
        return start

    def _numbers(self, raw: bytes) -> tuple[int, ...]:
        return struct.unpack_from(f"{self._order}{len(raw) // 4}I", raw)

    def _plain(self) -> tuple[int, bytes]:
        """Pass an element that is no matrix; return its length and how it starts."""
        tag = self._pass(8)
        kind, length = self._numbers(tag)
        if kind & 0xFFFF not in _PLAIN_TYPES or kind >> 16 > 4:
            raise damaged(_MALFORMED)
        if short := kind >> 16:
            return short, tag[4 : 4 + short]
        return length, self._pass(length + -length % 8)[:length]

    def matrix(self, room: int) -> str:
        """Pass a matrix of at most `room` bytes with all that it holds, and return its name."""
        kind, length = self._numbers(self._pass(8))
        if kind != _MATRIX:
            raise damaged(_MALFORMED)
        if not length:
            return ""
        _check_unpacked(length, room)
        flags, _ = self._numbers(self._plain()[1])
        sort = flags & 0xFF
        items = 1 if sort == _OPAQUE else math.prod(self._numbers(self._plain()[1]))
        name = self._plain()[1].decode("latin-1")
        if sort != _SPARSE and items > max(length, _MOST_EMPTY_ITEMS):
            raise damaged(_MALFORMED)
        for _ in range({_OBJECT: 1, _OPAQUE: 2}.get(sort, 0)):
            self._plain()
        if sort in (_STRUCT, _OBJECT):
            (width,) = self._numbers(self._plain()[1])
            items *= self._plain()[0] // max(width, 1)
        if sort in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE):
            for _ in range(1 if sort == _FUNCTION else items):
                self.matrix(room)
        else:
            for _ in range((3 if sort == _SPARSE else 1) + bool(flags & _COMPLEX)):
                self._plain()
        _check_unpacked(self.at, room)
        return name


def _room(size: int) -> int:
    return max(MAX_UNPACKED, 4 * size)


def _check_unpacked(total: int, room: int) -> None:
    if total > room:
        raise WorkbenchError(
            f"It is damaged, or unpacks to more than {MAX_UNPACKED / 2**30:g} GB. "
            "Save it again, in parts or with an .fdt file."
        )


def _old_variables(path: Path) -> list[str]:
    size, names = path.stat().st_size, []
    room = _room(size)
    check_holds(128, size)
    with path.open("rb") as file:
        order = "<" if file.read(128).endswith(b"IM") else ">"
        while (at := file.tell()) < size:
            check_holds(at + 8, size)
            kind, length = struct.unpack(f"{order}II", file.read(8))
            check_holds(at + 8 + length, size)
            file.seek(at + 8 if kind == _COMPRESSED else at)
            variable = _Variable(file, order, kind == _COMPRESSED)
            names.append(variable.matrix(room))
            room -= variable.at
            file.seek(at + 8 + length)
    return names


def _hdf5_variables(path: Path) -> list[str]:
    """HDF5 can point at other files and claim any size, so every part is looked at first."""
    sizes = []
    with h5py.File(path, "r") as file:

        def leads_elsewhere(name: str, link: Any) -> bool | None:
            if not isinstance(link, h5py.HardLink):
                return True
            if isinstance(item := file[name], h5py.Dataset):
                sizes.append(item.nbytes)
                return bool(item.external or item.is_virtual) or None
            return None

        if file.visititems_links(leads_elsewhere):
            raise WorkbenchError("It refers to other files. Save it again as one file.")
        _check_unpacked(sum(sizes), _room(path.stat().st_size))
        return list(file)
