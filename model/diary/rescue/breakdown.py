"""A breakdown: its dates and limits, and the bookings as its rescue leaves them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.constraints import MinuteLimit
from protoncap.model.courses import column
from protoncap.model.diary.books.ledger import Books, lay_out, supplies
from protoncap.model.diary.books.sessions import Booked, Visits, with_a_day_left
from protoncap.model.diary.records import NONE
from protoncap.model.diary.rescue.best import Breakdown, best_plan, steps_taken
from protoncap.model.diary.rescue.findings import MOVE_MINUTES, Affected, Rescue, RoomDay, Score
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
    """What this step alone adds beyond the course's limit."""


def rescued(
    books: Books, roster: Roster, booked: Booked, visits: Visits, broken: Mask, minutes: float
) -> tuple[Booked, Visits, Rescue]:
    """`broken` is [day, gantry], and the other rooms may run over by `minutes` on its dates."""
    is_hit = broken[visits.day].sum(axis=1) > 0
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

    is_postponed, treated = fate == POSTPONED, _treated(books, booked, loose, fate[whose])
    is_taken = steps_taken(steps.course, days.course[is_postponed])
    over = (load(fixed) + load(treated) - hours).clip(0).sum()
    score = Score(
        int(steps.beyond[is_taken].sum()),
        int(days.is_urgent[is_postponed].sum()),
        int(is_postponed.sum()),
        round(float(over + MOVE_MINUTES * (fate >= 0).sum()), 6),
    )

    made_up = np.full(len(fate), len(broken))
    made_up[is_postponed] = steps.day[is_taken]
    has_date = made_up < len(broken)
    added = _made_up(books, booked, loose, days.course[has_date], made_up[has_date])
    after = Visits._make(
        map(np.concatenate, zip(visits.some(~is_loose), treated, added, strict=True))
    )
    last = booked.last.copy()
    np.maximum.at(last, added.course, added.day)
    later = booked._replace(last=last, put_off=last - booked.last)

    _, one = np.unique(whose, return_index=True)
    rooms = _rooms(books, dates, broken, load(after) - limits, loose.some(one), fate, added, fixed)
    rescue = Rescue(
        minutes,
        score,
        Score._make(map(min, score, bound or score)),
        tuple(listed_moves(books, roster, booked, loose, fate[whose], made_up[whose])),
        tuple(rooms),
        tuple(_affected(books, later, days.course, fate, has_date)),
    )
    return *with_a_day_left(later, after.some(np.lexsort((after.day, after.course)))), rescue


def _limits(books: Books, dates: Ints, broken: Mask, minutes: float) -> Floats:
    """[date, account]: what `minutes` of extra hours give, in the rooms that are open and sound."""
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
    limit = column(books.scenario, "most_days_prolonged").astype(np.int64)[booked.category[course]]
    beyond = (day - booked.last[course] - limit).clip(0)
    before = np.roll(beyond, 1) * (np.diff(course, prepend=NONE) == 0)
    return _Steps(course, day, day - booked.last[course], beyond - before)


def _treated(books: Books, booked: Booked, visits: Visits, fate: Ints) -> Visits:
    """The visits that are not postponed, each in the room that it now has."""
    gantry = np.where(fate >= 0, fate, visits.gantry)
    draws = draws_in_each_room(books, booked, visits)[np.arange(len(fate)), gantry]
    return visits._replace(gantry=gantry, draws=draws).some(fate != POSTPONED)


def _made_up(books: Books, booked: Booked, visits: Visits, course: Ints, day: Ints) -> Visits:
    """As for any lost day: in the course's own room, with no set-up, whether it fits or not."""
    kind, gantry = booked.kind[course], booked.gantry[course]
    return visits.some(np.searchsorted(visits.course, course))._replace(
        day=day,
        gantry=gantry,
        sessions=books.kinds.fractions_per_day[kind],
        is_first=np.zeros(len(course), dtype=bool),
        draws=books.kinds.later_day[kind, gantry],
    )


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
    moved, postponed, made_up = (
        np.bincount(course[which], minlength=len(booked.kind))
        for which in (fate >= 0, fate == POSTPONED, is_made_up)
    )
    for each in np.flatnonzero(moved + postponed):
        category = books.scenario.categories[booked.category[each]]
        yield Affected(
            category.name,
            category.urgent,
            int(moved[each]),
            int(postponed[each]),
            int(booked.put_off[each]) if made_up[each] == postponed[each] else None,
            category.most_days_prolonged,
        )
