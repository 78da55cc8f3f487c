"""The advice: the table of `protoncap advise`, and those behind its page and page one."""

import datetime
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from protoncap.flows.report.facts import Facts, Money, Row, Share, Table
from protoncap.flows.report.solved_run import of_lead
from protoncap.flows.report.tables.growth import hours_cell
from protoncap.model.advice.steps import COLUMNS, Advice, Basis, Standing, Step, why_no_saving
from protoncap.model.diary.year.figures import Estimate
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import WEEKDAYS, duration, listing

SAVING, BUDGET, NET, SHORTFALL = "saving", "budget", "net", "shortfall"
NO_PRICES, NO_GAIN, NO_NET, OUT_OF_REACH = "no prices", "no gain", "no net gain", "out of reach"

_ORDERS = {
    "extra_hours": "lengthen each day by {}",
    "extra_anesthesia_hours": "lengthen the anesthesia team’s day by {}",
    "extra_prime_hours": "lengthen the hours for new starts by {}",
    "other_days_prime_hours": "start patients on {days} too, for {}",
    "overtime_minutes": "allow overtime, to start patients in time: up to {}",
    "held_hours": "hold time each day for urgent patients: {}",
}
_TOTALS = ("overtime_minutes", "held_hours", "other_days_prime_hours")
"""Columns that are told as the figure to set. The others are told as what to add."""


class AdviceRow(NamedTuple):
    """What `protoncap advise` prints: today, and then each step. A saving out of reach has no rows.

    The figures of a saving are those of the settled year.
    """

    scenario: str
    cost_per_year: Money
    """Of the step's hours and its change in overtime, over today's. A saving is below 0."""
    shortfall: float
    """Days late over the wait allowed, added up: the forecast's total with the step."""
    in_time: Share | None
    """The share of the referrals who start in time."""
    started: float
    """Patients who start in the year."""
    turned_away: float
    """Referrals who get no start."""
    late: float
    """Referrals who start after their due date."""
    revenue: Money | None
    """The revenue of those who start."""
    extra_hours: str
    """Room hours. Paste this cell and the next five over the scenario's own in scenarios.csv."""
    extra_anesthesia_hours: str
    """The cell for anesthesia hours."""
    extra_prime_hours: str
    """The cell for prime hours."""
    other_days_prime_hours: str
    """The cell for prime hours on the days that have none."""
    overtime_minutes: str
    """The cell for the overtime that is allowed."""
    held_hours: str
    """The cell for the hours that are held for urgent patients."""
    picked: str | None
    """`yes` for the pick, which the report puts first."""


def advice_rows(advice: Advice) -> Iterator[AdviceRow]:
    for step in advice.steps if advice.most_saving is None else ():
        total = step.forecast.total
        yield AdviceRow(
            step.scenario.name,
            step.cost_per_year,
            total.shortfall.mean,
            _mean(total.in_time),
            total.started.mean,
            total.turned_away.mean,
            total.late.mean,
            _mean(total.revenue),
            **_cells(step.scenario),
            picked="yes" if step is advice.pick else None,
        )


class StepRow(NamedTuple):
    """Today, each step, and then each change that lacks a price. Gains are a year's, over today."""

    scenario: str
    step: int | None
    """0 is today. The report calls the others options."""
    unpriced: str | None
    """For a change that is no step, since it lacks a price: its column of scenarios.csv."""
    cost_per_year: Money
    """As in advice.csv."""
    more_in_time: float
    """Patients who now start in time, those of today's list among them."""
    fewer_turned_away: float
    """Those of them who would have been turned away."""
    shortfall_cut: Share
    """As a share of today's shortfall."""
    extra_fractions: float
    """The change in the fractions delivered."""
    extra_revenue: Money | None
    """Below 0, it is revenue lost."""
    overtime_hours: float
    """All the rooms' overtime in a year with the step."""
    anesthesia_overtime_hours: float
    """The same, of the anesthesia team."""
    overtime_dates: float
    """The dates that have either."""
    cost_per_patient_in_time: Money | None
    """What it costs beyond the step before, for each one more in time. For a saving: what it saves
    beyond the step before, for each one fewer. Blank where there is no such patient."""
    cost_per_extra_fraction: Money | None
    """The same, for each fraction."""
    pays_for_itself: bool
    """Whether the revenue covers the cost, or the saving covers the revenue lost."""
    fewer_listed_late: float
    """The patients of today's list among `more_in_time`."""
    net: Money | None
    """`extra_revenue` less `cost_per_year`."""
    changes: tuple[str, ...]
    """What to change, in words."""
    losers: tuple[str, ...]
    """The categories that have a patient or more fewer in time, the hardest hit first."""
    price_column: str | None
    """The column of gantries.csv that an unpriced change lacks."""


