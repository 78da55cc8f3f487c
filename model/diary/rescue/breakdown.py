"""A breakdown: its dates and limits, and the bookings as its rescue leaves them."""

from collections.abc import Iterator

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.courses import column
from protoncap.model.diary.ledger import Books, lay_out, supplies
from protoncap.model.diary.records import NONE
from protoncap.model.diary.rescue.best import Breakdown, best_plan, steps_taken
from protoncap.model.diary.rescue.days import (
    draws_in_each_room,
    listed_moves,
    loads,
    some,
    treatment_days,
)
from protoncap.model.diary.rescue.findings import MOVE_MINUTES, Affected, Rescue, RoomDay, Score
from protoncap.model.diary.rescue.program import POSTPONED, STAYS
from protoncap.model.diary.sessions import Booked, Visits, with_a_day_left
from protoncap.model.horizon import calendar_hours, days_from
from protoncap.model.hours import ANESTHESIA, PRIME
from protoncap.model.roster import Roster
from protoncap.model.rules import LIMITS


def rescued(
    books: Books, roster: Roster, booked: Booked, visits: Visits, broken: Mask, minutes: float
) -> tuple[Booked, Visits, Rescue]:
    """`broken` is [day, gantry], and the other rooms may run over by `minutes` on its dates."""
    is_hit = broken.any(axis=1)[visits.day]
    dates = np.unique(visits.day[is_hit])
    is_loose = is_hit & (booked.kind[visits.course] != NONE)
    loose, fixed = some(visits, is_loose), some(visits, is_hit & ~is_loose)
    days, whose = treatment_days(books, booked, loose, dates)

    def load(part: Visits) -> Floats:
        return loads(books, part, np.searchsorted(dates, part.day), len(dates))

    rooms = books.ledger.account[:, 0]
    hours = np.full((len(dates), len(books.accounts)), np.inf)
    hours[:, rooms] = books.days.open_minutes[dates]
    owner, made_up = _made_up_days(books, booked, days.course)
    prolonged = made_up - booked.last[owner]
    limit = column(books.scenario, "most_days_prolonged").astype(np.int64)[booked.category[owner]]
    is_first = np.diff(owner, prepend=NONE) != 0
    beyond = (prolonged - limit).clip(0)
    beyond -= np.roll(beyond, 1) * ~is_first
    free = (_limits(books, dates, broken[dates], minutes) - load(fixed)).clip(0) - load(loose)
    fate, bound = np.full(len(days.date), STAYS), None
    if len(fate):
        comes_back = np.isin(days.course, owner[is_first & np.isin(made_up, dates)])
        terms = (free, hours - load(fixed) - load(loose), owner, prolonged, beyond, comes_back)
        fate, bound = best_plan(Breakdown(days, books.ledger.account.astype(np.int64), *terms))

    moved, postponed = (
        np.bincount(days.course[which], minlength=len(booked.kind))
        for which in (fate >= 0, fate == POSTPONED)
    )
    is_taken = steps_taken(owner, days.course[fate == POSTPONED])
    treated = _treated(books, booked, loose, fate[whose])
    over = (load(fixed) + load(treated) - hours).clip(0).sum()
    score = Score(
        int(beyond[is_taken].sum()),
        int(days.is_urgent[fate == POSTPONED].sum()),
        int(postponed.sum()),
        round(float(over + MOVE_MINUTES * moved.sum()), 6),
    )

    has_date = made_up < len(books.days.dates)
    added = _made_up(books, booked, loose, owner[is_taken & has_date], made_up[is_taken & has_date])
    after = Visits(*map(np.concatenate, zip(some(visits, ~is_loose), treated, added, strict=True)))
    last = booked.last.copy()
    np.maximum.at(last, added.course, added.day)
    later = booked._replace(last=last, put_off=last - booked.last)

    def tally(day: Ints, gantry: Ints) -> Ints:
        counts = np.zeros(broken.shape, dtype=np.int64)
        np.add.at(counts, (day, gantry), 1)
        return counts

    goes = np.flatnonzero((fate[whose] != STAYS) & (fate[whose] != loose.gantry))
    goes = goes[np.unique(whose[goes], return_index=True)[1]]
    day, source, target = loose.day[goes], loose.gantry[goes], fate[whose[goes]]
    figures = (
        broken,
        books.days.open_minutes,
        loads(books, after, after.day, len(broken))[:, rooms].round(6),
        tally(day[target >= 0], target[target >= 0]),
        tally(day[target >= 0], source[target >= 0]),
        tally(day[target < 0], source[target < 0]),
        tally(added.day, added.gantry),
        tally(fixed.day, fixed.gantry) * (books.days.open_minutes == 0),
    )
    rescue = Rescue(
        minutes,
        score,
        Score(*map(min, score, bound or score)),
        tuple(listed_moves(books, roster, booked, loose, fate[whose])),
        tuple(
            RoomDay(books.date(date), gantry.name, *(each[date, g].item() for each in figures))
            for date in dates
            for g, gantry in enumerate(books.scenario.gantries)
        ),
        tuple(_affected(books, later, moved, postponed, owner[is_taken & ~has_date])),
    )
    return *with_a_day_left(later, some(after, np.lexsort((after.day, after.course)))), rescue


