"""A breakdown's plan. Its figures count treatment days, so a twice-daily pair is one."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

from protoncap.flows.report.facts import Table
from protoncap.flows.report.tables.outlook import COURSES, of_each_outlook
from protoncap.model.diary.weeks import Outlook
from protoncap.model.hours import ROOM
from protoncap.model.rules import LIMITS
from protoncap.model.scenario import Scenario


class MoveRow(NamedTuple):
    """Each treatment day that a rescue moves or postpones. An export has a row for each session."""

    scenario: str
    line: int
    """The patient's or the session's line in `file`."""
    category: str
    date: datetime.date
    from_: str
    """The room in which it is booked."""
    to: str | None
    """The room that takes it. Blank if it is postponed."""
    file: str
    """The file that has that line."""


def move_rows(scenario: Scenario, outlook: Outlook) -> Iterator[MoveRow]:
    for day, source, target, category, file, line, _ in (
        outlook.rescue.moves if outlook.rescue else ()
    ):
        yield MoveRow(scenario.name, line, category, day, source, target, file or COURSES)


class RescueRow(NamedTuple):
    """The figures of each scenario's rescue. It counts treatment days, so a pair is one."""

    scenario: str
    days_beyond: int
    """The first aim: courses' days past their limits, less those they would have had anyway."""
    urgent_postponed: int
    """The second aim: urgent patients' treatment days that are postponed."""
    days_postponed: int
    """The third aim: everyone's."""
    trouble: float
    """The fourth aim: the minutes beyond the rooms' hours, and 10 for each move."""
    days_moved: int
    """Treatment days that go to another room."""
    patients_moved: int
    """Courses with such a day."""
    patients_postponed: int
    """Courses with a day that is postponed."""
    past_limit: int
    """Courses that add to `days_beyond`."""
    most_days_prolonged: int
    """The longest prolongation, from any cause, among the courses that the breakdown touches."""
    gap_in: str | None
    """The first aim that is not proven best."""
    gap: float | None
    """How much a better plan might save on it."""
    longer_days_beyond: int
    """`days_beyond` with another hour of `rescue_minutes`."""
    longer_urgent_postponed: int
    """`urgent_postponed` with that hour."""
    longer_days_postponed: int
    """`days_postponed` with that hour."""
    longer_past_limit: int
    """`past_limit` with that hour."""


def rescue_rows(scenario: Scenario, outlook: Outlook) -> Iterator[RescueRow]:
    if rescue := outlook.rescue:
        longer = outlook.longer_rescue or rescue
        gap_in, gap = rescue.gap or (None, None)
        yield RescueRow(
            scenario.name,
            *rescue.score,
            days_moved=sum(course.moved for course in rescue.courses),
            patients_moved=sum(course.moved > 0 for course in rescue.courses),
            patients_postponed=sum(course.postponed > 0 for course in rescue.courses),
            past_limit=sum(course.passes_limit for course in rescue.courses),
            most_days_prolonged=rescue.most_days_prolonged,
            gap_in=gap_in,
            gap=gap,
            longer_days_beyond=longer.score.days_beyond,
            longer_urgent_postponed=longer.score.urgent_postponed,
            longer_days_postponed=longer.score.days_postponed,
            longer_past_limit=sum(course.passes_limit for course in longer.courses),
        )


class RescueDayRow(NamedTuple):
    """Every room on each date of a breakdown that has a booking."""

    scenario: str
    date: datetime.date
    gantry: str
    broken: bool
    """Whether an unplanned row of the calendar names the room."""
    open_minutes: float
    """The minutes that the calendar leaves it."""
    minutes_longer: float
    """How much longer it stays open."""
    minutes_beyond: float
    """Minutes past even the rescue's limits, from days made up or sessions that cannot move."""
    moved_in: int
    """Treatment days that it takes from other rooms."""
    moved_out: int
    """Those that leave it for another room."""
    postponed: int
    """Those that are postponed from it."""
    made_up: int
    """Those that are added in it, at the end of a course."""
    stuck: int
    """Sessions with no patient or no category, which stay although the room is shut."""


def _day_rows(scenario: Scenario, outlook: Outlook) -> Iterator[RescueDayRow]:
    """A room stays open until every limit that a longer day eases holds. A shut one stays shut."""
    longer = {
        (each.day, each.gantry): max(
            excess.minutes * (LIMITS[excess.limit].hours in (ROOM, None))
            for excess in each.excesses
        )
        for each in outlook.overbooked
        if not each.is_shut
    }
    for room in outlook.rescue.rooms if outlook.rescue else ():
        yield RescueDayRow._make((scenario.name, *room[:4], longer.get(room[:2], 0.0), *room[4:]))


class RescueCategoryRow(NamedTuple):
    """Each category with a course that the rescue changes, or that the breakdown has delayed."""

    scenario: str
    category: str
    patients: int
    """Courses with a day that is moved or postponed."""
    days_moved: int
    """Their treatment days that go to another room."""
    days_postponed: int
    """Those that are postponed."""
    prolonged: int
    """Courses that end later for the breakdown, its past dates included."""
    most_days_prolonged: int
    """The longest prolongation, from any cause, among the courses that the breakdown touches."""
    limit_days: int
    """The category's `most_days_prolonged`."""
    past_limit: int
    """Courses that the breakdown takes past that limit, or further past it."""
    unfinished: int
    """Those of them whose room never opens again."""


def _category_rows(scenario: Scenario, outlook: Outlook) -> Iterator[RescueCategoryRow]:
    courses = outlook.rescue.courses if outlook.rescue else ()
    for category in (each.category for each in outlook.next_starts):
        if own := [course for course in courses if course.category == category]:
            yield RescueCategoryRow(
                scenario.name,
                category,
                patients=sum(bool(course.moved or course.postponed) for course in own),
                days_moved=sum(course.moved for course in own),
                days_postponed=sum(course.postponed for course in own),
                prolonged=sum(course.ends_later for course in own),
                most_days_prolonged=max(course.days_prolonged or 0 for course in own),
                limit_days=own[0].most_days_prolonged,
                past_limit=sum(course.passes_limit for course in own),
                unfinished=sum(course.days_prolonged is None for course in own),
            )


MOVES = Table("moves", MoveRow, of_each_outlook(move_rows))
RESCUE = Table("rescue", RescueRow, of_each_outlook(rescue_rows))
RESCUE_DAYS = Table("rescue-days", RescueDayRow, of_each_outlook(_day_rows))
RESCUE_CATEGORIES = Table("rescue-categories", RescueCategoryRow, of_each_outlook(_category_rows))
