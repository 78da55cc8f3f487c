"""Advice as the command prints it and a run saves it."""

from collections.abc import Iterator

from protoncap.flows.rows import Row, Table
from protoncap.flows.rows.growth import hours_cell
from protoncap.model.advice.findings import COLUMNS, Advice

_FIGURES = ("shortfall", "in_time", "started", "turned_away", "late", "revenue")


def _steps(advice: Advice) -> Iterator[Row]:
    for step in advice.steps:
        figures = (getattr(step.forecast.total, name) for name in _FIGURES)
        rooms = [gantry.name for gantry in step.scenario.gantries]
        by_room = (getattr(step.scenario, name) for name in COLUMNS)
        yield (
            step.cost_per_year,
            *(None if estimate is None else estimate.mean for estimate in figures),
            *(hours_cell({room: own.get(room, 0.0) for room in rooms}) for own in by_room),
        )


ADVICE_TABLE: Table[Advice] = Table(
    {
        "scenario": str,
        **dict.fromkeys(("cost_per_year", *_FIGURES), float),
        **dict.fromkeys(COLUMNS, str),
    },
    _steps,
)
