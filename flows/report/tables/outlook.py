"""Each scenario's outlook: the tables of `protoncap outlook`, and those behind its page."""

import datetime
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report.facts import Row, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.better_starts import offered
from protoncap.model.diary.better_starts import BetterStarts, Change
from protoncap.model.diary.rescue import Move
from protoncap.model.diary.weeks import Outlook
from protoncap.model.hours import ROOM
from protoncap.model.rules import LIMITS, words
from protoncap.model.scenario import Scenario

COURSES = "courses.csv"
_ACTIONS = ("rebook", "postpone", "move", "could move", "booked start", "start", "could start")


def of_each_outlook(
    rows: Callable[[Scenario, Outlook], Iterable[Row]],
) -> Callable[[SolvedRun], list[Row] | None]:
    """A table that a run has if any of its scenarios has an outlook."""

    def of_run(run: SolvedRun) -> list[Row] | None:
        found = run.each(Outlook).items()
        return (
            [row for at, each in found for row in rows(run.scenarios[at], each)] if found else None
        )

    return of_run


class OutlookRow(NamedTuple):
    """Today's patients, for each scenario that has an outlook."""

    scenario: str
    run_date: datetime.date
    """The date that the outlook starts from."""
    under_way: int
    """Courses that have begun, and have a day left."""
    booked: int
    """Courses with a start from the run date on."""
    waiting: int
    """Patients with no start."""
    ready: int
    """Those of them who could start on the run date."""
    late: int
    """Those who are placed after their latest acceptable start."""
    never_fit: int
    """Those who fit nowhere within a year."""
    overbooked_days: int
    """The dates of overbooked-days.csv."""
    prolonged: int
    """Courses that are prolonged by more than two days."""
    most_days_prolonged: int | None
    """The longest prolongation among those."""
    stranded: int
    """Patients with days left in a room that the scenario takes away."""
    past_limit: int
    """Courses that are prolonged past their category's limit, from any cause."""
    longest_prolongation: int
    """The most days by which any course is prolonged, however few."""
    days_owed: int
    """Treatment days of an export that were down in a breakdown and are still to be rebooked."""
    days_down: int
    """All treatment days that were down in recent breakdowns, whether or not they are owed."""
    stranded_in: tuple[str, ...]
    """The rooms of the stranded patients."""
    last_ready: datetime.date | None
    """When the last patient on the waiting list is ready."""
    incomplete: bool
    """Whether a table of patients seems truncated, so that free hours may not be free."""


def _summary_row(scenario: str, outlook: Outlook, *, incomplete: bool) -> OutlookRow:
    return OutlookRow(
        scenario=scenario,
        run_date=outlook.run_date,
        under_way=outlook.under_way,
        booked=outlook.booked,
        waiting=len(outlook.waiting),
        ready=sum(patient.ready <= outlook.run_date for patient in outlook.waiting),
        late=sum(bool(patient.days_late) for patient in outlook.waiting),
        never_fit=sum(patient.start is None for patient in outlook.waiting),
        overbooked_days=len({each.day for each in outlook.to_clear}),
        prolonged=len(outlook.prolonged),
        most_days_prolonged=outlook.longest_prolongation if outlook.prolonged else None,
        stranded=sum(count for _, count in outlook.stranded),
        past_limit=sum(course.is_past_limit for course in outlook.courses),
        longest_prolongation=outlook.longest_prolongation,
        days_owed=len(outlook.owed),
        days_down=outlook.days_down,
        stranded_in=tuple(room for room, _ in outlook.stranded),
        last_ready=max((patient.ready for patient in outlook.waiting), default=None),
        incomplete=incomplete,
    )


def _summary(run: SolvedRun) -> list[OutlookRow] | None:
    incomplete = TRUNCATED in run.facts.run.flags
    return [
        _summary_row(*pair, incomplete=incomplete) for pair in run.named(Outlook).items()
    ] or None


class NextStartRow(NamedTuple):
    """Where one more patient of each category, referred today, would start behind the list."""

    scenario: str
    category: str
    next_start: datetime.date | None
    """Blank if the course fits nowhere within a year."""
    gantry: str | None
    room_for: int
    """How many of that category alone could start in 28 dates. Do not add them up."""


