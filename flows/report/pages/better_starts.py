"""What could be done for those who will start late: a section of "The weeks ahead", and the remedy
that page one gives in a sentence."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.tables.better_starts import (
    BETTER_STARTS,
    START_OVERTIME,
    START_PLANS,
    BetterStartRow,
    StartPlanRow,
)
from protoncap.templates.wording import count, listing, money, number, shorten

_MOST_CHANGES = 6
"""The section shows so many of each plan's changes."""


class Plan(NamedTuple):
    row: StartPlanRow
    changes: Sequence[BetterStartRow]
    """Those who gain most come first."""
    rooms: Sequence[str]
    """Where there is overtime."""
    dates: Sequence[date]
    """When there is overtime, in order."""


class Section(NamedTuple):
    plans: Sequence[Plan]
    """The list in turn, and then those that are proposed."""
    unproven: Sequence[StartPlanRow]
    """The plans, proposed or not, whose search was stopped before it proved the least harm."""
    most_changes: int = _MOST_CHANGES


def section(facts: Facts) -> Section | None:
    if not (rows := facts.lead(START_PLANS)):
        return None
    return Section(
        [_plan(facts, row) for row in rows if row.proposed or row is rows[0]],
        [row for row in rows if row.bound is not None and row.bound < row.harm],
    )


def remedy(facts: Facts) -> str:
    """The first proposed plan in full, and the second in short. It is empty if there is none."""
    if not (found := section(facts)) or len(found.plans) == 1:
        return ""
    in_turn, first, *second = found.plans
    currency = facts.run.options.currency

    def how(plan: Plan) -> str:
        return f"{count(plan.row.changes, 'patient')}{_overtime(plan, in_turn, currency)}"

    text = (
        f"Rebooking {how(first)} would cut the total delay from {number(in_turn.row.days_late)} "
        f"to {count(first.row.days_late, 'day')}: {_who(first.changes)}."
    )
    for plan in second:
        text += f" Or rebook {how(plan)} to cut it to {count(plan.row.days_late, 'day')}."
    return text


def _plan(facts: Facts, row: StartPlanRow) -> Plan:
    changes = (each for each in facts.lead(BETTER_STARTS) if each.plan == row.plan)
    overtime = [each for each in facts.lead(START_OVERTIME) if each.plan == row.plan]
    return Plan(
        row,
        sorted(changes, key=lambda each: (each.days_late - each.was_days_late, _moved_by(each))),
        sorted({each.gantry for each in overtime}),
        sorted({each.date for each in overtime}),
    )


def _moved_by(change: BetterStartRow) -> int:
    return (change.start - change.was_start).days


def _overtime(plan: Plan, in_turn: Plan, currency: str) -> str:
    """Empty unless the plan needs more than the list in turn does."""
    row, was = plan.row, in_turn.row
    if row.room_minutes <= was.room_minutes and row.anesthesia_minutes <= was.anesthesia_minutes:
        return ""
    cost = f" ({money(row.cost, currency)})" if row.cost else ""
    return f" with overtime on {count(row.overtime_dates, 'day')}{cost}"


def _who(changes: Sequence[BetterStartRow]) -> str:
    sooner = [each for each in changes if _moved_by(each) < 0]
    later = [each for each in changes if _moved_by(each) > 0]
    elsewhere = [each for each in changes if _moved_by(each) == 0]
    groups = (
        (sooner, "starts {} sooner", "start {} sooner"),
        (later, "waits {} longer but in time", "wait {} longer but in time"),
        (elsewhere, "changes room", "change room"),
    )
    parts = [
        f"{_patients(group)} {(many if group[1:] else one).format(_days(group))}"
        for group, one, many in groups
        if group
    ]
    return listing(parts, room=400)


def _patients(group: Sequence[BetterStartRow]) -> str:
    """With their category, if they share one."""
    name, *others = {each.category for each in group}
    return count(len(group), "patient" if others else f"{shorten(name, 24)} patient")


def _days(group: Sequence[BetterStartRow]) -> str:
    days = sorted(abs(_moved_by(each)) for each in group)
    return f"{days[0]} to " * (days[0] < days[-1]) + count(days[-1], "day")
