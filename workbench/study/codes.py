"""Participants' codes, which stand for them in all that leaves a study."""

import random
import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

# Two letters may be somebody's initials, and five digits their number at a hospital.
_ID = re.compile(
    r"([a-z]|sub|subj|subject|participant|pp|vp|chb|id|anon|erased)?[-_ ]?[0-9]{1,4}", re.IGNORECASE
)
_LETTERS = "ACDEFHJKLMNRTUVWXY"


def is_id(name: str) -> bool:
    """Tell whether a name is an ID such as 07 or S007, which gives nobody away."""
    return bool(_ID.fullmatch(name))


def slug(text: str) -> str:
    """Reduce a name to the ASCII letters and digits that BIDS allows in file names."""
    return re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))[:24] or "x"


class Codes:
    """The codes and former names in a study's `index`, which this edits in place.

    A name keeps its code until that person is erased, so older results can still be shown by code.
    """

    def __init__(self, index: dict[str, Any]) -> None:
        self.by_name: dict[str, str] = index.setdefault("codes", {})
        self.former: dict[str, str] = index.setdefault("former_names", {})
        """The present name of somebody who was renamed or merged, by the old one."""

    def enter(self, name: str) -> str:
        """Return the code of somebody who is in the study now. A newcomer is given one."""
        successor = self.former.pop(name, None)
        if successor is not None and self.by_name.get(name) == self.by_name.get(successor):
            self.by_name.pop(name, None)
        if name not in self.by_name:
            self.by_name[name] = name if is_id(name) else _new_code(self.by_name.values())
        return self.by_name[name]

    def hand_over(self, old: str, new: str, same_code: bool) -> None:
        """Note that the recordings of `old` are now those of `new`, who may keep the code."""
        if same_code and not is_id(old) and not is_id(new):
            self.former.pop(new, None)
            self.by_name[new] = self.enter(old)
        self.enter(new)
        self.former.update({name: new for name, now in self.former.items() if now == old})
        self.former[old] = new

    def forget(self, names: Iterable[str]) -> None:
        """Leave no trace of these names."""
        for name in names:
            self.by_name.pop(name, None)
            self.former.pop(name, None)

    def name_of(self, text: str) -> str:
        """Return the present name of the person with this code. Any other text stays."""
        names = [name for name, code in self.by_name.items() if code == text != name]
        return self.former.get(names[0], names[0]) if names and text not in self.by_name else text


def _new_code(taken: Collection[str]) -> str:
    """Draw a code such as P47K. In the order of import, codes would follow the alphabet."""
    generator, digits = random.SystemRandom(), 2 if len(taken) < 800 else 5
    while True:
        code = f"P{generator.randrange(10**digits):0{digits}}{generator.choice(_LETTERS)}"
        if code not in taken:
            return code
