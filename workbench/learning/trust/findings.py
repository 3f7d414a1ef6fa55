"""What the checks of one result found."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

CHECKS = {
    "mains": "Mains hum",
    "muscle": "Muscle activity",
    "eyes": "Eye movements",
    "time_order": "Trial order",
    "duplicates": "Duplicates",
}


@dataclass(frozen=True)
class Check:
    """One control. Unless it is `supported`, the data couldn't answer it.

    `score` is what the control alone reaches. Once it is `flagged`, `visible` says whether the
    recipe's features respond to it, and `rerun` holds the recipe's settings that keep it out.
    `copies` names two recordings that hold the same signal.
    """

    flagged: bool
    message: str
    supported: bool = True
    score: float | None = None
    p_value: float | None = None
    visible: bool | None = None
    rerun: dict[str, dict[str, Any]] = field(default_factory=dict)
    copies: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class SplitScore:
    """The same recipe under one split. With no `score`, `why_not` says what was in the way."""

    question: str
    score: float | None = None
    why_not: str = ""
    skipped: bool = False


@dataclass(frozen=True)
class Findings:
    """The checks by the keys of `CHECKS`, and the splits from the easiest to the hardest."""

    checks: dict[str, Check]
    splits: dict[str, SplitScore]

    def to_document(self) -> dict[str, Any]:
        """Return them as JSON values."""
        return asdict(self)

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Self:
        """Undo `to_document`."""
        return cls(
            {name: Check(**one) for name, one in document["checks"].items()},
            {name: SplitScore(**one) for name, one in document["splits"].items()},
        )
