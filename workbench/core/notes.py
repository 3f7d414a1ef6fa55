"""Facts that are told to the user. Each is kept as a code with values, and worded last."""

import json
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from gettext import ngettext
from string import Formatter
from typing import Any

from workbench.core.folders import RESOURCES
from workbench.core.text import join_names, join_with


@dataclass(frozen=True)
class Note:
    """`code` names a sentence of `resources/sentences.toml`, and `values` fill its places.

    Codes and the names of values are stored in results and models: to change one, add a migration.
    """

    code: str
    values: dict[str, Any]

    def __str__(self) -> str:
        template = self._template()
        if not isinstance(template, str):
            template = ngettext(template[0], template[1], self.values["n"])
        return _Wording(self.values).vformat(template, (), self.values)

    def __hash__(self) -> int:
        return hash((self.code, json.dumps(self.values, sort_keys=True)))

    @property
    def topic(self) -> str:
        """The table that its sentence stands in, such as "left_out"."""
        return self.code.partition(".")[0]

    def _template(self) -> str | Sequence[str]:
        topic, _, name = self.code.partition(".")
        return sentence_tables()[topic][name]


def note(code: str, **values: Any) -> Note:
    """Make a note. Its values, other notes among them, become what JSON would give back."""
    text = json.dumps(values, default=lambda v: vars(v) if isinstance(v, Note) else v.tolist())
    return Note(code, json.loads(text))


def counted(counts: Mapping[str, int]) -> list[Note]:
    """Make a note of each code that was counted, with its count as `n`."""
    return [note(code, n=count) for code, count in counts.items() if count]


def sentences(notes: Iterable[Note | str]) -> list[str]:
    """Word each note."""
    return [str(item) for item in notes]


def paragraph(notes: Iterable[Note | str]) -> str:
    """Word the notes one after the other."""
    return " ".join(filter(None, sentences(notes)))


def format_score(score: float, metric: str) -> str:
    """Write a balanced accuracy as a percentage, and a mean error as a number."""
    return f"{score:.0%}" if metric == "balanced_accuracy" else f"{score:.2f}"


@cache
def sentence_tables() -> dict[str, dict[str, str | list[str]]]:
    """Return the sentences by topic and name. A pair is a singular and a plural."""
    return tomllib.loads((RESOURCES / "sentences.toml").read_text("utf-8"))


class _Wording(Formatter):
    """Adds the formats that the head of `sentences.toml` explains."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def format_field(self, value: Any, spec: str) -> str:
        if isinstance(value, dict):
            return str(Note(**value))
        if isinstance(value, list):
            items = [self.format_field(item, "") for item in value]
            if spec in ("and", "or"):
                return join_with(items, spec)
            return paragraph(items) if spec == "sentences" else join_names(items, int(spec or 8))
        if spec == "score":
            return format_score(value, self._values["metric"])
        return format(value, spec or ("g" if isinstance(value, float) else ""))
