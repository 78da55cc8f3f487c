"""How far the diary reaches: its dates, and the courses that it can hold."""

from datetime import timedelta

import numpy as np

from protoncap.model.diary.books import sessions
from protoncap.model.diary.books.ledger import Kind, following_days, last_days, spacing_of
from protoncap.model.horizon import YEAR_DATES, Days, real_days
from protoncap.model.roster import Course, Roster
from protoncap.model.scenario import Booking, Scenario

REACH_YEARS = 20
"""The diary goes no further than this from the run date, either way."""
_REACH = REACH_YEARS * YEAR_DATES


def usable_courses(scenario: Scenario, roster: Roster) -> tuple[list[Course], tuple[str, ...]]:
    """The courses that the diary can hold. The drop has warned of names that a scenario lacks."""
    categories = {category.name for category in scenario.categories}
    rooms = {gantry.name for gantry in scenario.gantries}
    kept, too_far = [], 0
    for course in roster.courses:
        is_over = course.start and course.end and course.end < roster.run_date
        if course.category not in categories or is_over:
            continue
        if course.start and abs((course.start - roster.run_date).days) >= _REACH:
            too_far += 1
        elif not course.start or rooms.issuperset(course.gantries or ()):
            kept.append(course)
    if (table := roster.appointments) is not None:
        ahead = table.day[sessions.counted(table)] - roster.run_date.toordinal()
        too_far += int((ahead >= _REACH).sum())
    warning = (
        f"{too_far:,} {'bookings are' if too_far > 1 else 'booking is'} more than {REACH_YEARS} "
        "years from the run date, and left out. Check the years of the start dates."
    )
    return kept, (warning,) if too_far else ()


def diary_days(
    scenario: Scenario, roster: Roster, courses: list[Course], kinds: list[Kind]
) -> Days:
    """From a year ago or the earliest start, until every course that could be booked has ended."""
    run_date, spacings = roster.run_date, spacing_of(scenario)
    starts = [(course.start - run_date).days for course in courses if course.start]
    ends = [(course.end - run_date).days for course in courses if course.start and course.end]
    if (table := roster.appointments) is not None:
        ahead = table.day[sessions.counted(table)] - run_date.toordinal()
        ends.append(int(ahead[ahead < _REACH].max(initial=0)))
    past = -min([-YEAR_DATES, *starts])
    patience = max(each.max_wait_days + each.gives_up_days for each in scenario.categories)
    last_given = YEAR_DATES - 1 + patience * (scenario.booking is Booking.AHEAD)
    latest_start = past + min(max([last_given, *starts]), _REACH - 1)

    longest = np.ones(spacings.max() + 1, dtype=np.int64)
    for kind in (*map(Kind, range(len(scenario.categories))), *kinds):
        category = scenario.categories[kind.category]
        own = spacings[kind.category]
        longest[own] = max(longest[own], kind.treatment_days or category.treatment_days)
    spacing, gantry = np.indices((len(longest), len(scenario.gantries))).reshape(2, -1)

    most = past + _REACH
    count = max([latest_start + YEAR_DATES // 2, *(past + end + 1 for end in ends)])
    while True:
        days = real_days(scenario, run_date - timedelta(past), count := min(count, most))
        start = np.full(len(gantry), latest_start)
        last = last_days(following_days(scenario, days), spacing, start, gantry, longest[spacing])
        if count == most or (last[days.open_minutes[:, gantry].any(axis=0)] < count).all():
            return days
        count *= 2
