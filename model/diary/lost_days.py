"""The treatment days that courses lose to closures, to breakdowns, and to rooms taken away.

The reader of a drop warns of these, so nothing here needs Numba.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from protoncap.model.arrays import Ints
from protoncap.model.courses import Spacing, by_spacing, course_days, next_treatment_days
from protoncap.model.horizon import YEAR_DATES, as_booked, real_days
from protoncap.model.roster import Attendance, Course, Roster
from protoncap.model.scenario import Scenario


def days_up_to_the_end(scenario: Scenario, courses: Sequence[Course]) -> Ints:
    """The treatment days that the calendar leaves each course between its `start` and its `end`.

    Each has both, and a category and a room that the scenario knows.
    """
    spans = [(c.start, c.end, c.gantries[0]) for c in courses if c.start and c.end and c.gantries]
    first, rooms = min(span[0] for span in spans), [gantry.name for gantry in scenario.gantries]
    day, end, room = np.array(
        [((start - first).days, (end - first).days, rooms.index(g)) for start, end, g in spans]
    ).T
    days, spacings = real_days(scenario, first, int(end.max()) + 1), list(by_spacing(scenario))
    following = np.array([next_treatment_days(days, *spacing) for spacing in spacings])
    places = {each.name: spacings.index(Spacing.of(each)) for each in scenario.categories}
    spacing = np.array([places[course.category] for course in courses])
    count: Ints = np.zeros_like(day)
    while (goes_on := day <= end).any():
        count += goes_on
        day[goes_on] = following[spacing[goes_on], day[goes_on], room[goes_on]]
    return count


def stranded(scenario: Scenario, roster: Roster) -> Counter[str]:
    """By room: those with a treatment day to come, in a room that never opens from then on.

    A room never opens if the scenario lacks it, or if it shuts within the year and stays shut for
    the next. A breakdown strands nobody here, since it has its rescue.
    """
    today, planned = roster.run_date, as_booked(scenario, roster.run_date)
    is_open = real_days(planned, today, 2 * YEAR_DATES).open_minutes > 0
    days_left = (is_open * np.arange(1, len(is_open) + 1)[:, None]).max(axis=0).tolist()
    open_for = dict(zip((gantry.name for gantry in scenario.gantries), days_left, strict=True))

    found = Counter[str]()
    for course in roster.courses:
        if course.start and course.gantries:
            left = open_for.get(course.gantries[0], 0)
            if left < YEAR_DATES and _last_day(planned, roster, course) >= left:
                found[course.gantries[0]] += 1
    if table := roster.appointments:
        has_course = (table.status <= Attendance.DONE) & (table.patient >= 0)
        for place, room in enumerate(table.gantries):
            if (left := open_for.get(room, 0)) < YEAR_DATES:
                due = has_course & (table.gantry == place) & (table.day >= today.toordinal() + left)
                found[room] += len(np.unique(table.patient[due]))
    return +found


def _last_day(scenario: Scenario, roster: Roster, course: Course) -> int:
    """From the run date, with no hours taken away. A room that is lacking follows the first."""
    assert course.start and course.gantries
    category = next((k for k in scenario.categories if k.name == course.category), None)
    past = (roster.run_date - course.start).days
    if course.end:
        return (course.end - roster.run_date).days
    if not category or abs(past) > 2 * YEAR_DATES:
        return -past
    rooms = [gantry.name for gantry in scenario.gantries]
    room = rooms.index(course.gantries[0]) if course.gantries[0] in rooms else 0
    dates = max(past + YEAR_DATES, 1)
    days = real_days(replace(scenario, extra_hours={}), course.start, dates)
    following = next_treatment_days(days, *Spacing.of(category))
    length = course.treatment_days or category.treatment_days
    return int(course_days(following, np.array([0]), np.array([room]), length)[0, -1]) - past
