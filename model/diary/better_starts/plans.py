"""The two plans for a waiting list on which somebody is late: rearranged, and with overtime."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from protoncap.model.diary.better_starts import (
    IN_TURN,
    OVERTIME,
    REARRANGED,
    BetterStarts,
    Change,
    Overtime,
    StartPlan,
)
from protoncap.model.diary.better_starts.choices import Choices, Starts, shortfall_weights
from protoncap.model.diary.better_starts.search import best_plan
from protoncap.model.diary.instance import prepare
from protoncap.model.diary.policy import policy_of
from protoncap.model.diary.records import NONE, SLACK
from protoncap.model.diary.today import Diary, open_diary
from protoncap.model.hours import ANESTHESIA, ROOM
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario


def make_better_starts(scenario: Scenario, roster: Roster) -> BetterStarts | None:
    """None if nobody who is known on the run date would start late."""
    instance = prepare(scenario, roster)
    if not instance.waiting:
        return None
    diary = open_diary(instance, policy_of(instance, scenario))
    listed = instance.listed
    if not ((diary.placed.start > listed.latest) & (listed.known <= diary.today)).any():
        return None

    choices, own = Choices(diary), scenario.overtime_minutes
    most = {
        room.name: max(own.get(room.name, 0.0), scenario.most_overtime_minutes)
        for room in scenario.gantries
    }
    starts = choices.in_turn
    plans = [_described(diary, choices, starts, IN_TURN, None, is_proposed=False)]
    tried = np.zeros(0)
    for name, minutes in ((REARRANGED, own), (OVERTIME, most)):
        before, limits = starts, choices.limits(minutes)
        if not np.array_equal(limits, tried):
            (starts, bound), tried = best_plan(choices, limits, before), limits
        is_better = not starts.are_in(before).all()
        plans.append(_described(diary, choices, starts, name, bound, is_proposed=is_better))
    return BetterStarts(*plans)


def _described(
    diary: Diary,
    choices: Choices,
    starts: Starts,
    name: str,
    bound: float | None,
    *,
    is_proposed: bool,
) -> StartPlan:
    listed, placed = diary.instance.listed, diary.placed
    # Patients who are referred after the run date keep their starts, but count in the figures.
    others = np.maximum(placed.start - listed.latest, 0) * (placed.gantry != NONE)
    others[choices.place_in_list] = 0
    fixed = float(others @ shortfall_weights(diary.books, listed.kind))
    days_late = np.append(others, choices.days_late(starts))
    return StartPlan(
        name,
        is_proposed,
        harm=round(fixed + float(choices.harm(starts).sum()), 6),
        bound=None if bound is None else round(fixed + bound, 6),
        late=int(np.count_nonzero(days_late)),
        days_late=int(days_late.sum()),
        changes=tuple(sorted(_changes(diary, choices, starts))),
        overtime=tuple(_overtime(diary, choices, starts)),
    )


def _changes(diary: Diary, choices: Choices, starts: Starts) -> Iterator[Change]:
    books = diary.books

    def start_in(plan: Starts, patient: int) -> tuple[date, str, int]:
        day, room = int(plan.day[patient]), books.scenario.gantries[plan.gantry[patient]]
        return books.date(day), room.name, max(day - int(choices.latest[patient]), 0)

    for patient in np.flatnonzero(choices.is_change(starts)).tolist():
        course = diary.instance.waiting[choices.place_in_list[patient]]
        now, was = start_in(starts, patient), start_in(choices.in_turn, patient)
        yield Change(course.line, course.category, *now, *was)


def _overtime(diary: Diary, choices: Choices, starts: Starts) -> Iterator[Overtime]:
    """Minutes that the rest of the diary had overbooked already are not the plan's."""
    books, scenario = diary.books, diary.books.scenario
    beyond = np.zeros((2, *choices.hours.shape[1:]))
    beyond[: len(choices.hours)] = (choices.used(starts) - np.maximum(choices.free, 0))[
        choices.hours
    ]
    beyond = np.where(beyond > SLACK, beyond, 0).round(6)
    days, gantries = np.nonzero(beyond.any(axis=0).T)
    dates = [books.date(day) for day in days.tolist()]
    minutes = beyond[:, gantries, days]
    rows = np.arange(len(dates))
    prices = np.array([each.prices(scenario, dates)[rows, gantries] for each in (ROOM, ANESTHESIA)])
    costs = scenario.overtime_rate * np.where(minutes > 0, prices * minutes / 60, 0).sum(axis=0)
    for on, gantry, (room, anesthesia), cost in zip(
        dates, gantries, minutes.T.tolist(), costs, strict=True
    ):
        price = None if np.isnan(cost) else round(float(cost), 2)
        yield Overtime(on, scenario.gantries[gantry].name, room, anesthesia, price)
