"""Drawings of a result."""

from typing import TYPE_CHECKING

import numpy as np

from workbench.learning.result import Result
from workbench.reports.colours import Colours

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def confusion(result: Result, figure: "Figure", colours: Colours) -> None:
    """Counts, shaded by their share of the true label's row."""
    from matplotlib.colors import LinearSegmentedColormap

    counts = result.confusion
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes = figure.subplots()
    shades = LinearSegmentedColormap.from_list("shades", [colours.window, colours.accent])
    axes.imshow(shares, cmap=shades, vmin=0, vmax=1)
    few = len(counts) <= 8
    for (true, guess), count in np.ndenumerate(counts) if len(counts) <= 20 else ():
        share = shares[true, guess]
        axes.text(
            guess,
            true,
            f"{count}\n{share:.0%}" if few else str(count),
            ha="center",
            va="center",
            color=colours.base if share > 0.6 else colours.text,
        )
    slant = len(counts) * max(map(len, result.labels)) > 45
    places = range(len(counts))
    axes.set_xticks(places, result.labels, rotation=35 * slant, ha="right" if slant else "center")
    axes.set_yticks(places, result.labels)
    axes.set(xlabel="Predicted label", ylabel="True label")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
