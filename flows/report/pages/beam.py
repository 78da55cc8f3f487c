"""The queue for the beam: what waiting costs, and what a room or a faster switch would bring."""

from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.tables.beam import (
    BEAM,
    BEAM_SUMMARY,
    LEFT_OUT,
    WORKED_OUT,
    BeamSummaryRow,
)


class Page(NamedTuple):
    shown: BeamSummaryRow | None
    """The first scenario with a queue. In a whole run, that is today's."""
    fractions_per_hour: list[float]
    """Its figure for each number of busy rooms, from 1."""
    left_out: list[str]
    """The scenarios that add a room and have no queue."""


def page(facts: Facts) -> Page | None:
    rows = facts[BEAM_SUMMARY]
    shown = next((row for row in rows if row.queue == WORKED_OUT), None)
    left_out = [row.scenario for row in rows if row.queue == LEFT_OUT]
    by_rooms = facts.of(BEAM, shown.scenario) if shown else ()
    rates = [row.fractions_per_hour for row in by_rooms if row.fractions_per_hour]
    return Page(shown, rates, left_out) if shown or left_out else None
