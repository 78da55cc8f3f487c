"""A breakdown: its dates and limits, and the bookings as its rescue leaves them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.constraints import MinuteLimit
from protoncap.model.courses import column
from protoncap.model.diary.books.ledger import Books, lay_out, supplies
from protoncap.model.diary.books.sessions import Booked, Visits, in_order, made_up, with_a_day_left
from protoncap.model.diary.records import NONE
from protoncap.model.diary.rescue import MOVE_MINUTES, Affected, Rescue, RoomDay, Score
from protoncap.model.diary.rescue.best import Breakdown, best_plan, steps_taken
from protoncap.model.diary.rescue.program import (
    POSTPONED,
    STAYS,
    draws_in_each_room,
    listed_moves,
    loads,
    treatment_days,
)
from protoncap.model.horizon import calendar_hours, days_from
from protoncap.model.hours import ANESTHESIA, PRIME
from protoncap.model.roster import Roster
from protoncap.model.rules import LIMITS, constraints


class _Steps(NamedTuple):
    """For each course, the days that would be added if one, two, ... of its days were postponed."""

    course: Ints
    day: Ints
    prolonged: Ints
    beyond: Ints
    """What this step alone adds to the course's days past its limit."""


def rescued(
    books: Books, roster: Roster, booked: Booked, visits: Visits, broken: Mask, minutes: float
) -> tuple[Booked, Visits, Rescue]:
    """`broken` is [day, gantry], and the other rooms may run over by `minutes` on its dates."""
    is_hit = broken[visits.day].any(axis=1) & ~visits.is_owed
    is_loose = is_hit & (booked.kind[visits.course] != NONE)
    dates = np.unique(visits.day[is_hit])
    loose, fixed = visits.some(is_loose), visits.some(is_hit & ~is_loose)
    days, whose = treatment_days(books, booked, loose, dates)
    steps, limits = _steps(books, booked, days.course), _limits(books, dates, broken, minutes)
    hours = np.full(limits.shape, np.inf)
    hours[:, books.ledger.account[:, 0]] = books.days.open_minutes[dates]

    def load(part: Visits) -> Floats:
        return loads(books, part, part.day, len(broken)).take(dates, axis=0)

    fate, bound = np.full(len(days.date), STAYS), None
    already = int(_days_beyond(books, booked).sum())  # The breakdown's past dates have cost these.
    if len(fate):
        breakdown = Breakdown(
            days,
            books.ledger.account.astype(np.int64),
            free=(limits - load(fixed)).clip(0) - load(loose),
            free_hours=hours - load(fixed) - load(loose),
            owner=steps.course,
            prolonged=steps.prolonged,
            beyond=steps.beyond,
            comes_back=np.isin(steps.day[np.searchsorted(steps.course, days.course)], dates),
        )
        fate, bound = best_plan(breakdown)
        bound = bound._replace(days_beyond=already + bound.days_beyond)

    is_postponed, treated = fate == POSTPONED, _treated(books, booked, loose, fate[whose])
    is_taken = steps_taken(steps.course, days.course[is_postponed])
    over = (load(fixed) + load(treated) - hours).clip(0).sum()
    score = Score(
        already + int(steps.beyond[is_taken].sum()),
        int(days.is_urgent[is_postponed].sum()),
        int(is_postponed.sum()),
        round(float(over + MOVE_MINUTES * (fate >= 0).sum()), 6),
    )

    new_day = np.full(len(fate), len(broken))
    new_day[is_postponed] = steps.day[is_taken]
    has_date = new_day < len(broken)
    _, one = np.unique(whose, return_index=True)
    lost = loose.some(one[has_date])
    added = made_up(books, booked, lost.course, new_day[has_date], lost.row, lost.is_appointment)
    after = in_order(visits.some(~is_loose), treated, added)
    last = booked.last.copy()
    np.maximum.at(last, added.course, added.day)
    later = booked._replace(last=last)

    added = in_order(added, visits.some(visits.is_owed))
    rooms = _rooms(books, dates, broken, load(after) - limits, loose.some(one), fate, added, fixed)
    rescue = Rescue(
        score,
        Score._make(map(min, score, bound or score)),
        tuple(listed_moves(books, roster, booked, loose, fate[whose], new_day[whose])),
        tuple(rooms),
        tuple(_affected(books, later, days.course, fate, has_date)),
    )
    return *with_a_day_left(later, after), rescue


