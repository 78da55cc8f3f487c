"""Checks each whole scenario: that it has open dates, and that it asks what it seems to ask."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from math import inf

import numpy as np

from protoncap.flows.drop.assembly import Assembled
from protoncap.flows.drop.treatable import never_treated, short_weekdays
from protoncap.flows.sheets.names import fold, listing, quote
from protoncap.flows.sheets.problems import Log, Place
from protoncap.model.horizon import (
    YEAR_DATES,
    Horizon,
    NeverOpen,
    build_horizon,
    calendar_hours,
    real_days,
)
from protoncap.model.hours import KINDS, ROOM
from protoncap.model.scenario import Rule, Scenario
from protoncap.model.words import counted

CALENDAR_SLACK_DAYS = 60
"""A horizon may run this far past the calendar's last date with no warning."""
PAST_DAYS = 28
"""A horizon may have ended this long before the run date with no warning."""
LATE_DAYS = 56
"""A closure this near the forecast's end does part of its harm after it."""
LARGE_DEVIATION = 1 / 3
"""As a share of the horizon's patients. From here on, the target mix hardly holds."""

Caution = tuple[Place, str]


def check_scenarios(
    built: Sequence[Assembled], asked: Sequence[Assembled], run_date: date, log: Log
) -> None:
    """Faults for any scenario that was built, and warnings for those that were asked for."""
    cautions: dict[str, list[Caution]] = {one.scenario.name: [] for one in asked}
    baselines = _baselines(built, asked)
    for sharing in _by_horizon(built):
        try:
            horizon = build_horizon(sharing[0].scenario)
        except NeverOpen as error:
            for one in sharing:
                log.fault(*_never_open(one, error))
            continue
        of_dates = list(_date_cautions(sharing[0], horizon, run_date))
        of_categories: dict[tuple[str, str], list[Caution]] = {}
        for one in (one for one in sharing if one.scenario.name in cautions):
            rest = replace(
                one.scenario, name="", groups=(), categories=(), gantries=(), calendar=()
            )
            if (alike := (one.categories.file, repr(rest))) not in of_categories:
                of_categories[alike] = list(_category_cautions(one, horizon))
            cautions[one.scenario.name] += [
                *of_categories[alike],
                *of_dates,
                *_hours_that_do_not_fit(one),
                *_large_deviation(one, horizon),
                *_unlisted_rooms(one, built[0].scenario),
                *_late_closure(one, baselines[one.scenario.name], horizon, run_date),
            ]
    warn_once(cautions, log)


def warn_once(
    by_scenario: Mapping[str, Iterable[Caution]],
    log: Log,
    flag_of: Callable[[Caution], str] = lambda _: "",
) -> None:
    """Each warning once, with the names of its scenarios unless it holds for all."""
    sharing: dict[Caution, list[str]] = defaultdict(list)
    for name, cautions in by_scenario.items():
        for caution in dict.fromkeys(cautions):
            sharing[caution].append(quote(name))
    for caution, names in sharing.items():
        place, message = caution
        if len(names) < len(by_scenario):
            message = f"in {'scenarios' if names[1:] else 'scenario'} {listing(names)}, {message}"
        log.warn(place, message, flag_of(caution))


def _baselines(built: Sequence[Assembled], asked: Sequence[Assembled]) -> dict[str, list[Scenario]]:
    """What each scenario is compared with: the first of each of its groups, or else of the drop."""
    firsts = {group: one.scenario for one in reversed(asked) for group in one.scenario.groups}
    return {
        one.scenario.name: [
            firsts[group] for group in one.scenario.groups if firsts[group] is not one.scenario
        ]
        or [built[0].scenario]
        for one in asked
    }


def _by_horizon(built: Sequence[Assembled]) -> Iterable[list[Assembled]]:
    """The scenarios, grouped so that each horizon is laid out once."""
    groups = defaultdict(list)
    for one in built:
        scenario = one.scenario
        extras = (
            scenario.extra_hours,
            scenario.extra_anesthesia_hours,
            scenario.extra_prime_hours,
            scenario.other_days_prime_hours,
        )
        files = (one.gantries.file, *(calendar.file for calendar in one.calendars))
        key = (files, len(scenario.calendar), scenario.start, scenario.days, repr(extras))
        groups[key].append(one)
    return groups.values()