def next_start_rows(scenario: Scenario, outlook: Outlook) -> Iterator[NextStartRow]:
    for each in outlook.next_starts:
        yield NextStartRow(scenario.name, each.category, each.start, each.gantry, each.room_for)


class WaitingRow(NamedTuple):
    """Each waiting patient, as the booking rule places the list in turn."""

    scenario: str
    line: int
    """In courses.csv."""
    category: str
    start: datetime.date | None
    """Blank if the course fits nowhere within a year."""
    gantry: str | None
    days_late: int | None
    """Calendar days past the latest acceptable start."""


def waiting_rows(scenario: Scenario, outlook: Outlook) -> Iterator[WaitingRow]:
    for p in outlook.waiting:
        yield WaitingRow(scenario.name, p.line, p.category, p.start, p.gantry, p.days_late)


class OverbookedRow(NamedTuple):
    """Each limit that the diary passes on a date, even by allowed overtime or by a rescue."""

    scenario: str
    date: datetime.date
    gantry: str | None
    """Blank for a limit that the rooms share."""
    limit: str
    """The limit's name."""
    minutes_over: float
    """By how much it is passed."""


def overbooked_rows(scenario: Scenario, outlook: Outlook) -> Iterator[OverbookedRow]:
    for day, gantry, limit, minutes in outlook.excesses:
        yield OverbookedRow(scenario.name, day, gantry, limit.value, minutes)


class WeekRow(NamedTuple):
    """The things to do in the 7 dates from the run date, by date and room."""

    scenario: str
    date: datetime.date
    gantry: str
    """For a move, the room that takes the patient."""
    action: str
    """`start`, `booked start`, `move`, `postpone`, `could move` (to clear an overbooked day),
    `could start` (under either plan of better starts), or `rebook` (a day that is owed,
    which stands under the run date)."""
    line: int
    """The patient's or the session's line in `file`."""
    category: str
    from_: str | None = None
    """The room that a move leaves, or that a better start would."""
    made_up: datetime.date | None = None
    """The day that is added to the course, for one that is postponed or owed."""
    file: str = COURSES
    """The file that has that line."""
    plan: str | None = None
    """For `could start`, whose change it is: `rearranged`, `overtime` or `both`."""


def week_rows(
    scenario: Scenario, outlook: Outlook, better: BetterStarts | None = None
) -> list[WeekRow]:
    name, today = scenario.name, outlook.run_date

    def moved(move: Move, action: str) -> WeekRow:
        room, source = (move.target, move.source) if move.target else (move.source, None)
        cells = move.line, move.category, source, move.made_up, move.file or COURSES
        return WeekRow(name, move.day, room, action, *cells)

    rescued = outlook.rescue.moves if outlook.rescue else ()
    rows = [moved(move, "move" if move.target else "postpone") for move in rescued]
    rows += [moved(move, "could move") for day in outlook.overbooked for move in day.moves]
    rows += [
        WeekRow(name, today, room, "rebook", line, category, None, made_up, file or COURSES)
        for made_up, room, category, file, line in outlook.owed
    ]
    rows += [
        WeekRow(name, day, room, "booked start", line, category, file=file or COURSES)
        for day, room, category, file, line in outlook.starts
    ]
    rows += [
        WeekRow(name, p.start, p.gantry, "start", p.line, p.category)
        for p in outlook.waiting
        if p.start and p.gantry
    ]
    plans: dict[Change, str] = {}
    for plan in better.proposed if better else ():
        plans |= {c: "both" if c in plans else plan.name for c in plan.changes}
    for c, whose in plans.items():
        source = None if c.was_gantry == c.gantry else c.was_gantry
        cells = c.line, c.category, source
        rows.append(WeekRow(name, c.start, c.gantry, "could start", *cells, plan=whose))
    rows.sort(key=lambda r: (r.date, outlook.gantries.index(r.gantry), _ACTIONS.index(r.action)))
    return [row for row in rows if row.date < today + datetime.timedelta(7)]


