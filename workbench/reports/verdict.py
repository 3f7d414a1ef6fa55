"""What a result's statistics and checks come to, in plain words."""

from dataclasses import dataclass
from typing import Literal

from workbench.core.text import counted
from workbench.learning.scoring.result import Result
from workbench.learning.scoring.significance import LEVEL
from workbench.learning.scoring.splits import SPLITS
from workbench.learning.trust.findings import CHECKS
from workbench.reports.prose import joined


@dataclass(frozen=True)
class Verdict:
    """One sentence, and the `figures` that it rests on."""

    tone: Literal["good", "warning", "bad"]
    text: str
    figures: str


def verdict(result: Result, checking: bool = False) -> Verdict:
    """Judge a result by what is known of it so far."""
    sure = result.significance
    if sure is None:
        return Verdict("warning", "This score has not been tested against chance.", "")
    low, high = (f"{end:.2f}" if result.regression else f"{end:.0%}" for end in sure.interval)
    figures = f"95% interval {low} to {high}, from {counted(sure.n_units, sure.unit)}"
    if not sure.split:
        why = f"there are too few {sure.unit}s of each label to hold any out"
        return Verdict("bad", f"No better than chance can be shown: {why}.", figures)
    figures += f"; p = {sure.p_value:.2g}"
    if sure.split != result.split:
        figures += f" when tested on {SPLITS[sure.split].title.lower()}"
    if sure.p_value >= LEVEL or not result.beats_chance:
        return Verdict("bad", "No better than chance: this score could well be luck.", figures)
    doubts = []
    checks = result.trust.checks if result.trust else {}
    if "duplicates" in checks and checks["duplicates"].flagged:
        doubts.append("the data holds duplicates")
    if seen := [CHECKS[name].lower() for name, check in checks.items() if check.visible]:
        doubts.append(f"it may come from {joined(seen, 'or')}, and not from the brain")
    if sure.split != result.split:
        doubts.append(
            f"it is optimistic, since parts of one {sure.unit} were trained and tested on"
        )
    rest = ""
    if unseen := [CHECKS[name].lower() for name, one in checks.items() if one.visible is False]:
        rest = f" The label also shows in {joined(unseen)}, which this recipe keeps out."
    if doubts:
        text = f"Better than chance, but {'; and '.join(doubts)}.{rest}"
        return Verdict("warning", text, figures)
    if not checks:
        state = "Checking for other causes…" if checking else "Not checked for other causes."
        return Verdict("warning", f"Better than chance. {state}", figures)
    unknown = [CHECKS[name].lower() for name, check in checks.items() if not check.supported]
    rest += f" The data allows no check of {joined(unknown, 'or')}." * bool(unknown)
    return Verdict("good", f"Better than chance, and no check explains it away.{rest}", figures)


def check_word(result: Result, name: str) -> str:
    """Sum up one check."""
    assert result.trust
    check = result.trust.checks[name]
    if not check.flagged:
        return "passed" if check.supported else "not checked"
    return "flagged, but kept out" if check.visible is False else "flagged"


def split_table(result: Result) -> list[list[str]]:
    """Give a heading and a row for each split: its title, score, and question or obstacle."""
    rows = [["Tested on", "Mean error" if result.regression else "Balanced accuracy", "It answers"]]
    for name, one in result.trust.splits.items() if result.trust else ():
        score = "–" if one.score is None else f"{one.score:{'.2f' if result.regression else '.0%'}}"
        title = SPLITS[name].title + " (this result)" * (name == result.split)
        rows.append([title, score, f"{one.question} {one.why_not}".strip()])
    return rows
