"""How many referrals each scenario's rooms can take."""

from typing import NamedTuple

from protoncap.flows.report.facts import Share, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.diary.year.figures import Headroom, PickHeadroom

PRINTED = 8
"""The first columns, which `protoncap headroom` prints."""


class HeadroomRow(NamedTuple):
    """The settled year at the most referrals that keep the target, for the first 12 scenarios that
    have a forecast and for advice's pick. `protoncap headroom` prints the first eight columns."""

    scenario: str
    demand: float | None
    """The largest that keeps the target, in place of the scenario's own. If even 0.1 falls short
    it is blank, and the row's figures are those of 0.1."""
    referred: float
    """Referrals a year at that demand."""
    treated: float
    """Patients treated a year at that demand."""
    in_time: Share
    """The share of those referred who start in time."""
    worst_served: str | None
    """The category with the lowest such share. It is blank if everyone starts in time."""
    worst_in_time: Share | None
    """That category's share."""
    years: float | None
    """How long `growth_per_year` takes to get there from the scenario's own demand. It is 0 if
    that is past, and blank with no growth."""
    picked: bool
    """Whether the row is the lead scenario with advice's pick."""
    in_time_target: Share
    """The share that the scenario wants to start in time."""
    growth_per_year: Share | None
    """The yearly rise in referrals that the scenario expects."""
    spare: Share | None
    """By how much referrals may rise from the scenario's own. Below 0, they are too many."""
    at_least: bool
    """Whether the search stopped at its largest demand, so that the rooms may take more."""
    replications: int
    """The years that were simulated at each demand."""


def headroom_row(name: str, found: Headroom, *, picked: bool = False) -> HeadroomRow:
    total, worst = found.year.total, found.year.worst_served
    return HeadroomRow(
        scenario=name,
        demand=found.demand,
        referred=total.referred.mean,
        treated=total.treated.mean,
        in_time=total.in_time.mean if total.in_time else 1.0,
        worst_served=worst.category if worst else None,
        worst_in_time=worst.in_time.mean if worst and worst.in_time else None,
        years=found.years,
        picked=picked,
        in_time_target=found.scenario.in_time_target,
        growth_per_year=found.scenario.growth_per_year,
        spare=None if found.ratio is None else found.ratio - 1,
        at_least=found.at_least,
        replications=found.year.replications,
    )


def _rows(run: SolvedRun) -> list[HeadroomRow] | None:
    rows = [headroom_row(name, found) for name, found in run.named(Headroom).items()]
    if pick := run.one(PickHeadroom):
        name = f"{run.facts.run.lead}, with the advice"
        rows.append(headroom_row(name, pick.headroom, picked=True))
    return rows or None


HEADROOM = Table("headroom", HeadroomRow, _rows)
