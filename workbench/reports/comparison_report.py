"""The contents of a comparison's or a sweep's report."""

from functools import partial

from workbench.learning.evaluation.comparing.saved_comparisons import SavedComparison
from workbench.learning.evaluation.freshness import OUT_OF_DATE
from workbench.learning.evaluation.verdict import TONES
from workbench.reports import comparison_figures as figures
from workbench.reports import comparison_text as words
from workbench.reports.contents import FIGURE_SIZE, Block, Contents, ImageBlock, TableBlock, Text
from workbench.reports.drawing import render


def comparison_contents(saved: SavedComparison, is_stale: bool) -> Contents:
    """Give the verdict, the table and the plot."""
    comparison = saved.comparison
    verdict: list[Block] = [
        Text(words.headline(comparison), "lead"),
        Text(words.verdict(comparison), TONES[comparison.verdict["verdict_level"]]),
        *([Text(OUT_OF_DATE, "warning")] if is_stale else []),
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
        f"EEG report: {kind}",
        f"{words.method_line(comparison)} · scored on {saved.made:%Y-%m-%d at %H:%M}",
        {
            "Verdict": verdict,
            "Scores": [table, *map(Text, filter(None, notes))],
            "Figure": [ImageBlock(picture, f"{words.metric_name(comparison)} in the {kind}.")],
            "To get this result again": [Text(saved.command, "command")],
        },
    )