def _week(run: SolvedRun) -> list[WeekRow] | None:
    better = offered(run)
    return of_each_outlook(lambda own, found: week_rows(own, found, better.get(own.name)))(run)


class CourseEndRow(NamedTuple):
    """Each unfinished course, with any rescue and the waiting list, the most prolonged first."""

    scenario: str
    line: int
    """The patient's line in `file`. In an export, it is that of their next session."""
    category: str
    gantry: str
    """The room of its last day."""
    fractions_left: int
    """From the run date on, with those that are made up."""
    last_day: datetime.date
    """Its real last treatment day."""
    regular_end: datetime.date
    """When it would end in regular weeks, with no calendar at all."""
    days_prolonged: int
    """The calendar days from there to its last day."""
    limit_days: int
    """Its category's `most_days_prolonged`."""
    file: str
    """The file that has that line."""


def course_end_rows(scenario: Scenario, outlook: Outlook) -> Iterator[CourseEndRow]:
    for c in sorted(outlook.courses, key=lambda course: -course.days_prolonged):
        ends = c.last_day, c.regular_end, c.days_prolonged, c.most_days_prolonged
        yield CourseEndRow(
            scenario.name, c.line, c.category, c.gantry, c.fractions_left, *ends, c.file or COURSES
        )


class WaitingCountRow(NamedTuple):
    """The waiting list, the prolonged courses and the next patient's wait, for each category."""

    scenario: str
    category: str
    waiting: int
    """Patients with no start."""
    late: int
    """Those who are placed after their latest acceptable start."""
    never_fit: int
    """Those who fit nowhere within a year."""
    most_days_late: int | None
    """The most days by which one of them is late."""
    prolonged: int
    """Courses that are prolonged by more than two days."""
    most_days_prolonged: int | None
    """The longest prolongation among those."""
    past_limit: int
    """Courses that are prolonged by more than `limit_days`, from any cause."""
    limit_days: int
    """The category's `most_days_prolonged`."""
    longest_prolongation: int
    """The most days by which any course is prolonged, however few."""
    wait_days: int | None
    """From the run date to the category's next start. Blank if that is over a year."""
    is_soon: bool
    """Whether that start is within a week of the day on which the patient is ready."""
    too_late: bool
    """Whether that wait is over `max_wait_days` and `gives_up_days` together."""


def waiting_count_rows(scenario: Scenario, outlook: Outlook) -> Iterator[WaitingCountRow]:
    for category, following in zip(scenario.categories, outlook.next_starts, strict=True):
        delays = [each.days_late for each in outlook.waiting if each.category == category.name]
        courses = [each for each in outlook.courses if each.category == category.name]
        prolonged = sum(each.is_prolonged for each in courses)
        longest = max((each.days_prolonged for each in courses), default=0)
        wait = (following.start - outlook.run_date).days if following.start else None
        yield WaitingCountRow(
            scenario=scenario.name,
            category=category.name,
            waiting=len(delays),
            late=sum(map(bool, delays)),
            never_fit=delays.count(None),
            most_days_late=max(filter(None, delays), default=None),
            prolonged=prolonged,
            most_days_prolonged=longest if prolonged else None,
            past_limit=sum(each.is_past_limit for each in courses),
            limit_days=category.most_days_prolonged,
            longest_prolongation=longest,
            wait_days=wait,
            is_soon=following.is_soon,
            too_late=(wait or 0) > category.max_wait_days + category.gives_up_days,
        )


class OverbookedDayRow(NamedTuple):
    """Each date and room that breaks a limit, other than by allowed overtime or by a rescue."""

    scenario: str
    date: datetime.date
    gantry: str | None
    """Blank for a limit that the rooms share."""
    limits: tuple[str, ...]
    """The names of the limits that it breaks."""
    minutes_over: float
    """The largest excess, which is how many minutes to add if nobody moves."""
    sessions: int
    """Those that are booked there."""
    movable: int
    """How many of them would fit, together, in other rooms."""
    to_move: int
    """How many to move: enough to clear the day, or else those that are worth the trouble."""
    move_to: tuple[str, ...]
    """The rooms that would take them."""
    minutes_left: float
    """The excess that those moves leave."""
    making_way: int
    """Sessions of other rooms that must move to make way."""
    is_shut: bool
    """Whether the room has no hours at all on that date."""
    longer_day_helps: bool
    """Whether keeping the room open longer would ease all of those limits."""
    lacks: tuple[str, ...]
    """The kinds of minutes that those limits count, in words."""