def _never_open(one: Assembled, error: NeverOpen) -> Caution:
    if not any(day.hours for gantry in one.scenario.gantries for day in gantry.week):
        place = Place(one.gantries.file, column="hours")
        return place, f"the centre never opens: {error}. Give some gantry hours above 0."
    causes = [f"the closures in {calendar.file}" for calendar in one.calendars]
    causes += ["extra_hours"] if one.scenario.extra_hours else []
    file = one.calendars[0].file if one.calendars else one.gantries.file
    place = one.place if one.place.file else Place(file)
    return place, f"{error}. Check {listing([f'the hours in {one.gantries.file}', *causes])}."


def _category_cautions(one: Assembled, horizon: Horizon) -> Iterator[Caution]:
    records = list(one.categories.records.values())
    for index, cause in never_treated(one.scenario, horizon):
        name = quote(one.scenario.categories[index].name)
        effect = " Every plan will miss its target share." if one.scenario.shares[index] else ""
        yield records[index].place, f"{name} can never be treated: {cause}.{effect}"
    for message in short_weekdays(one.scenario, one.categories.file):
        yield Place(one.gantries.file), message
    if any(one.scenario.held_hours.values()) and not any(k.urgent for k in one.scenario.categories):
        yield (
            Place(one.place.file, column="held_hours"),
            f"nobody may use the held hours, since {one.categories.file} has no urgent category. "
            "Write yes under urgent there, or hold none.",
        )


def _date_cautions(one: Assembled, horizon: Horizon, run_date: date) -> Iterator[Caution]:
    first, last = horizon.dates[0], horizon.dates[-1]
    if (run_date - last).days > PAST_DAYS:
        yield (
            Place(one.place.file, column="start"),
            f"the horizon ended on {last}, long before the run date, {run_date}, so its figures "
            "are about the past. Move start on, or leave it blank to follow the run date.",
        )
    ends = {}
    for file, records in (calendar for calendar in one.calendars if calendar.records):
        begin = min(record.values["date"] for record in records)
        end = max(record.values["until"] for record in records)
        if end < min(first, run_date):
            excel = " If they are four years early, they are serials of Excel's 1904 date system."
            yield (
                Place(file),
                f"the calendar ends on {end}, so it is wholly in the past and closes nothing. Add "
                f"this year's dates.{excel * ((first - end).days > 2 * YEAR_DATES)}",
            )
        elif begin > last and (begin - first).days > 3 * YEAR_DATES:
            yield (
                Place(file),
                f"the calendar begins on {begin}, years after the horizon. Check its years. If "
                "they are four years late, they were pasted into a workbook that has Excel's 1904 "
                "date system.",
            )
        else:
            ends[end] = file
    if ends and (last - max(ends)).days > CALENDAR_SLACK_DAYS:
        yield (
            Place(ends[max(ends)]),
            f"the calendar ends on {max(ends)}, more than {CALENDAR_SLACK_DAYS} days before the "
            "horizon does. Later dates count as regular ones: add their holidays and closures.",
        )


def _hours_that_do_not_fit(one: Assembled) -> Iterator[Caution]:
    """Extra hours that the regular week has no place for, or more taken away than it has."""
    regular = replace(one.scenario, calendar=())
    for hours in (hours for hours in KINDS if any(hours.extra(regular).values())):
        extra = hours.extra(regular)
        without = hours.added(regular, {room: -figure for room, figure in extra.items()})
        before, after = (real_days(each, regular.start, 7) for each in (without, regular))
        changes = (hours.minutes(after) - hours.minutes(before)) / 60
        rooms: dict[tuple[float, float], list[str]] = defaultdict(list)
        for g, gantry in enumerate(regular.gantries):
            asked = extra.get(gantry.name, 0.0)
            applies = after.extendable[hours.figure, :, g] & (after.open_minutes[:, g] > 0)
            if asked < 0:  # Where there are no hours to take, nobody meant to take any.
                applies = hours.minutes(before)[:, g] > 0
            real = round(float(changes[applies, g].min(initial=inf)), 6)
            if abs(real) < abs(asked) - 1e-6:
                rooms[asked, real].append(quote(gantry.name))
        for (asked, real), names in rooms.items():
            limit = "a day has 24 hours" if hours is ROOM else "they must lie within the open hours"
            yield (
                Place(one.place.file, column=hours.extra_column),
                f"only {abs(real):g} of the {abs(asked):g} hours can be "
                + (
                    f"added to the fullest day of {listing(names)}, since {limit}. "
                    if asked > 0
                    else f"taken from {listing(names)}, since no day there has more. "
                )
                + "The answers and their costs count only those. Write fewer hours.",
            )


