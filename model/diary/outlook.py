"""What is booked, what does not fit, and when the next patient can start."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.diary.books.bookings import book
from protoncap.model.diary.books.ledger import following_days, last_days
from protoncap.model.diary.books.reach import usable_courses
from protoncap.model.diary.desk import Placed, place
from protoncap.model.diary.instance import dates_of, prepare
from protoncap.model.diary.policy import policy_of
from protoncap.model.diary.records import NONE, Patients, Policy
from protoncap.model.diary.rescue.findings import Rescue
from protoncap.model.diary.today import Diary, open_diary
from protoncap.model.diary.weeks.findings import (
    OUTLOOK_WEEKS,
    PROLONGED_DAYS,
    ROOM_FOR_DATES,
    SOON_DAYS,
    NextStart,
    Outlook,
    Placement,
    Prolonged,
    Start,
)
from protoncap.model.diary.weeks.overbooked import overbooked_days
from protoncap.model.diary.weeks.shortcuts import shortcuts
from protoncap.model.diary.weeks.stranded import stranded
from protoncap.model.horizon import YEAR_DATES, as_booked, real_days
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

_OFFERED_AT_ONCE = 256


def make_outlook(scenario: Scenario, roster: Roster) -> Outlook | None:
    """None if nobody is waiting and nothing is booked from the run date on."""
    if not roster.courses and roster.appointments is None:
        return None
    instance = prepare(scenario, roster)
    rescue = instance.rescue if instance.rescue and instance.rescue.rooms else None
    if instance.is_empty and not rescue:
        return None
    diary = open_diary(instance, policy_of(instance, scenario))
    books, today = diary.books, diary.today
    shown = slice(today, today + 7 * OUTLOOK_WEEKS)
    rooms = books.ledger.account[:, 0]
    opened, before = books.days.open_minutes[shown], instance.books.ledger.free[shown, rooms]
    after = books.ledger.free[shown, rooms]
    starts = instance.booked.start[instance.booked.kind != NONE]
    prolonged = list(_prolonged(diary))
    return Outlook(
        roster.run_date,
        waiting=tuple(sorted(_placements(diary))),
        next_starts=tuple(_next_start(diary, k) for k in range(len(scenario.categories))),
        overbooked=tuple(overbooked_days(diary, roster)),
        prolonged=tuple(course for course in prolonged if course.days > PROLONGED_DAYS),
        under_way=int((starts < today).sum()),
        booked=int((starts >= today).sum()),
        gantries=tuple(gantry.name for gantry in scenario.gantries),
        weeks=books.days.dates[shown][::7],
        open_hours=_weekly_hours(opened),
        booked_hours=_weekly_hours(opened - before),
        placed_hours=_weekly_hours(before - after),
        free_hours=_weekly_hours(np.maximum(after, 0)),
        warnings=instance.warnings,
        starts=tuple(_booked_starts(diary, roster)),
        has_export=roster.appointments is not None,
        longest_prolongation=max((course.days for course in prolonged), default=0),
        stranded=tuple(stranded(scenario, roster).items()),
        rescue=rescue,
        longer_rescue=_longer(diary, roster) if rescue and rescue.score.days_postponed else None,
    )


def _longer(diary: Diary, roster: Roster) -> Rescue | None:
    scenario = diary.books.scenario
    courses, _ = usable_courses(scenario, roster)
    return book(diary.books, roster, courses, scenario.rescue_minutes + 60).rescue


def _booked_starts(diary: Diary, roster: Roster) -> Iterator[Start]:
    """A course whose first day is postponed starts on its next."""
    scenario, booked, visits = diary.books.scenario, diary.instance.booked, diary.instance.visits
    for course in np.flatnonzero((booked.kind != NONE) & (booked.start >= diary.today)):
        first = int(np.searchsorted(visits.course, course))
        yield Start(
            diary.books.date(visits.day[first]),
            scenario.gantries[visits.gantry[first]].name,
            scenario.categories[booked.category[course]].name,
            *visits.source(first, roster),
        )


def _weekly_hours(minutes: Floats) -> Floats:
    hours: Floats = minutes.reshape(OUTLOOK_WEEKS, 7, -1).sum(axis=1) / 60
    return hours


def _placements(diary: Diary) -> Iterator[Placement]:
    books, placed = diary.books, diary.placed
    categories = {category.name: category for category in books.scenario.categories}
    for patient, course in enumerate(diary.instance.waiting):
        referred, ready, latest = dates_of(
            course, categories[course.category], books.date(diary.today)
        )
        start = gantry = late = None
        if placed.gantry[patient] != NONE:
            start = books.date(placed.start[patient])
            gantry = books.scenario.gantries[placed.gantry[patient]].name
            late = max((start - latest).days, 0)
        yield Placement(course.line, course.category, ready, latest, start, gantry, late, referred)


def _next_start(diary: Diary, category: int) -> NextStart:
    books, today, own = diary.books, diary.today, diary.books.scenario.categories[category]

    def offered(policy: Policy, count: int, dates: int) -> Placed:
        days = today + np.array([0, own.planning_days, own.max_wait_days, dates - 1])
        alike = np.repeat([[category], *days[:, None], [0]], count, axis=1)
        return place(diary.instance, policy, Patients(*alike), dates)

    policy, room_for, count = diary.policy, 0, _OFFERED_AT_ONCE
    while (placed := offered(policy, count, ROOM_FOR_DATES)).gantry[-1] != NONE:
        policy = policy._replace(ledger=policy.ledger._replace(free=placed.free))
        room_for, count = room_for + count, min(2 * count, _OFFERED_AT_ONCE**2)
    room_for += int((placed.gantry != NONE).sum())

    one = offered(diary.policy, 1, YEAR_DATES)
    fits = one.gantry[0] != NONE
    start = books.date(one.start[0]) if fits else None
    gantry = books.scenario.gantries[one.gantry[0]].name if fits else None
    is_soon = bool(fits and one.start[0] <= today + own.planning_days + SOON_DAYS)
    ways = [] if is_soon else shortcuts(diary, category)
    best = ways[0] if ways else None
    return NextStart(own.name, start, gantry, room_for, best, tuple(ways[1:]), is_soon)


def _prolonged(diary: Diary) -> Iterator[Prolonged]:
    """Each course's days under the calendar, against as many in regular weeks."""
    books, scenario = diary.books, diary.books.scenario
    booked, _ = diary.with_the_list()
    kept = (booked.kind != NONE) & (booked.start >= 0)
    spacing = books.kinds.spacing[booked.kind[kept]].astype(np.int64)
    courses = (spacing, booked.start[kept], booked.gantry[kept], booked.length[kept])

    def ends(calendar: Scenario) -> Ints:
        days = real_days(calendar, books.date(0), len(books.days.dates))
        return last_days(following_days(scenario, days), *courses)

    real = last_days(books.following, *courses)
    if diary.instance.rescue:
        was_booked = np.flatnonzero(kept) < len(diary.instance.booked.kind)
        real = np.where(was_booked, ends(as_booked(scenario, books.date(diary.today))), real)
    # Appointments may have made up for a closure already, as on a Saturday.
    last = np.minimum(real + booked.put_off[kept], booked.last[kept])
    longer = last - ends(replace(scenario, calendar=()))
    for category, gantry, days in zip(booked.category[kept], courses[2], longer, strict=True):
        if days > 0:
            names = scenario.categories[category].name, scenario.gantries[gantry].name
            yield Prolonged(*names, int(days))
