"""Fitting names into sentences."""

from collections.abc import Sequence

_PEOPLE = ("Fisher", "Higuchi", "Hjorth", "Petrosian", "Shannon", "Welch")


def joined(names: Sequence[str], word: str = "and") -> str:
    """Give "a, b and c"."""
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def lowered(title: str) -> str:
    """Drop a title's capital, unless it begins with a person or an abbreviation."""
    keep = title.startswith(_PEOPLE) or not title[1:2].islower()
    return title if keep else title[0].lower() + title[1:]
