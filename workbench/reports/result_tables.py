"""The numbers behind a result's explanation and learning curve, as CSV."""

from workbench.learning.evaluation.result import Result
from workbench.reports.explanation import IMPORTANCE, explanation_table
from workbench.reports.learning_curve import CURVE, curve_table


def tables_of(result: Result) -> dict[str, list[list[str | float]]]:
    """List the tables that a result has, by the titles of their figures."""
    tables = {}
    if result.explanation:
        tables[IMPORTANCE] = explanation_table(result.explanation)
    if result.learning_curve:
        tables[CURVE] = curve_table(result.learning_curve)
    return tables
