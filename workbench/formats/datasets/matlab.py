"""Plain numeric arrays from MATLAB files of any version."""

import math
import warnings
from pathlib import Path

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.formats.limits import MAX_UNPACKED


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(10) == b"MATLAB 7.3"


def _sizes(path: Path) -> dict[str, int]:
    """Count each variable's values, reading none of them."""
    if _is_hdf5(path):
        import h5py

        with h5py.File(path, "r") as file:
            return {name: getattr(file[name], "size", 0) for name in file}
    from scipy.io import whosmat

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        return {name: math.prod(shape) for name, shape, _ in whosmat(file)}


def variable_names(path: Path) -> list[str]:
    """List the variables. A damaged file has none."""
    try:
        return list(_sizes(path))
    except Exception:  # The libraries raise errors of every kind.
        return []


def read_array(path: Path, name: str) -> Array:
    """Read one variable as float32."""
    try:
        if 8 * _sizes(path)[name] > MAX_UNPACKED:
            raise WorkbenchError(f"'{name}' is over the limit of {MAX_UNPACKED >> 30} GB.")
        if _is_hdf5(path):
            import h5py

            with h5py.File(path, "r") as file:
                values = file[name][()].T
        else:
            from scipy.io import loadmat

            with path.open("rb") as file:
                values = loadmat(file, variable_names=[name])[name]
        return np.asarray(values).astype(np.float32, casting="same_kind")
    except (WorkbenchError, MemoryError):
        raise
    except Exception:
        raise WorkbenchError(
            f"'{name}' is missing, cut short or no array of numbers. Copy the file again."
        ) from None
