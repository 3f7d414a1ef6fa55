"""How far a claim can be believed: a level, and the reasons for it."""

from dataclasses import dataclass
from typing import Any, Literal

from workbench.core.notes import Note, paragraph

Level = Literal["supported", "caution", "unsupported"]
Tone = Literal["good", "warning", "bad"]
TONES: dict[Level, Tone] = {"supported": "good", "caution": "warning", "unsupported": "bad"}
"""The levels from the best to the worst, and the role that colours each."""


@dataclass(frozen=True)
class Verdict:
    """Each reason's topic is a level, and the worst of them is the verdict's."""

    reasons: list[Note]

    @property
    def level(self) -> Level:
        """The worst reason's level."""
        topics = {reason.topic for reason in self.reasons}
        return next(level for level in reversed(TONES) if level in topics)

    @property
    def tone(self) -> Tone:
        """The role that colours it."""
        return TONES[self.level]

    @property
    def text(self) -> str:
        """The reasons in words, with what to do."""
        return paragraph(self.reasons)

    def to_json(self) -> dict[str, Any]:
        """Return the fields that the commands print."""
        reasons = [
            {"code": reason.code, "level": reason.topic, "values": reason.values}
            for reason in self.reasons
        ]
        return {"verdict": self.text, "verdict_level": self.level, "reasons": reasons}
