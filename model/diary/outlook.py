"""What is booked, what does not fit, and when the next patient can start."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.diary.better_starts import BetterStarts, has_plans
from protoncap.model.diary.books.appointments import days_down
from protoncap.model.diary.books.bookings import book, usable_courses
from protoncap.model.diary.books.ledger import Books, lay_out
from protoncap.model.diary.instance import dates_of, prepare
from protoncap.model.diary.lost_days import stranded
from protoncap.model.diary.policy import policy_of
from protoncap.model.diary.records import (
    BARRED,
    MAY_START,
    NONE,
    OVERTIME_NOTICE_DAYS,
    SLACK,
    Patients,
    Policy,
)
from protoncap.model.diary.rescue import Rescue
from protoncap.model.diary.today import Diary, Placed, open_diary, place
from protoncap.model.diary.weeks import (
    OUTLOOK_WEEKS,
    ROOM_FOR_DATES,
    SOON_DAYS,
    CourseEnd,
    Excess,
    LeverOutlook,
    NextStart,
    Outlook,
    OverbookedDay,
    Placement,
    Shortcut,
    TreatmentDay,
)
from protoncap.model.diary.year.referrals import has_forecast
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.hours import ROOM
from protoncap.model.question import Question
from protoncap.model.roster import Roster
from protoncap.model.rules import LIMITS, hours_in_force
from protoncap.model.scenario import Scenario

_OFFERED_AT_ONCE = 256
DATES_WITH_CHAINS = 7
"""On later overbooked dates, nobody in another room is moved to make way. That bounds the work."""


def answer(question: Question) -> Iterator[Outlook | BetterStarts | LeverOutlook | None]:
    """A late list also gets better starts and, with no forecast, one more hour of each kind."""
    scenario, roster = question.scenario, question.roster
    yield (outlook := make_outlook(scenario, roster))
    is_late = outlook and any(each.days_late != 0 for each in outlook.waiting)
    if is_late and has_plans(question):
        from protoncap.model.diary.better_starts.plans import make_better_starts  # HiGHS.

        yield make_better_starts(scenario, roster)
    is_forecast = question.effort.replications and has_forecast(scenario)
    if is_late and question.is_lead and not is_forecast:
        for hours in hours_in_force(scenario):
            if eased := make_outlook(hours.one_more(scenario), roster):
                yield LeverOutlook(hours.kind, eased)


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
    booked, visits = instance.booked, instance.visits
    starts = booked.start[booked.kind != NONE]
    to_start = np.flatnonzero((booked.kind != NONE) & (booked.start >= today))
    return Outlook(
        roster.run_date,
        waiting=tuple(sorted(_placements(diary))),
        next_starts=tuple(_next_start(diary, k) for k in range(len(scenario.categories))),
        overbooked=tuple(_overbooked_days(diary, roster)),
        courses=tuple(_course_ends(diary, roster)),
        under_way=int((starts < today).sum()),
        booked=int((starts >= today).sum()),
        gantries=tuple(gantry.name for gantry in scenario.gantries),
        weeks=books.days.dates[shown][::7],
        open_hours=_weekly_hours(opened),
        booked_hours=_weekly_hours(opened - before),
        placed_hours=_weekly_hours(before - after),
        free_hours=_weekly_hours(np.maximum(after, 0)),
        warnings=instance.warnings,
        starts=tuple(_treatment_days(diary, roster, np.searchsorted(visits.course, to_start))),
        has_export=roster.appointments is not None,
        owed=tuple(_treatment_days(diary, roster, np.flatnonzero(visits.is_owed))),
        days_down=days_down(books, today, roster.appointments) if roster.appointments else 0,
        stranded=tuple(stranded(scenario, roster).items()),
        rescue=rescue,
        longer_rescue=_longer(diary, roster) if rescue and rescue.score.days_postponed else None,
    )


def _longer(diary: Diary, roster: Roster) -> Rescue | None:
    scenario = diary.books.scenario
    courses, _ = usable_courses(scenario, roster)
    return book(diary.books, roster, courses, scenario.rescue_minutes + 60).rescue


def _treatment_days(diary: Diary, roster: Roster, which: Ints) -> Iterator[TreatmentDay]:
    """Those of some of the instance's visits."""
    scenario, booked, visits = diary.books.scenario, diary.instance.booked, diary.instance.visits
    for one in which.tolist():
        yield TreatmentDay(
            diary.books.date(visits.day[one]),
            scenario.gantries[visits.gantry[one]].name,
            scenario.categories[booked.category[visits.course[one]]].name,
            *visits.source(one, roster),
        )


def _weekly_hours(minutes: Floats) -> Floats:
    hours: Floats = minutes.reshape(OUTLOOK_WEEKS, 7, -1).sum(axis=1) / 60
    return hours


def _placements(diary: Diary) -> Iterator[Placement]:
    books, placed = diary.books, diary.placed
    categories = {category.name: category for category in books.scenario.categories}
    for patient, course in enumerate(diary.instance.waiting):
        ready, latest = dates_of(course, categories[course.category], books.date(diary.today))
        start = gantry = late = None
        if placed.gantry[patient] != NONE:
            start = books.date(placed.start[patient])
            gantry = books.scenario.gantries[placed.gantry[patient]].name
            late = max((start - latest).days, 0)
        yield Placement(course.line, course.category, ready, start, gantry, late)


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
    ways = [] if is_soon else _shortcuts(diary, category)
    best = ways[0] if ways else None
    return NextStart(own.name, start, gantry, room_for, best, tuple(ways[1:]), is_soon)


