"""Every scenario's ceiling, in a row each."""

from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.frontiers import pictured
from protoncap.flows.report.pages.limits import limit_label
from protoncap.flows.report.tables.ceiling import SUMMARY, SummaryRow


class Line(NamedTuple):
    summary: SummaryRow
    limit: str
    frontier: int | None
    """The number of the frontier that stands for it in the report, if one does."""


def page(facts: Facts) -> list[Line]:
    numbers = {row.scenario: number for number, row in enumerate(pictured(facts), start=1)}
    return [
        Line(
            row, limit_label(facts, row.scenario), numbers.get(row.same_frontier_as or row.scenario)
        )
        for row in facts[SUMMARY]
    ]
