"""Can the label be told from a confound alone, and would the recipe's features notice it?"""

from dataclasses import replace
from typing import Any

import numpy as np

from workbench.core.errors import WorkbenchError
from workbench.core.progress import Progress
from workbench.learning.recipe import Recipe
from workbench.learning.scoring.evaluation import score_table
from workbench.learning.scoring.significance import LEVEL, p_value, unit_of
from workbench.learning.scoring.splits import Folds
from workbench.learning.tables.columns import Layout, features_of
from workbench.learning.tables.table import FeatureTable
from workbench.learning.trust.confounds import Confound
from workbench.learning.trust.findings import Check
from workbench.learning.trust.raw import RawWindows

_PROBES = 12
# A confound counts as seen if it moves a tenth of the features by this share of their spread.
_NOTICED = 0.2


def control(
    confound: Confound,
    raw: RawWindows,
    table: FeatureTable,
    recipe: Recipe,
    folds: Folds,
    progress: Progress,
) -> Check:
    """Train a random forest on the confound alone, on the result's own folds."""
    if confound.values is None:
        return Check(False, confound.absent, confound.supported)
    values = np.asarray(confound.values[raw.of_row], dtype=float)
    layout = Layout(table.montage, ("control",) * values.shape[1], (values.shape[1],))
    plain = Recipe.of("mean", "random-forest", labels=recipe.labels, split=recipe.split)
    try:
        found = score_table(replace(table, values=values, layout=layout), plain, folds, progress)
    except WorkbenchError as error:
        if type(error) is not WorkbenchError:
            raise
        return Check(False, f"Not checked: {confound.what} is the same in every window.", False)
    chance = p_value(found.rows, found.predicted, unit_of(table.rows), len(folds.folds), 0)
    figures = f"{found.score_text()}, p = {chance:.2g}"
    if chance >= LEVEL or not found.beats_chance:
        told = f"No sign that the label can be told from {confound.what} alone ({figures})."
        return Check(False, told, True, found.score(), chance)
    told = f"The label can be told from {confound.what} alone ({figures})."
    if confound.rerun is None:
        advice = (
            "Slow drift is in every signal, so any feature can see this. Mix the labels in time."
        )
        later = {} if folds.split == "chronological" else {"split": {"name": "chronological"}}
        return Check(True, f"{told} {advice}", True, found.score(), chance, True, later)
    if not _is_visible(confound, raw, table, recipe):
        blind = "This recipe's features don't respond to it, so it isn't behind this score."
        return Check(True, f"{told} {blind}", True, found.score(), chance, False)
    rerun = _stricter(recipe, confound.rerun)
    seen = "This recipe's features can see it, so the score may not come from the brain."
    seen += " The recipe's filters only weaken it." * (not rerun)
    return Check(True, f"{told} {seen}", True, found.score(), chance, True, rerun)


def _is_visible(confound: Confound, raw: RawWindows, table: FeatureTable, recipe: Recipe) -> bool:
    """Add an imitation of the confound to some windows, and see whether the features move."""
    assert confound.strength is not None
    generator, moves = np.random.default_rng(0), []
    recipe = recipe.with_values("preprocessing", {"reject": None})
    probes = np.unique(np.linspace(0, len(raw) - 1, _PROBES).astype(int))
    for window, rate in raw.read(probes):
        turns = np.outer(confound.frequencies, np.arange(window.shape[1]) / rate)
        waves = np.sin(2 * np.pi * (turns + generator.random((len(window), len(turns), 1))))
        added = confound.strength[:, None] * waves.sum(axis=1) * np.sqrt(2 / len(turns))
        columns = features_of(np.array([window, window + added]), rate, table.montage, recipe)
        assert columns
        before, after = np.split(columns.values, 2)
        moves.append(np.abs(after - before))
    # Quartiles, since one loud window would make any change look small.
    low, high = np.quantile(table.values, [0.25, 0.75], axis=0)
    spread = np.where(high > low, (high - low) / 1.35, table.values.std(axis=0))
    shares = np.vstack(moves).mean(axis=0)[spread > 0] / spread[spread > 0]
    return bool(np.sort(shares)[-max(1, len(shares) // 10) :].mean() > _NOTICED)


def _stricter(recipe: Recipe, rerun: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Keep of the remedy what the recipe doesn't do already."""
    steps, wanted = recipe.preprocessing, dict(rerun["preprocessing"])
    if steps.notch != "none" and "notch" in wanted:
        wanted["notch"] = steps.notch if steps.notch == wanted["notch"] else "both"
    if steps.low_pass and "low_pass" in wanted:
        wanted["low_pass"] = min(steps.low_pass, wanted["low_pass"])
    if steps.high_pass and "high_pass" in wanted:
        wanted["high_pass"] = max(steps.high_pass, wanted["high_pass"])
    new = {name: value for name, value in wanted.items() if value != getattr(steps, name)}
    return {"preprocessing": new} if new else {}