def _step_rows(advice: Advice) -> Iterator[StepRow]:
    today, direction = advice.steps[0], -1 if _basis(advice) == SAVING else 1

    def row(step: Step, before: Step, number: int | None) -> StepRow:
        gain, forecast, cost = step.gain.total, step.forecast, step.cost_per_year

        def each(more: float) -> float | None:
            return (cost - before.cost_per_year) / more if direction * more > 0 else None

        losers = sorted((own.more_in_time, own.category or "") for own in step.gain.categories)
        return StepRow(
            scenario=step.scenario.name,
            step=number,
            unpriced=None,
            cost_per_year=cost,
            more_in_time=step.more_in_time + 0.0,
            fewer_turned_away=0.0 - gain.turned_away.mean,
            shortfall_cut=step.cut / (today.forecast.total.shortfall.mean or 1) + 0.0,
            extra_fractions=gain.fractions.mean,
            extra_revenue=_mean(gain.revenue),
            overtime_hours=forecast.overtime_hours.mean,
            anesthesia_overtime_hours=forecast.anesthesia_overtime_hours.mean,
            overtime_dates=forecast.overtime_dates.mean,
            cost_per_patient_in_time=each(step.more_in_time - before.more_in_time),
            cost_per_extra_fraction=each(gain.fractions.mean - before.gain.total.fractions.mean),
            pays_for_itself=not cost or (-cost if step.net is None else step.net) >= 0,
            fewer_listed_late=0.0 - gain.listed_late.mean,
            net=step.net,
            changes=in_words(step),
            losers=tuple(name for more, name in losers if round(more) < 0),
            price_column=None,
        )

    for number, step in enumerate(advice.steps):
        yield row(step, advice.steps[max(number - 1, 0)], number)
    for column, price, step in advice.unpriced:
        yield row(step, step, None)._replace(unpriced=column, price_column=price)


class StepCategoryRow(NamedTuple):
    """Each step by category. A blank category is all."""

    scenario: str
    step: int
    """As in advice-steps.csv."""
    category: str | None
    in_time: Share | None
    """The share who start in time with the step."""
    more_in_time: float
    """Patients a year, over today."""
    shortfall_change: float
    """From today's. A gain is below 0."""


def _category_rows(advice: Advice) -> Iterator[StepCategoryRow]:
    for number, step in enumerate(advice.steps):
        figures = (*step.forecast.categories, step.forecast.total)
        for own, gain in zip(figures, (*step.gain.categories, step.gain.total), strict=True):
            gains = gain.more_in_time, gain.shortfall.mean
            yield StepCategoryRow(
                step.scenario.name, number, own.category, _mean(own.in_time), *gains
            )


class ChangeRow(NamedTuple):
    """Each figure that a step changes, room by room."""

    scenario: str
    step: int
    """As in advice-steps.csv."""
    column: str
    """Of scenarios.csv."""
    gantry: str
    change: float
    """From the scenario's own figure, in that column's unit."""
    becomes: float
    """The figure with the change."""


def _change_rows(advice: Advice) -> Iterator[ChangeRow]:
    for number, step in enumerate(advice.steps):
        for column, gantry, amount in step.changes:
            becomes = getattr(step.scenario, column)[gantry]
            yield ChangeRow(step.scenario.name, number, column, gantry, amount, becomes)