def _limits(books: Books, dates: Ints, broken: Mask, minutes: float) -> Floats:
    """[date, account]: what `minutes` more give, in the open rooms that no unplanned row names."""
    scenario, days = books.scenario, books.days
    hours = calendar_hours(scenario, days.dates[0], len(days.dates))[:, dates]
    hours[0] += (~broken[dates] & (days.open_minutes[dates] > 0)) * minutes / 60
    longer = days_from(scenario, tuple(map(books.date, dates)), hours)
    most = supplies(each for each in constraints(scenario, longer) if isinstance(each, MinuteLimit))
    kinds = np.array([LIMITS[account.limit].hours for account in books.accounts])
    most[:, kinds == ANESTHESIA] = books.supply[dates][:, kinds == ANESTHESIA]
    most[:, kinds == PRIME] = np.inf
    return most


def _steps(books: Books, booked: Booked, courses: Ints) -> _Steps:
    """Given the course of each treatment day that might be postponed."""
    each, count = np.unique(courses, return_counts=True)
    spacing, gantry = books.kinds.spacing[booked.kind[each]].astype(np.int64), booked.gantry[each]
    first = books.following[spacing, booked.last[each], gantry]
    which, day = lay_out(books.following, spacing, first, gantry, count)
    course = each[which]
    before = np.where(np.diff(course, prepend=NONE) == 0, np.roll(day, 1), booked.last[course])
    allowed = _last_day_allowed(books, booked)[course]
    beyond = (day - allowed).clip(0) - (before - allowed).clip(0)
    return _Steps(course, day, (day - booked.regular_end[course]).clip(1), beyond)


def _last_day_allowed(books: Books, booked: Booked) -> Ints:
    """By course: each day after this one counts against the rescue.

    It is the course's limit, unless holidays would have taken it past that without the breakdown.
    """
    limit = column(books.scenario, "most_days_prolonged").astype(np.int64)[booked.category]
    allowed: Ints = np.maximum(booked.regular_end + limit, booked.end_without_breakdown)
    return allowed


def _days_beyond(books: Books, booked: Booked) -> Ints:
    """By course: its days past its limit, less those that it would have had anyway."""
    return (booked.last - _last_day_allowed(books, booked)).clip(0)


def _treated(books: Books, booked: Booked, visits: Visits, fate: Ints) -> Visits:
    """The visits that are not postponed, each in the room that it now has."""
    gantry = np.where(fate >= 0, fate, visits.gantry)
    draws = draws_in_each_room(books, booked, visits)[np.arange(len(fate)), gantry]
    return visits._replace(gantry=gantry, draws=draws).some(fate != POSTPONED)


def _rooms(
    books: Books,
    dates: Ints,
    broken: Mask,
    beyond: Floats,
    days: Visits,
    fate: Ints,
    added: Visits,
    fixed: Visits,
) -> Iterator[RoomDay]:
    """`beyond` is [date, account], and `days` has one visit for each treatment day."""

    def tally(visits: Visits) -> Ints:
        counts = np.zeros(broken.shape, dtype=np.int64)
        np.add.at(counts, (visits.day, visits.gantry), 1)
        return counts[dates]

    opened = books.days.open_minutes[dates]
    figures = (
        broken[dates],
        opened,
        beyond[:, books.ledger.account].max(axis=2).clip(0).round(4),
        tally(days._replace(gantry=fate).some(fate >= 0)),
        tally(days.some(fate >= 0)),
        tally(days.some(fate == POSTPONED)),
        tally(added),
        tally(fixed) * (opened == 0),
    )
    for row, day in enumerate(dates):
        for g, gantry in enumerate(books.scenario.gantries):
            yield RoomDay(books.date(day), gantry.name, *(each[row, g].item() for each in figures))


def _affected(
    books: Books, booked: Booked, course: Ints, fate: Ints, is_made_up: Mask
) -> Iterator[Affected]:
    """The last three are by treatment day."""
    moved, postponed, given = (
        np.bincount(course[which], minlength=len(booked.kind))
        for which in (fate >= 0, fate == POSTPONED, is_made_up)
    )
    is_later, beyond = booked.last > booked.end_without_breakdown, _days_beyond(books, booked)
    for each in np.flatnonzero(moved + postponed + is_later):
        category = books.scenario.categories[booked.category[each]]
        can_finish = given[each] == postponed[each]
        yield Affected(
            category.name,
            int(moved[each]),
            int(postponed[each]),
            max(int(booked.last[each] - booked.regular_end[each]), 0) if can_finish else None,
            category.most_days_prolonged,
            ends_later=bool(is_later[each] or not can_finish),
            passes_limit=bool(beyond[each] or not can_finish),
        )