def _large_deviation(one: Assembled, horizon: Horizon) -> Iterator[Caution]:
    scenario = one.scenario
    if not scenario.max_deviation or len(scenario.categories) == 1:
        return
    course_minutes = sum(
        share * (category.treatment_days * category.daily_minutes + category.setup_minutes)
        for share, category in zip(scenario.shares, scenario.categories, strict=True)
    )
    patients = float(horizon.open_minutes.sum()) / course_minutes
    if scenario.max_deviation >= LARGE_DEVIATION * patients:
        yield (
            Place(one.place.file, column="max_deviation"),
            f"{scenario.max_deviation:g} sets much or all of the target mix aside. It counts "
            f"patients over the horizon, and in {counted(scenario.days, 'open day')} "
            f"the rooms could start only about {patients:,.0f}. So "
            "the ceiling is that of another mix. Lower max_deviation, or raise days.",
        )


def _unlisted_rooms(one: Assembled, first: Scenario) -> Iterator[Caution]:
    """A room that a scenario adds is closed to every category that has a list of rooms."""
    scenario, todays = one.scenario, {fold(gantry.name) for gantry in first.gantries}
    lists = {k.name: k.gantries for k in scenario.categories if k.gantries is not None}
    known = todays.union(*(map(fold, rooms) for rooms in lists.values()))
    unlisted = [
        quote(gantry.name) for gantry in scenario.gantries if fold(gantry.name) not in known
    ]
    if unlisted and lists and Rule.SPECIALIZATION in scenario.rules:
        others = [quote(k.name) for k in scenario.categories if k.name not in lists]
        rooms, it = listing(unlisted, word="or"), "them" if unlisted[1:] else "it"
        users = f"only {listing(others)}" if others else "nobody"
        yield (
            Place(one.categories.file, column="gantries"),
            f"no category lists {rooms}, which {one.gantries.file} adds, so {users} may use {it}. "
            f"Add {it} to the list of each category that may be treated there.",
        )


def _late_closure(
    one: Assembled, baselines: Sequence[Scenario], horizon: Horizon, run_date: date
) -> Iterator[Caution]:
    """A closure that the baseline lacks, and whose harm falls after the dates that count."""
    is_forecast = any(category.expected_per_year for category in one.scenario.categories)
    end = (run_date.toordinal() + YEAR_DATES - 1) if is_forecast else horizon.dates[-1].toordinal()
    last = date.fromordinal(min(end, date.max.toordinal()))
    for baseline in baselines:
        lost = _dates_lost(one.scenario, baseline, run_date)
        # Hours that are lost all through the year are a standing pattern, and are counted fairly.
        stretches = {(last - day).days // LATE_DAYS for day in lost}
        if stretches >= set(range(YEAR_DATES // LATE_DAYS)):
            continue
        if not (late := [day for day in lost if (last - day).days < LATE_DAYS * is_forecast]):
            continue
        if not is_forecast:
            effect = f"after the horizon, which ends on {last}, so the ceiling leaves it out"
        elif late[0] > last:
            effect = f"after the forecast, which ends on {last}, so it seems to do no harm"
        else:
            effect = (
                f"in the last eight weeks of the forecast, which ends on {last}. Much of its harm "
                "comes later, so it seems to cost less than it does"
            )
        earlier = f"dates up to {last - timedelta(LATE_DAYS)}" if is_forecast else "earlier dates"
        yield (
            Place(one.place.file),
            f"the closure on {late[0]} is {effect}. To see its cost, try it on {earlier}.",
        )


def _dates_lost(scenario: Scenario, baseline: Scenario, run_date: date) -> list[date]:
    """From the run date on, the dates on which its calendar leaves fewer hours than the other's."""
    shared = set(baseline.calendar) if scenario.calendar != baseline.calendar else None
    own = [entry for entry in scenario.calendar if shared is not None and entry not in shared]
    if not own or (last := max(entry.last for entry in own)) < run_date:
        return []
    first = max(run_date, min(entry.first for entry in own))
    hours, usual = (
        calendar_hours(each, first, (last - first).days + 1)
        for each in (scenario, replace(scenario, calendar=baseline.calendar))
    )
    return [first + timedelta(int(n)) for n in np.flatnonzero((hours < usual).any(axis=(0, 2)))]