class PickRow(NamedTuple):
    """One row: the step that the report puts first, or why there is none."""

    scenario: str
    step: int | None
    """As in advice-steps.csv. Blank if there is no pick, like the columns from `changes` on."""
    basis: str
    """What the pick rests on: `budget`, `saving`, `net` or `shortfall`."""
    budget: Money | None
    """The scenario's `budget`."""
    why_none: str | None
    """`no prices`, `no gain`, `no net gain` or, for a saving, `out of reach`."""
    most_saving: Money | None
    """The most that was found, for a saving out of reach."""
    worst_served: str | None
    """The category with the least share in time today."""
    well_served_step: int | None
    """The cheapest step found that brings it to 95% in time."""
    is_cut_short: bool
    """Whether the search reached its bound on work."""
    changes: tuple[str, ...] = ()
    """What to change, in words."""
    extra_hours: str | None = None
    """Room hours. Paste this cell and the next five over the scenario's own in scenarios.csv."""
    extra_anesthesia_hours: str | None = None
    """The cell for anesthesia hours."""
    extra_prime_hours: str | None = None
    """The cell for prime hours."""
    other_days_prime_hours: str | None = None
    """The cell for prime hours on the days that have none."""
    overtime_minutes: str | None = None
    """The cell for the overtime that is allowed."""
    held_hours: str | None = None
    """The cell for the hours that are held for urgent patients."""
    cost_per_year: Money | None = None
    """A saving is below 0."""
    more_in_time: float | None = None
    """Patients a year, over today."""
    fewer_turned_away: float | None = None
    """Those of them who would have been turned away."""
    shortfall_cut: Share | None = None
    """As a share of today's shortfall."""
    extra_revenue: Money | None = None
    """Below 0, it is revenue lost."""
    net: Money | None = None
    """`extra_revenue` less `cost_per_year`."""
    lower_referrals: Share | None = None
    """The share of the referrals at which it was tried again: 90%, or the past quarter's pace."""
    is_past_pace: bool | None = None
    """Whether that is the past quarter's pace."""
    lower_more_in_time: float | None = None
    """`more_in_time` at those referrals."""
    lower_net: Money | None = None
    """`net` at those referrals."""
    since: datetime.date | None = None
    """The run date of the first of the reports in a row that have had this pick."""
    protects_urgent: bool | None = None
    """False if the urgent lose by every way that was found to make the saving."""


def pick_row(advice: Advice) -> PickRow:
    today, pick, well_served = advice.steps[0], advice.pick, advice.well_served_step
    worst = today.forecast.worst_served
    row = PickRow(
        today.scenario.name,
        advice.steps.index(pick) if pick else None,
        _basis(advice),
        advice.budget,
        None if pick else _why_none(advice),
        advice.most_saving,
        worst.category if worst else None,
        advice.steps.index(well_served) if well_served else None,
        advice.is_cut_short,
    )
    if not (pick and (fewer := advice.fewer_referrals)):
        return row
    own = list(_step_rows(advice))[advice.steps.index(pick)]._asdict()
    return row._replace(
        **{name: own[name] for name in own.keys() & PickRow._fields},
        **_cells(pick.scenario),
        lower_referrals=fewer.share,
        is_past_pace=fewer.is_past_pace,
        lower_more_in_time=fewer.step.more_in_time + 0.0,
        lower_net=fewer.step.net,
        since=advice.since,
        protects_urgent=advice.protects_urgent,
    )


def _basis(advice: Advice) -> str:
    by_budget = SAVING if (advice.budget or 0) < 0 else BUDGET
    return {Basis.BUDGET: by_budget, Basis.NET: NET, Basis.SHORTFALL: SHORTFALL}[advice.basis]


def _why_none(advice: Advice) -> str:
    scenario = advice.steps[0].scenario
    if advice.most_saving is not None:
        return NO_PRICES if why_no_saving(scenario) else OUT_OF_REACH
    if advice.steps[1:]:
        return NO_NET
    return NO_PRICES if advice.unpriced else NO_GAIN


class KeptRoomsRow(NamedTuple):
    """The best `any_room_days` on its own, if it gains beyond the noise. It costs nothing.

    There is a row for each category that would wait for a room, and a blank category for all.
    """

    scenario: str
    any_room_days: int
    """The cell to put in scenarios.csv."""
    category: str | None
    waits_for: tuple[str, ...]
    """The only rooms that it is offered until so many days before its due date."""
    wait_days: float | None
    """The mean wait from referral, with the change."""
    more_wait_days: float | None
    """How much longer than today's that is."""
    more_in_time: float
    """Patients a year, over today."""
    shortfall_change: float
    """From today's. A gain is below 0."""


def _kept_rooms_rows(advice: Advice) -> Iterator[KeptRoomsRow]:
    if not advice.kept_rooms:
        return
    days, rooms, step = advice.kept_rooms
    figures = (*step.forecast.categories, step.forecast.total)
    for own, gain in zip(figures, (*step.gain.categories, step.gain.total), strict=True):
        if own.category is None or own.category in rooms:
            yield KeptRoomsRow(
                step.scenario.name,
                days,
                own.category,
                tuple(rooms.get(own.category or "", ())),
                _mean(own.wait_days),
                _mean(gain.wait_days),
                gain.more_in_time + 0.0,
                gain.shortfall.mean,
            )