def _course_ends(diary: Diary, roster: Roster) -> Iterator[CourseEnd]:
    books, (booked, visits) = diary.books, diary.with_the_list()
    fractions = np.bincount(visits.course, visits.sessions)
    for course in np.flatnonzero(booked.kind != NONE):
        category = books.scenario.categories[booked.category[course]]
        yield CourseEnd(
            category.name,
            books.scenario.gantries[booked.gantry[course]].name,
            *visits.source(int(np.searchsorted(visits.course, course)), roster),
            books.date(booked.last[course]),
            books.date(booked.regular_end[course]),
            category.most_days_prolonged,
            int(fractions[course]),
        )


def _overbooked_days(diary: Diary, roster: Roster) -> Iterator[OverbookedDay]:
    books, visits, rescue = diary.books, diary.instance.visits, diary.instance.rescue
    names = [gantry.name for gantry in books.scenario.gantries]
    room_of = np.array([names.index(room) if room else NONE for _, room in books.accounts])
    rescued = {each.day for each in rescue.rooms} if rescue else set()
    by_day = np.argsort(visits.day, kind="stable")
    bounds = np.searchsorted(visits.day[by_day], np.arange(len(books.ledger.free) + 1))
    advised = 0
    for day in np.flatnonzero((books.ledger.free < -SLACK).any(axis=1)).tolist():
        free, due = books.ledger.free[day], visits.some(by_day[bounds[day] : bounds[day + 1]])
        found, is_over = {}, free < -SLACK
        is_unmeant = free + diary.policy.overtime[day] < -SLACK
        for room in sorted(set(room_of[is_over].tolist()), key=lambda room: (room == NONE, room)):
            excesses = tuple(
                Excess(books.date(day), gantry, limit, round(-float(free[account]), 6))
                for account, (limit, gantry) in enumerate(books.accounts)
                if is_over[account] and room_of[account] == room
            )
            found[room] = OverbookedDay(
                books.date(day),
                excesses[0].gantry,
                excesses,
                sessions=int(due.sessions[(due.gantry == room) | (room == NONE)].sum()),
                movable=0,
                to_move=0,
                move_to=(),
                minutes_left=max(excess.minutes for excess in excesses),
                is_shut=room != NONE and not books.days.open_minutes[day, room],
                is_meant=books.date(day) in rescued or not is_unmeant[room_of == room].any(),
            )
        if to_clear := {g: each for g, each in found.items() if g != NONE and not each.is_meant}:
            broken = (room_of == np.array([*to_clear])[:, None]) & is_over
            may_move = diary.instance.booked.category[due.course] != NONE
            may_move &= np.isin(due.gantry, [*to_clear]) | (advised < DATES_WITH_CHAINS)
            if may_move.any() and names[1:]:
                from protoncap.model.diary.rescue.clearing import with_moves  # It loads HiGHS.

                found |= with_moves(diary, roster, due.some(may_move), to_clear, broken)
                advised += 1
        yield from found.values()


def _shortcuts(diary: Diary, category: int) -> list[Shortcut]:
    """Each room's best, by rising minutes, with the waiting list left where it was placed."""
    books, ledger, kinds = diary.books, diary.books.ledger, diary.books.kinds
    own, policy = books.scenario.categories[category], diary.policy
    ready, latest = diary.today + own.planning_days, diary.today + own.max_wait_days
    soon = ledger.permit[category, :, ready : ready + SOON_DAYS + 1].T
    offsets, gantries = np.nonzero((soon == MAY_START) & kinds.rooms[category])
    spacing, length = (
        np.full(len(offsets), int(c[category])) for c in (kinds.spacing, kinds.length)
    )
    laid = lay_out(books.following, spacing, ready + offsets, gantries, length)[1]

    found = []
    for gantry, days in zip(gantries, laid.reshape(-1, kinds.length[category]), strict=True):
        if (ledger.permit[category, gantry, days] == BARRED).any():
            continue
        needs = np.tile(kinds.later_day[category, gantry], (len(days), 1))
        needs[0] = kinds.first_day[category, gantry]
        needs[:, 0] += 0 if own.urgent else policy.held[gantry]
        where, may_run_over = (
            np.ix_(days, ledger.account[gantry]),
            days[0] >= latest - OVERTIME_NOTICE_DAYS,
        )
        lacks = (needs - ledger.free[where] - may_run_over * policy.overtime[where]) * (needs > 0)
        in_the_way = tuple(
            _excess(books, days[step], ledger.account[gantry, limit], lacks[step, limit])
            for step, limit in np.argwhere(lacks > SLACK)
        )
        name = books.scenario.gantries[gantry].name
        found.append(Shortcut(books.date(days[0]), name, _minutes_to_add(in_the_way), in_the_way))
    best: dict[str, Shortcut] = {}
    for each in sorted(found, key=lambda each: each.minutes):
        best.setdefault(each.gantry, each)
    return list(best.values())


def _minutes_to_add(excesses: tuple[Excess, ...]) -> float:
    """A limit with no kind of hour of its own moves with the room's."""
    most: defaultdict[object, float] = defaultdict(float)
    for excess in excesses:
        bought = excess.day, LIMITS[excess.limit].hours or ROOM
        most[bought] = max(most[bought], excess.minutes)
    return round(sum(most.values()), 6)


def _excess(books: Books, day: int, account: int, minutes: float) -> Excess:
    limit, gantry = books.accounts[account]
    return Excess(books.date(day), gantry, limit, round(float(minutes), 6))
