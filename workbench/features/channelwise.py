"""What all features of single channels share: checks, batches and column names."""

from collections.abc import Callable, Sequence

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.recording import Array
from workbench.sound.samples import is_usable

_SAMPLES_AT_ONCE = 1 << 16


def each_channel(
    measure: Callable[[Array], Array],
    windows: Array,
    channels: Sequence[str],
    parts: Sequence[str],
) -> tuple[Array, list[str]]:
    """Apply `measure` to every channel of `(n, channels, samples)` windows, a batch at a time.

    `measure` maps finite float64 `(signals, samples)` to `(signals, parts)`. The result is
    `(n, channels × parts)`, channel by channel, with columns named "CHANNEL:part".
    """
    count, width, length = windows.shape
    values = np.empty((count * width, len(parts)))
    batch = min(max(1, _SAMPLES_AT_ONCE // max(length, 1)), 128)
    for start in range(0, len(values), batch):
        rows, columns = np.divmod(np.arange(start, min(start + batch, len(values))), width)
        signals = windows[rows, columns].astype(np.float64, copy=False)
        if not is_usable(signals):
            faulty = next(c for c, row in zip(columns, signals, strict=True) if not is_usable(row))
            raise WorkbenchError(
                f"Channel {channels[faulty]} has missing or infinite values. "
                "Leave out that channel, or the trials that have them."
            )
        values[start : start + batch] = measure(signals)
    names = [f"{channel}:{part}" for channel in channels for part in parts]
    return values.reshape(count, len(names)), names


def require_samples(windows: Array, needed: int, rate: float, feature: str) -> None:
    """Refuse windows of fewer than `needed` samples."""
    if windows.shape[-1] < needed:
        raise WorkbenchError(
            f"A window of {windows.shape[-1]} samples is too short for {feature}. "
            f"Use windows of at least {needed} samples ({needed / rate:.3g} s)."
        )
