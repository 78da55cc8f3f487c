"""The plans that would start late patients sooner: their changes, figures and overtime."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report.facts import Money, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.diary.better_starts import BetterStarts, StartPlan
from protoncap.model.diary.weeks import Outlook
from protoncap.model.scenario import Scenario


class BetterStartRow(NamedTuple):
    """A waiting patient whose date or room a proposed plan changes. Both plans are compared with
    the list in turn. `protoncap outlook --table better-starts` prints this table."""

    scenario: str
    plan: str
    """`rearranged`, or `overtime` for the plan that may also use `most_overtime_minutes`."""
    line: int
    """The patient's line in courses.csv."""
    category: str
    start: date
    """The first treatment day under the plan."""
    gantry: str
    days_late: int
    """Days past the latest acceptable start."""
    was_start: date
    """The first treatment day in turn."""
    was_gantry: str
    """The room in turn."""
    was_days_late: int
    """The days late in turn."""


class StartPlanRow(NamedTuple):
    """Three rows for a scenario in which somebody would start late: its list in turn, and the two
    plans. The figures are of the whole waiting list."""

    scenario: str
    plan: str
    """`in turn`, `rearranged` or `overtime`."""
    proposed: bool
    """Whether it has less harm than the row before. If not, it repeats that row's figures."""
    harm: float
    """The shortfall, plus a quarter as much for each day of waiting that the plan adds."""
    bound: float | None
    """No plan within the same limits has less harm. It equals `harm` if that is proven least."""
    late: int
    """The patients who start late."""
    days_late: int
    """Added up over them."""
    changes: int
    """The patients whose date or room is not the one in turn."""
    overtime_dates: int
    """The dates on which the list takes some room past its hours or its anesthesia hours."""
    most_minutes: float
    """The most by which it does so in one room on one date."""
    room_minutes: float
    """The minutes beyond the rooms' hours, in all."""
    anesthesia_minutes: float
    """The minutes beyond the anesthesia hours, in all."""
    cost: Money | None
    """Of both kinds of minute, at `overtime_rate`. It is blank if some of them have no price."""


class StartOvertimeRow(NamedTuple):
    """A date on which the waiting list, in turn or under a proposed plan, takes a room past its
    hours or its anesthesia hours."""

    scenario: str
    plan: str
    """`in turn`, `rearranged` or `overtime`."""
    date: date
    gantry: str
    room_minutes: float
    """Beyond the room's hours, or beyond what was booked if that is more."""
    anesthesia_minutes: float
    """Likewise, beyond its anesthesia hours."""
    cost: Money | None
    """Of both, at `overtime_rate`. It is blank if some of the minutes have no price."""


def better_start_rows(scenario: Scenario, found: BetterStarts | None) -> Iterator[BetterStartRow]:
    for plan in found.proposed if found else ():
        yield from (BetterStartRow(scenario.name, plan.name, *change) for change in plan.changes)


def offered(run: SolvedRun) -> dict[str, BetterStarts]:
    """By scenario. A truncated table makes the rooms look freer than they are, so it gets none."""
    return {} if TRUNCATED in run.facts.run.flags else run.named(BetterStarts)


def _plan_row(scenario: str, plan: StartPlan) -> StartPlanRow:
    over = plan.overtime
    costs = [each.cost for each in over if each.cost is not None]
    return StartPlanRow(
        scenario,
        plan.name,
        plan.is_proposed,
        plan.harm,
        plan.bound,
        plan.late,
        plan.days_late,
        changes=len(plan.changes),
        overtime_dates=len({each.day for each in over}),
        most_minutes=max((max(e.room_minutes, e.anesthesia_minutes) for e in over), default=0.0),
        room_minutes=round(sum(each.room_minutes for each in over), 6),
        anesthesia_minutes=round(sum(each.anesthesia_minutes for each in over), 6),
        cost=round(sum(costs), 2) if len(costs) == len(over) else None,
    )


def _changes(run: SolvedRun) -> list[BetterStartRow] | None:
    """A run with an outlook always has this file, as the command always prints its header."""
    found = offered(run)
    rows = [row for each in run.scenarios for row in better_start_rows(each, found.get(each.name))]
    return rows if run.each(Outlook) else None


def _plans(run: SolvedRun) -> list[StartPlanRow] | None:
    found = offered(run)
    return [_plan_row(scenario, plan) for scenario in found for plan in found[scenario]] or None


def _overtime(run: SolvedRun) -> list[StartOvertimeRow] | None:
    return [
        StartOvertimeRow(scenario, plan.name, *each)
        for scenario, plans in offered(run).items()
        for plan in (plans.in_turn, *plans.proposed)
        for each in plan.overtime
    ] or None


BETTER_STARTS = Table("better-starts", BetterStartRow, _changes)
START_PLANS = Table("better-starts-summary", StartPlanRow, _plans)
START_OVERTIME = Table("better-starts-overtime", StartOvertimeRow, _overtime)
