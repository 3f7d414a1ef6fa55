"""Running every check on a result."""

import re
from dataclasses import replace

from workbench.core.errors import CancelledError, WorkbenchError
from workbench.core.progress import Progress, part, silent
from workbench.learning.recipe import Recipe
from workbench.learning.scoring.evaluation import score_table
from workbench.learning.scoring.result import Result
from workbench.learning.scoring.splits import SPLITS, make_folds
from workbench.learning.tables.table import FeatureTable, build_table
from workbench.learning.trust.confounds import measure, time_order
from workbench.learning.trust.controls import control
from workbench.learning.trust.duplicates import check_duplicates
from workbench.learning.trust.findings import Findings, SplitScore
from workbench.learning.trust.raw import RawWindows
from workbench.study.study import Study

_EASY_TO_HARD = ("shuffled", "trial", "chronological", "recording", "session", "participant")


def check(
    study: Study,
    result: Result,
    progress: Progress = silent,
    every_split: bool = False,
) -> Result:
    """Return the result with its findings.

    A search is repeated under the other splits only with `every_split`, since each takes as long.
    """
    recipe = result.recipe
    table = build_table(study, recipe, result.selection, part(progress, 0, 0.1))
    if table.fingerprint != result.fingerprint:
        raise WorkbenchError("The recordings have changed since this result. Train it again.")
    raw, folds = RawWindows(study, table), make_folds(table.rows, recipe.split, result.split)
    confounds = measure(raw, part(progress, 0.1, 0.2)) | {"time_order": time_order(raw)}
    checks = {}
    for number, (name, confound) in enumerate(confounds.items()):
        step = _saying(
            f"Checking {confound.what}", part(progress, 0.2 + number / 12, 0.28 + number / 12)
        )
        checks[name] = control(confound, raw, table, recipe, folds, step)
    if checks["time_order"].rerun and not _supports(table, recipe, "chronological"):
        checks["time_order"] = replace(checks["time_order"], rerun={})
    checks["duplicates"] = check_duplicates(raw, folds.folds, part(progress, 0.55, 0.6))
    slow = recipe.searches and not every_split
    names = list(dict.fromkeys([*_EASY_TO_HARD, result.split]))
    splits = {}
    for number, name in enumerate(names):
        share = part(
            progress, 0.6 + 0.4 * number / len(names), 0.6 + 0.4 * (number + 1) / len(names)
        )
        question = SPLITS[name].question
        try:
            made = make_folds(table.rows, recipe.split, name)
            if name == result.split:
                splits[name] = SplitScore(question, result.score())
            elif slow:
                splits[name] = SplitScore(question, None, "Not run: it repeats the search.", True)
            else:
                step = _saying(f"Scoring on {SPLITS[name].title.lower()}", share)
                splits[name] = SplitScore(question, score_table(table, recipe, made, step).score())
        except CancelledError:
            raise
        except WorkbenchError as error:
            why = re.sub(r"Can't hold out [^:]*| Choose another.*", "", str(error))
            why = f"Not possible{why}" if why.startswith(":") else why
            splits[name] = SplitScore(question, why_not=why)
    return replace(result, trust=Findings(checks, splits))


def _supports(table: FeatureTable, recipe: Recipe, split: str) -> bool:
    try:
        make_folds(table.rows, recipe.split, split)
    except WorkbenchError:
        return False
    return True


def _saying(message: str, progress: Progress) -> Progress:
    return lambda done, _: progress(done, message)
