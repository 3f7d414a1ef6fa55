"""The one thing to do next with a result."""

from dataclasses import dataclass

from workbench.learning.evaluation.result import Result


@dataclass(frozen=True)
class NextStep:
    """A sentence of advice, and the key of the command that follows it."""

    advice: str
    command: str


def next_step(result: Result, checking: bool) -> NextStep:
    """Go from a score that beats chance, through its checks and explanation, to the report."""
    if not result.is_significant:
        if not (result.significance and result.significance.p_value):
            return NextStep("record more, as the verdict says, and train again.", "")
        if not result.recipe.searches:
            return NextStep("let the program try other features and classifiers.", "find-best")
        return NextStep("check the signal on the Review page, or record more trials.", "")
    if not result.checks and not checking:
        return NextStep("look for other causes, such as hum or eye movements.", "check")
    checks = result.checks.controls.values() if result.checks else ()
    if any(check.outcome == "may_explain" for check in checks):
        return NextStep("see the evidence, and rerun without the suspected cause.", "")
    if not result.explanation:
        return NextStep("see which channels and bands the score depends on.", "explain")
    return NextStep("write it up, or save the model to use it live.", "export-report")