def _overbooked_day_rows(scenario: Scenario, outlook: Outlook) -> Iterator[OverbookedDayRow]:
    for each in outlook.to_clear:
        limits = [excess.limit for excess in each.excesses]
        grows_with_the_day = all(LIMITS[limit].hours in (ROOM, None) for limit in limits)
        yield OverbookedDayRow(
            scenario=scenario.name,
            date=each.day,
            gantry=each.gantry,
            limits=tuple(limit.value for limit in limits),
            minutes_over=each.minutes_over,
            sessions=each.sessions,
            movable=each.movable,
            to_move=each.to_move,
            move_to=each.move_to,
            minutes_left=each.minutes_left,
            making_way=each.making_way,
            is_shut=each.is_shut,
            longer_day_helps=bool(each.gantry) and grows_with_the_day,
            lacks=tuple(words(limit).minutes for limit in limits),
        )


class SoonerStartRow(NamedTuple):
    """What holds back each next start that is over a week away: a row for each date and limit."""

    scenario: str
    category: str
    start: datetime.date
    """The start within a week that lacks the fewest minutes in `start_gantry`."""
    start_gantry: str
    """Each room that the category may use."""
    extra_minutes: float
    """The minutes that this start lacks in all."""
    date: datetime.date
    gantry: str | None
    limit: str
    """The name of the limit that is in the way."""
    minutes_short: float
    """The minutes that it lacks on that date."""


def _sooner_start_rows(scenario: Scenario, outlook: Outlook) -> Iterator[SoonerStartRow]:
    for each in outlook.next_starts:
        for way in filter(None, (each.shortcut, *each.elsewhere)):
            course = (scenario.name, each.category, way.start, way.gantry, way.minutes)
            for day, gantry, limit, minutes in way.in_the_way:
                yield SoonerStartRow(*course, day, gantry, limit.value, minutes)


class BookedWeekRow(NamedTuple):
    """Each room's hours in each of the next 12 weeks."""

    scenario: str
    week: datetime.date
    """The week's first date."""
    gantry: str
    open_hours: float
    """All that the room has."""
    booked_hours: float
    """Those of the courses that have a start, and of appointments."""
    waiting_list_hours: float
    """Those that placing the waiting list takes."""
    free_hours: float
    """What is left. An overbooked date takes none from another."""


def _booked_week_rows(scenario: Scenario, outlook: Outlook) -> Iterator[BookedWeekRow]:
    kinds = (outlook.open_hours, outlook.booked_hours, outlook.placed_hours, outlook.free_hours)
    for w, week in enumerate(outlook.weeks):
        for g, gantry in enumerate(outlook.gantries):
            yield BookedWeekRow(scenario.name, week, gantry, *(float(h[w, g]) for h in kinds))


OUTLOOK_SUMMARY = Table("outlook-summary", OutlookRow, _summary)
NEXT_STARTS = Table("next-starts", NextStartRow, of_each_outlook(next_start_rows))
WAITING_LIST = Table("waiting-list", WaitingRow, of_each_outlook(waiting_rows))
OVERBOOKED = Table("overbooked", OverbookedRow, of_each_outlook(overbooked_rows))
WEEK = Table("week", WeekRow, _week)
COURSE_ENDS = Table("course-ends", CourseEndRow, of_each_outlook(course_end_rows))
WAITING_COUNTS = Table("waiting-counts", WaitingCountRow, of_each_outlook(waiting_count_rows))
OVERBOOKED_DAYS = Table("overbooked-days", OverbookedDayRow, of_each_outlook(_overbooked_day_rows))
SOONER_STARTS = Table("sooner-starts", SoonerStartRow, of_each_outlook(_sooner_start_rows))
OUTLOOK_WEEKS = Table("outlook-weeks", BookedWeekRow, of_each_outlook(_booked_week_rows))
