"""The queue for the beam."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from protoncap.flows.report.facts import Share, Table
from protoncap.model.beam import added_per_fraction, rooms_open_together, study_queue
from protoncap.model.scenario import Rule, Scenario

WORKED_OUT, TURNED_OFF, LEFT_OUT = "worked out", "turned off", "left out"


class BeamRow(NamedTuple):
    """For each scenario with `fields`, a row for each number of busy rooms, and then its mean."""

    scenario: str
    rooms: int | None
    """From 1 to one more than the scenario has. Blank is the mean over its regular room hours."""
    wait_minutes: float
    """The minutes that the target mix's mean fraction loses to the queue and to switching."""
    beam_use: Share | None
    """The share of the time in which the beam is in use, switching aside."""
    fractions_per_hour: float | None
    """In all the busy rooms together."""


class BeamSummaryRow(NamedTuple):
    """One row for each scenario that has `fields`, or that adds a room without them."""

    scenario: str
    queue: str
    """`worked out`; `turned off` where `rules` omit `beam`; or `left out` for want of `fields`."""
    rooms: int
    """The most that are open together."""
    switch_seconds: float | None = None
    """The time to bring the beam from another room."""
    today: str | None = None
    """The scenario whose waits the drop's minutes hold. Blank if they hold none."""
    wait_minutes: float | None = None
    """The minutes that the mean fraction loses, over the regular room hours."""
    share_of_time: Share | None = None
    """That wait, as a share of the fraction's minutes."""
    added_minutes: float | None = None
    """What the mean fraction takes in this scenario, beyond the minutes that the drop gives."""
    next_room_adds: float | None = None
    """The fractions an hour that one more room would add, over those of an average room."""
    half_switch_saves: float | None = None
    """The minutes a fraction that half the switching time would give back."""
    half_switch_adds: Share | None = None
    """The share of more fractions an hour that this would bring."""


def beam_rows(scenarios: Sequence[Scenario]) -> Iterator[BeamRow]:
    for scenario in scenarios:
        if queue := study_queue(scenario):
            yield from (BeamRow(scenario.name, *busy) for busy in queue.by_rooms)
            yield BeamRow(scenario.name, None, queue.wait_minutes, None, None)


def _summary_rows(scenarios: Sequence[Scenario]) -> Iterator[BeamSummaryRow]:
    for scenario in scenarios:
        if scenario.waits_left_out:
            yield BeamSummaryRow(scenario.name, LEFT_OUT, rooms_open_together(scenario))
        elif (wait := scenario.beam_wait) and (queue := study_queue(scenario)):
            yield BeamSummaryRow(
                scenario.name,
                WORKED_OUT if Rule.BEAM in scenario.rules else TURNED_OFF,
                queue.rooms,
                scenario.switch_seconds,
                wait.today if scenario.waits_included else None,
                queue.wait_minutes,
                queue.share_of_time,
                added_per_fraction(scenario),
                queue.next_room_adds,
                queue.half_switch_saves,
                queue.half_switch_adds,
            )


BEAM = Table("beam", BeamRow, lambda run: list(beam_rows(run.scenarios)) or None)
BEAM_SUMMARY = Table(
    "beam-summary", BeamSummaryRow, lambda run: list(_summary_rows(run.scenarios)) or None
)
