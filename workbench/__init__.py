"""EEG Workbench from Python. What `__all__` names keeps working in every later release."""

from typing import TYPE_CHECKING

from workbench.core.version import VERSION as __version__

if TYPE_CHECKING:
    from workbench.api import (
        WorkbenchError,
        evaluate,
        extract,
        load_model,
        open_study,
        read,
        sonify,
    )

__all__ = [
    "WorkbenchError",
    "__version__",
    "evaluate",
    "extract",
    "load_model",
    "open_study",
    "read",
    "sonify",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the window and the commands import only what they need.
    if name not in __all__:
        raise AttributeError(f"module 'workbench' has no attribute '{name}'")
    from workbench import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted(__all__)