def _limits(books: Books, dates: Ints, broken: Mask, minutes: float) -> Floats:
    """[date, account]: what `minutes` of extra hours give, in the rooms that are open and sound."""
    scenario, days = books.scenario, books.days
    hours = calendar_hours(scenario, days.dates[0], len(days.dates))[:, dates]
    hours[0] += (~broken & (days.open_minutes[dates] > 0)) * minutes / 60
    longer = days_from(scenario, tuple(map(books.date, dates)), hours)
    most = supplies(LIMITS[each.limit].constraint(scenario, longer) for each in books.limits)
    kinds = np.array([LIMITS[account.limit].hours for account in books.accounts])
    most[:, kinds == ANESTHESIA] = supplies(books.limits)[dates][:, kinds == ANESTHESIA]
    most[:, kinds == PRIME] = np.inf
    return most


def _made_up_days(books: Books, booked: Booked, courses: Ints) -> tuple[Ints, Ints]:
    """If each of these days were postponed, the days that would be added: (course, day)."""
    course, count = np.unique(courses, return_counts=True)
    spacing, gantry = books.kinds.spacing[booked.kind[course]].astype(int), booked.gantry[course]
    first = books.following[spacing, booked.last[course], gantry]
    which, day = lay_out(books.following, spacing, first, gantry, count)
    return course[which], day


def _treated(books: Books, booked: Booked, visits: Visits, fate: Ints) -> Visits:
    """Those that are not postponed, each in the room that it now has."""
    gantry = np.where(fate >= 0, fate, visits.gantry)
    draws = draws_in_each_room(books, booked, visits)[np.arange(len(fate)), gantry]
    return some(visits._replace(gantry=gantry, draws=draws), fate != POSTPONED)


def _made_up(books: Books, booked: Booked, visits: Visits, course: Ints, day: Ints) -> Visits:
    """As for any lost day: in the course's own room, with no set-up, whether it fits or not."""
    kind, gantry = booked.kind[course], booked.gantry[course]
    return some(visits, np.searchsorted(visits.course, course))._replace(
        day=day,
        gantry=gantry,
        sessions=books.kinds.fractions_per_day[kind],
        is_first=np.zeros(len(course), dtype=bool),
        draws=books.kinds.later_day[kind, gantry],
    )


def _affected(
    books: Books, booked: Booked, moved: Ints, postponed: Ints, unfinished: Ints
) -> Iterator[Affected]:
    for course in np.flatnonzero(moved + postponed):
        category = books.scenario.categories[booked.category[course]]
        yield Affected(
            category.name,
            category.urgent,
            int(moved[course]),
            int(postponed[course]),
            None if course in unfinished else int(booked.put_off[course]),
            category.most_days_prolonged,
        )
