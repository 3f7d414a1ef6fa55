"""The contents of a comparison's or a sweep's report."""

from collections.abc import Sequence
from functools import partial

from workbench.core.notes import Note
from workbench.learning.analyses.commands import command_of
from workbench.learning.analyses.store import Analysis
from workbench.learning.evaluation.comparing.comparison import Comparison
from workbench.reports import comparison_figures as figures
from workbench.reports import comparison_text as words
from workbench.reports.contents import (
    FIGURE_SIZE,
    Block,
    Contents,
    ImageBlock,
    TableBlock,
    Text,
    preface,
)
from workbench.reports.drawing import render


def comparison_contents(saved: Analysis[Comparison], changes: Sequence[Note]) -> Contents:
    """Give the verdict, the table and the plot."""
    comparison = saved.findings
    verdict: list[Block] = [
        *preface(saved, changes),
        Text(words.headline(comparison), "lead"),
        Text(words.verdict(comparison), comparison.judgement.verdict.tone),
    ]
    heading, *rows = words.table(comparison)
    n_keys, n_figures = len(heading) - len(words.HINTS), len(words.HINTS)
    scored = [row for row in rows if len(row) == len(heading)]
    table = TableBlock(
        [heading, *scored], (5,) * n_keys + (2,) * n_figures, "L" * n_keys + "R" * n_figures
    )
    notes = [words.paired_test_text(comparison), *words.error_lines(comparison)]
    notes += words.note_lines(comparison)
    plot = figures.plot_sweep if comparison.parameter else figures.plot_means
    picture = render(partial(plot, comparison), FIGURE_SIZE, scale=2.5)
    kind = "sweep" if comparison.parameter else "comparison"
    return Contents(
        f"EEG report: {saved.name or kind}",
        f"{words.method_line(comparison)} · scored on {saved.made:%Y-%m-%d at %H:%M}",
        {
            "Verdict": verdict,
            "Scores": [table, *map(Text, filter(None, notes))],
            "Figure": [ImageBlock(picture, f"{words.metric_name(comparison)} of each row.")],
            "To get this result again": [Text(command_of(saved, None), "command")],
        },
    )
