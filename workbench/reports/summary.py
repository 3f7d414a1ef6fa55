"""A result in plain sentences, for the terminal and the window alike."""

from workbench.core.text import counted
from workbench.learning.classifiers import CLASSIFIERS
from workbench.learning.result import Result
from workbench.learning.splits import SPLITS


def headline(result: Result) -> str:
    """Give the score beside chance."""
    return f"Balanced accuracy {result.balanced_accuracy:.0%} (chance {result.chance:.0%})"


def method_line(result: Result) -> str:
    """Say what was scored, and on what."""
    parts = [
        result.recipe.title,
        CLASSIFIERS[result.recipe.classifier.name].title,
        f"tested on {SPLITS[result.split].title.lower()}",
        counted(result.n_windows, "window"),
        counted(result.n_features, "feature"),
    ]
    return " · ".join(parts + ["simulated data"] * result.simulated)


def columns(rows: list[list[str]]) -> str:
    """Align a table for a terminal: the first column to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )


def as_text(result: Result) -> str:
    """Lay out the whole result for a terminal."""
    matrix = [["true \\ predicted", *result.labels]]
    matrix += [[x, *map(str, row)] for x, row in zip(result.labels, result.confusion, strict=True)]
    lines = [f"{headline(result)}; accuracy {result.accuracy:.0%}", method_line(result), ""]
    return "\n".join([*lines, columns(matrix), "", *result.notes]).rstrip()