def _table(name: str, row: type[Row], rows: Callable[[Advice], Iterator[Row]]) -> Table[Row]:
    return Table(name, row, of_lead(Advice, lambda _, advice: rows(advice)))


ADVICE = _table("advice", AdviceRow, advice_rows)
PICK = _table("advice-pick", PickRow, lambda advice: iter([pick_row(advice)]))
STEPS = _table("advice-steps", StepRow, _step_rows)
STEP_CATEGORIES = _table("advice-categories", StepCategoryRow, _category_rows)
STEP_CHANGES = _table("advice-changes", ChangeRow, _change_rows)
KEPT_ROOMS = _table("advice-kept-rooms", KeptRoomsRow, _kept_rooms_rows)


def standing_pick(earlier: Facts, scenario: str | None = None) -> Standing | None:
    """An earlier run's pick, if it can be read. With a `scenario`, it must be that one's."""
    pick = next(iter(earlier[PICK]), None)
    if not (pick and pick.step and pick.since and scenario in (None, pick.scenario)):
        return None
    own = (row for row in earlier[STEP_CHANGES] if row.step == pick.step)
    cells = {(row.column, row.gantry): row.becomes for row in own}
    is_whole = all(
        column in COLUMNS and figure is not None for (column, _), figure in cells.items()
    )
    return Standing(cells, pick.since) if cells and is_whole else None


def in_words(step: Step) -> tuple[str, ...]:
    """An order for each kind of change. Rooms that get the same share a clause."""
    scenario = step.scenario
    longest = {room.name: max(day.hours for day in room.week) for room in scenario.gantries}
    cuts = {room: -amount for _, room, amount in step.changes if amount < 0}
    shut = [room for room in cuts if longest[room] + scenario.extra_hours[room] <= 0]
    orders = [f"shut {listing(shut)}"] if shut else []
    if cuts := {room: hours for room, hours in cuts.items() if room not in shut}:
        orders.append(f"shorten each day by {_by_room(cuts, scenario)}")
    for column in COLUMNS:
        per_hour = 60 if column.endswith("minutes") else 1
        hours = {
            room: (getattr(scenario, column)[room] if column in _TOTALS else amount) / per_hour
            for name, room, amount in step.changes
            if name == column and amount > 0
        }
        if hours:
            where = _by_room(hours, scenario)
            orders.append(_ORDERS[column].format(where, days=_days_with_no_starts(scenario)))
    return tuple(orders)


def _by_room(hours: dict[str, float], scenario: Scenario) -> str:
    """As in `1 hour in A and B, 30 minutes in C`."""
    clauses, count = [], len(scenario.gantries)
    for amount in sorted(set(hours.values()), reverse=True):
        rooms = [room for room, own in hours.items() if own == amount]
        where = f" in {listing(rooms)}" if len(rooms) < count else " in every room" * (count > 1)
        clauses.append(duration(amount) + where)
    return ", ".join(clauses)


def _days_with_no_starts(scenario: Scenario) -> str:
    """The weekdays on which some room is open but starts nobody."""
    weeks = zip(WEEKDAYS, zip(*(room.week for room in scenario.gantries), strict=True), strict=True)
    names = [name for name, days in weeks if any(d.hours and not d.prime_hours for d in days)]
    return listing(names) or "the other days"


def _cells(scenario: Scenario) -> dict[str, Any]:
    rooms = [gantry.name for gantry in scenario.gantries]
    by_room = {name: getattr(scenario, name) for name in COLUMNS}
    return {
        name: hours_cell({room: own.get(room, 0.0) for room in rooms})
        for name, own in by_room.items()
    }


def _mean(estimate: Estimate | None) -> float | None:
    return None if estimate is None else estimate.mean


def changed_cells(facts: Facts, step: int) -> dict[str, str]:
    """A step as a what-if: its cells that differ from today's. Empty if there is no such step."""
    rows = facts.lead(ADVICE)
    if not 0 < step < len(rows):
        return {}
    today, changed = rows[0]._asdict(), rows[step]._asdict()
    return {name: changed[name] or "0" for name in COLUMNS if changed[name] != today[name]}
