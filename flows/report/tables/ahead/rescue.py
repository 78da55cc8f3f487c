"""The tables behind a breakdown's page."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

from protoncap.model.diary.weeks.findings import Outlook
from protoncap.model.hours import ROOM
from protoncap.model.rules import LIMITS


class RescueDayRow(NamedTuple):
    scenario: str
    date: datetime.date
    gantry: str
    broken: bool
    open_minutes: float
    minutes_longer: float
    minutes_beyond: float
    moved_in: int
    moved_out: int
    postponed: int
    made_up: int
    stuck: int


class RescueCategoryRow(NamedTuple):
    scenario: str
    category: str
    patients: int
    days_moved: int
    days_postponed: int
    prolonged: int
    most_days_prolonged: int
    limit_days: int
    past_limit: int
    unfinished: int


def day_rows(scenario: str, outlook: Outlook) -> Iterator[RescueDayRow]:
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
        yield RescueDayRow._make((scenario, *room[:4], longer.get(room[:2], 0.0), *room[4:]))


def category_rows(scenario: str, outlook: Outlook) -> Iterator[RescueCategoryRow]:
    """For those that the rescue touches, in the order of the categories."""
    courses = outlook.rescue.courses if outlook.rescue else ()
    for category in (each.category for each in outlook.next_starts):
        if own := [course for course in courses if course.category == category]:
            yield RescueCategoryRow(
                scenario,
                category,
                patients=len(own),
                days_moved=sum(course.moved for course in own),
                days_postponed=sum(course.postponed for course in own),
                prolonged=sum(course.postponed > 0 for course in own),
                most_days_prolonged=max(course.days_prolonged or 0 for course in own),
                limit_days=own[0].most_days_prolonged,
                past_limit=sum(course.passes_limit for course in own),
                unfinished=sum(course.days_prolonged is None for course in own),
            )
