"""The verdict on a result: what its permutation test and its checks come to."""

from workbench.core.notes import Note, note
from workbench.learning.evaluation.checks.report import check_title
from workbench.learning.evaluation.result import Result, Significance
from workbench.learning.evaluation.splits import held_out
from workbench.stats.scores import MIN_PARTICIPANTS
from workbench.stats.verdict import Verdict


def verdict(result: Result, checking: bool = False) -> Verdict:
    """Judge a result. It is supported only if it beats chance and every check ran and passed."""
    test = result.significance
    if test is None:
        return Verdict([note("caution.never_tested")])
    if test.p_value is None:
        return Verdict([note(f"unsupported.too_few_{test.unit}s")])
    if not result.is_significant:
        luck = "unsupported.best_of" if test.n_comparisons > 1 else "unsupported.chance"
        return Verdict([note(luck, n=test.n_comparisons)])
    cautions = _design_cautions(result, test)
    if not result.checks:
        cautions.append(note("caution.checking" if checking else "caution.unchecked"))
    survived = []
    for name, check in result.checks.controls.items() if result.checks else ():
        if check.outcome == "may_explain":
            cautions.append(note(f"caution.{name}"))
        elif check.outcome == "not_run":
            cautions.append(note("caution.not_run", check=check_title(name), why=check.notes))
        elif check.outcome == "holds_without":
            survived.append(note(f"supported.without_{name}"))
    lead = note("supported.above_chance" if cautions else "supported.clean")
    return Verdict([lead, *cautions, *survived])


def figures(result: Result) -> list[Note]:
    """Give the interval and the p-value that the verdict rests on."""
    if not (test := result.significance):
        return []
    (low, high), units = test.interval, note(f"count.{test.unit}", n=test.n_units)
    found = [note("figures.interval", low=low, high=high, units=units, metric=result.metric.id)]
    if test.p_value is None:
        return found
    if test.grouped_split:
        found.append(
            note("figures.p_elsewhere", p=test.p_value, split=held_out(test.grouped_split))
        )
    else:
        found.append(note("figures.p", p=test.p_value))
    if not test.generalises:
        found.append(note("figures.p_within", p=test.p_value_within))
    if test.n_comparisons > 1:
        found.append(note("figures.corrected", n=test.n_comparisons))
    return found


def _design_cautions(result: Result, test: Significance) -> list[Note]:
    cautions, grouped = [], test.grouped_score
    if test.grouped_split and (
        result.split == "shuffled" or grouped is None or not result.is_matched_by(grouped)
    ):
        cautions.append(note("caution.optimistic", split=held_out(test.grouped_split)))
    if not test.generalises:
        why = "people_disagree" if test.n_units >= MIN_PARTICIPANTS else "few_people"
        cautions.append(note(f"caution.{why}", people=test.n_units, needed=MIN_PARTICIPANTS))
    return cautions
