"""One more hour a day in one room, as the forecast finds it."""

import math

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.limits import hour_name
from protoncap.flows.report.tables.forecast import FORECAST_LEVERS, FORECAST_OVERTIME, LeverRow
from protoncap.templates.wording import shorten

_MOST = 6


def page(facts: Facts) -> list[tuple[str, LeverRow]]:
    """Gains beyond the noise, by the patients who start, and the cheaper first among equals."""

    def rank(row: LeverRow) -> tuple[float, float]:
        return -round(row.extra_patients, 1), math.inf if row.cost is None else row.cost

    gaining = (row for row in facts[FORECAST_LEVERS] if (row.extra_patients_low or 0) > 0)
    has_rooms = len(facts.lead(FORECAST_OVERTIME)) > 1
    return [
        (hour_name(row.lever) + f" in {shorten(row.gantry, 40)}" * has_rooms, row)
        for row in sorted(gaining, key=rank)[:_MOST]
    ]
