"""A learning curve as an answer, a table and a figure."""

from dataclasses import astuple
from typing import TYPE_CHECKING

import numpy as np

from workbench.core.text import pluralise
from workbench.learning.evaluation.result import CurvePoint, LearningCurve, Result
from workbench.reports.colours import Colours

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CURVE = "Learning curve"
CURVE_CAPTION = (
    "The score on the same held-out trials after training on fewer trials, with 95% intervals. "
    "The dashed part is a forecast, which assumes more trials of the same kind."
)
_ANSWERS = {
    "rising": "More trials would probably help.",
    "flat": "More trials are unlikely to help much.",
    "unclear": "It is unclear whether more trials would help.",
}
_AT_CHANCE = (
    "The score was not shown to be better than chance, so there is no trend to extend. More "
    "trials may reveal a weak effect, but this curve can't say how many it would take."
)


def curve_answer(result: Result, curve: LearningCurve) -> str:
    """Say whether more trials would help, and what so many would give."""
    if not curve.forecast:
        return _AT_CHANCE

    def outlook(point: CurvePoint) -> str:
        score, low, high = map(result.metric.format, (point.score, point.low, point.high))
        return f"{score} ({low} to {high})"

    if result.regression:
        gain, low, high = (f"{value:.2f}" for value in (curve.gain, *curve.gain_interval))
        change = f"lower the error by about {gain} (95% interval {low} to {high})"
    else:
        gain, low, high = (str(round(100 * value)) for value in (curve.gain, *curve.gain_interval))
        change = f"add about {pluralise(int(gain), 'point')} (95% interval {low} to {high})"
    twice, four_times = curve.forecast
    return (
        f"{_ANSWERS[curve.outlook]} Going from {curve.n_trials:,} to {2 * curve.n_trials:,} "
        f"trials would {change}, for a score of {outlook(twice)}. With {4 * curve.n_trials:,} "
        f"trials, a rougher guess is {outlook(four_times)}."
    )


def curve_method(curve: LearningCurve) -> str:
    """Describe the method for a paper."""
    text = (
        "For the learning curve, the cross-validation was repeated with stratified subsets of "
        f"whole training trials ({len(curve.points) - 1} sizes, {pluralise(curve.draws, 'draw')} "
        "of each) and unchanged test data, with intervals from a Bayesian bootstrap."
    )
    return f"{text} It was extrapolated with an inverse power law." if curve.forecast else text


def curve_table(curve: LearningCurve) -> list[list[str | float]]:
    """Give a heading, and a row for each point."""
    rows: list[list[str | float]] = [["kind", "training_trials", "score", "low", "high"]]
    for kind, points in (("measured", curve.points), ("forecast", curve.forecast)):
        rows += [[kind, *astuple(point)] for point in points]
    return rows


def curve_text(result: Result, curve: LearningCurve) -> str:
    """Lay it out for a terminal."""
    scores = ", ".join(f"{p.trials:.0f}: {result.metric.format(p.score)}" for p in curve.points)
    return f"Learning curve. {curve_answer(result, curve)}\n  By training trials: {scores}"


def plot_curve(result: Result, curve: LearningCurve, figure: "Figure", colours: Colours) -> None:
    """The score against the number of training trials, on a logarithmic axis."""
    axes, scale = figure.subplots(), 1 if result.regression else 100

    def draw(points: list[CurvePoint], style: str, colour: str, name: str) -> None:
        trials = [point.trials for point in points]
        score, low, high = scale * np.array([[p.score, p.low, p.high] for p in points]).T
        axes.fill_between(trials, low, high, color=colour, alpha=0.15, lw=0)
        axes.plot(trials, score, style, c=colour, ms=5, label=name, clip_on=False)

    if curve.forecast:
        draw([curve.points[-1], *curve.forecast], "--o", colours.muted, "forecast")
    draw(curve.points, "-o", colours.accent, "measured, with its 95% interval")
    name = result.metric.baseline
    axes.axhline(scale * result.chance_score, ls=":", c=colours.text, lw=1, label=name)
    ticks = [point.trials for point in (*curve.points, *curve.forecast)]
    names = [f"{trials:,.0f}" for trials in ticks]
    names[len(curve.points) - 1] += "\n(now)"
    axes.set(xscale="log", xlabel="Training trials for each model")
    axes.set_xticks(ticks, names)
    axes.minorticks_off()
    axes.grid(axis="y")
    if result.regression:
        axes.set_ylabel("Mean absolute error (rating points)")
    else:
        axes.set(ylabel="Balanced accuracy (%)", ylim=(None, min(100, axes.get_ylim()[1])))
    figure.legend(loc="outside upper center", ncols=3)
