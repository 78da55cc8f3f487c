"""Joins the three tables into a roster for each scenario."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients import cautions
from protoncap.flows.drop.patients.copies import copy_of_courses, copy_of_variety, running_numbers
from protoncap.flows.drop.patients.courses import (
    read_courses,
    refuse_own_headers,
    warn_of_unread_dates,
)
from protoncap.flows.drop.patients.layouts import APPOINTMENTS, COURSES, EXPORT_BYTES, VARIETY
from protoncap.flows.drop.patients.truncation import (
    ADVICE,
    TRUNCATED,
    begun_earlier,
    signs_of_truncation,
    stopped_on,
)
from protoncap.flows.drop.patients.variety import drifts, read_variety
from protoncap.flows.drop.scenario_checks import warn_once
from protoncap.flows.drop.sources import Context, Source
from protoncap.flows.sheets.maximums import FIRST_YEAR, LAST_YEAR
from protoncap.flows.sheets.names import fold
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

if TYPE_CHECKING:
    from protoncap.flows.drop.export.reading import Sessions


def read_rosters(
    context: Context, scenarios: Sequence[Scenario], known: Known, centre: Scenario | None
) -> tuple[Roster, ...]:
    """Faults and warnings go to the log, and the private tables' copies to the drop's files.

    `centre` is the drop's first scenario, chosen or not: the rooms as they are, and no plan.
    """
    files, aliases, log = context.files, context.aliases, context.log
    vet = partial(refuse_own_headers, context, known)
    digest = partial(read_courses, known=known, aliases=aliases)
    courses = Source(COURSES, digest, context, vet).usual()
    warn_of_unread_dates(context)
    sessions = _read_appointments(context, known, centre)
    variety = Source(VARIETY, partial(read_variety, known=known, aliases=aliases), context).usual()
    is_forecast = any(k.expected_per_year for each in scenarios for k in each.categories)
    if (courses or sessions or is_forecast) and not FIRST_YEAR <= files.run_date.year <= LAST_YEAR:
        message = (
            f"The run date, {files.run_date}, is not in the years {FIRST_YEAR} to {LAST_YEAR}."
        )
        log.fault(Place(), f"{message} Give another.")
    if log.faults.count.total() or not centre:
        return ()

    if context.codes is not None:
        typed = courses.codes.items() if courses else ()
        context.codes |= {(f"{COURSES.stem}.csv", line): code for line, code in typed}
        context.codes |= sessions.codes_by_line() if sessions else {}
    rows = courses.rows if courses else []
    numbers = running_numbers(
        [code for _, code in rows if code], sessions.codes() if sessions else []
    )
    if courses:
        files.keep_sanitized(COURSES.stem, copy_of_courses(rows, numbers))
    if sessions:
        files.keep_sanitized(APPOINTMENTS.stem, sessions.copy(numbers))
    if variety:
        files.keep_sanitized(VARIETY.stem, copy_of_variety(variety.variants))
    due = sessions.courses_due() if sessions else []
    booked = {(numbers[code], category) for code, category in due}
    everyone = Roster(
        files.run_date,
        tuple(c for c, code in rows if not code or (numbers[code], c.category) not in booked),
        sessions.appointments() if sessions else None,
        variety.variants if variety else (),
    )
    names = cautions.Files(courses.file if courses else "", sessions.file if sessions else "")
    everyone = _judged(everyone, centre, Place(names.appointments), log)
    rosters = _spelt_for(scenarios, everyone)

    stale = cautions.staleness([course for course, _ in rows], files.run_date, names)
    for warning in (*stale, *cautions.double_counts(everyone, names)):
        log.warn(*warning)
    by_scenario = {
        scenario.name: (
            *cautions.shut_rooms(scenario, roster, names),
            *cautions.in_scenario(scenario, roster, names),
            *(drifts(variety, scenario) if variety else ()),
        )
        for scenario, roster in zip(scenarios, rosters, strict=True)
    }
    first = next(iter(by_scenario.values()), ())
    warn_once(by_scenario, log, partial(cautions.flag_of, of_the_first=first))
    return rosters


def _judged(roster: Roster, centre: Scenario, export: Place, log: Log) -> Roster:
    """Warns of an export that is not whole. Where it lacks a past, that is made up for."""
    (spelt,) = _spelt_for([centre], roster)
    if not (roster.appointments and spelt.appointments):
        return roster
    if signs := list(signs_of_truncation(centre, spelt)):
        log.warn(export, f"the export seems cut short: {'; '.join(signs)}. {ADVICE}", TRUNCATED)
    elif stopped := stopped_on(centre, spelt):
        message = f"the table looks stale: its latest {stopped}. Check that the export still runs."
        log.warn(export, message, "export out of date")
    if (begun := begun_earlier(centre, spelt.appointments, roster.run_date)) is None:
        return roster
    log.warn(
        export,
        "the export has bookings alone. Courses that come on its first days, and are shorter than "
        "their category's, are taken to be under way. Export the last 13 weeks as well.",
    )
    return replace(roster, appointments=replace(roster.appointments, begun_earlier=begun))


def _read_appointments(
    context: Context, known: Known, centre: Scenario | None
) -> "Sessions | None":
    files, log = context.files, context.log
    try:
        if not (file := files.usual(APPOINTMENTS.stem)):
            return None
    except Unreadable as error:
        log.fault(Place(None, error.line), str(error))
        return None
    from protoncap.flows.drop.export.plan import Reading, Request  # These load Polars.
    from protoncap.flows.drop.export.reading import read_sessions

    rooms = centre.gantries if centre else ()
    hours = {fold(room.name): max(day.hours for day in room.week) for room in rooms}
    request = Request(file, files.run_date, known, hours, context.aliases, log, Reading())
    return read_sessions({file: partial(files.read_private, file, EXPORT_BYTES)}, request)


def _spelt_for(scenarios: Sequence[Scenario], everyone: Roster) -> tuple[Roster, ...]:
    """Scenarios that spell their names alike share one roster, and all share its arrays."""
    keys = [
        (tuple(k.name for k in scenario.categories), tuple(g.name for g in scenario.gantries))
        for scenario in scenarios
    ]
    rosters = {key: _respelt(everyone, *key) for key in set(keys)}
    return tuple(rosters[key] for key in keys)


def _respelt(roster: Roster, categories: Iterable[str], gantries: Iterable[str]) -> Roster:
    kinds, rooms = ({fold(name): name for name in names} for names in (categories, gantries))

    def kind(name: str) -> str:
        return kinds.get(fold(name), name)

    def room(name: str) -> str:
        return rooms.get(fold(name), name)

    booked = roster.appointments
    return Roster(
        roster.run_date,
        tuple(
            replace(
                course,
                category=kind(course.category),
                gantries=course.gantries and tuple(map(room, course.gantries)),
            )
            for course in roster.courses
        ),
        booked
        and replace(
            booked,
            categories=tuple(map(kind, booked.categories)),
            gantries=tuple(map(room, booked.gantries)),
        ),
        tuple(replace(variant, category=kind(variant.category)) for variant in roster.variety),
    )
