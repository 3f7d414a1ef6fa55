"""Named choices, from which dialogs and the command line take their lists."""

from collections.abc import Mapping
from typing import TypeVar

from workbench.core.errors import WorkbenchError

T = TypeVar("T")


def choose(registry: Mapping[str, T], name: str, kind: str) -> T:
    """Return the entry called `name`, or say which names there are."""
    if name not in registry:
        raise WorkbenchError(f"There is no {kind} '{name}'. Choose from: {', '.join(registry)}.")
    return registry[name]
