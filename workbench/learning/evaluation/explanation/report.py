"""What an explanation found."""

from dataclasses import asdict, dataclass
from typing import Any

from workbench.core.notes import Note, sentences

KINDS = ("channels", "bands", "times")


@dataclass(frozen=True)
class ActivationPattern:
    """How each channel's `measure` changes, in `unit`, as the model leans towards `label`."""

    label: str
    measure: str
    unit: str
    channels: dict[str, float]


@dataclass(frozen=True)
class Explanation:
    """The importance of each of the `channels`, `bands` and `times` (parts of the trial).

    An importance is the share of the model's held-out separation of the labels that a part
    carries: 0 is none and 1 is all. `standard_errors` has the same three keys and names.
    """

    channels: dict[str, float]
    bands: dict[str, float]
    times: dict[str, float]
    standard_errors: dict[str, dict[str, float]]
    patterns: list[ActivationPattern]
    warnings: list[Note]
    n_pairs: int
    n_folds: int

    def importances(self, kind: str) -> dict[str, float]:
        """Return one of `KINDS`."""
        return dict(getattr(self, kind))

    def leaders(self, kind: str) -> list[str]:
        """Name the parts that stand out, the most important first.

        They lie two standard errors above zero, and have at least a third of the top importance.
        """
        shares, errors = self.importances(kind), self.standard_errors[kind]
        least = max(0.0, *shares.values()) / 3
        clear = [name for name, share in shares.items() if share > max(2 * errors[name], least)]
        return sorted(clear, key=shares.__getitem__, reverse=True)

    def to_json(self) -> dict[str, Any]:
        """Return what the commands print."""
        return asdict(self) | {"warnings": sentences(self.warnings)}
