"""The closing page: how the figures were found, and from which files."""

from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.tables.ceiling import SUMMARY, SummaryRow
from protoncap.flows.report.tables.method import MISSING_INPUTS, MissingRow


class Method(NamedTuple):
    least_exact: SummaryRow | None
    """The scenario with the largest certified gap, unless every frontier is exact."""
    missing: tuple[MissingRow, ...]


def page(facts: Facts) -> Method:
    inexact = (row for row in facts[SUMMARY] if row.exact is False)
    worst = max(inexact, key=lambda row: row.relative_gap or 0, default=None)
    return Method(worst, facts[MISSING_INPUTS])
