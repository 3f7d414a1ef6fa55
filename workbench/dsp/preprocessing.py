"""Cleaning windows before features are taken.

Each window is cleaned on its own. So no sample of a test trial reaches a training trial through a
filter, no filter runs across a gap, and a live window gives what the same window gives offline.
"""

from dataclasses import dataclass

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.core.settings import setting


@dataclass(frozen=True)
class Preprocessing:
    """What is done to each window."""

    reference: str = setting(
        "none",
        "Reference",
        "'average' subtracts the mean of all good channels from each, before any are picked.",
        choices=("none", "average"),
    )


def preprocess(windows: Array, rows: list[int], steps: Preprocessing) -> Array:
    """Clean `(windows, channels, samples)` and keep the channels in `rows`."""
    picked = windows[:, rows]
    if steps.reference == "average":
        if windows.shape[1] < 2:
            raise WorkbenchError(
                "An average reference leaves nothing of a single channel. "
                "Use a recipe whose reference is 'none'."
            )
        picked = picked - windows.mean(axis=1, keepdims=True)
    return picked
