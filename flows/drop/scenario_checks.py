"""Checks each whole scenario: that it has open dates, and that it asks what it seems to ask."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from protoncap.flows.drop.assembly import Assembled
from protoncap.flows.drop.treatable import never_treated, short_weekdays
from protoncap.flows.sheets.names import listing, quote
from protoncap.flows.sheets.problems import Log, Place
from protoncap.model.horizon import YEAR_DATES, Horizon, NeverOpen, build_horizon

CALENDAR_SLACK_DAYS = 60
"""A horizon may run this far past the calendar's last date with no warning."""
PAST_DAYS = 28
"""A horizon may have ended this long before the run date with no warning."""

_Caution = tuple[Place, str]


def check_scenarios(built: Sequence[Assembled], chosen: set[str], run_date: date, log: Log) -> None:
    """Faults for any scenario. Warnings for those chosen, once for all that share one."""
    cautions: dict[_Caution, list[int]] = defaultdict(list)
    for sharing in _by_horizon(built):
        try:
            horizon = build_horizon(built[sharing[0]].scenario)
        except NeverOpen as error:
            for index in sharing:
                log.fault(*_never_open(built[index], error))
            continue
        of_dates = list(_date_cautions(built[sharing[0]], horizon, run_date))
        of_categories: dict[tuple[str, str], list[_Caution]] = {}
        for index in sharing:
            if (one := built[index]).scenario.name in chosen:
                rest = replace(
                    one.scenario, name="", groups=(), categories=(), gantries=(), calendar=()
                )
                if (alike := (one.categories.file, repr(rest))) not in of_categories:
                    of_categories[alike] = list(_category_cautions(one, horizon))
                for caution in (*of_categories[alike], *of_dates):
                    cautions[caution].append(index)
    for (place, message), indices in cautions.items():
        names = [quote(built[index].scenario.name) for index in sorted(indices)]
        if len(names) < len(chosen):
            message = f"in {'scenarios' if names[1:] else 'scenario'} {listing(names)}, {message}"
        log.warn(place, message)


def _by_horizon(built: Sequence[Assembled]) -> Iterable[list[int]]:
    """The positions of the scenarios, grouped so that each horizon is laid out once."""
    groups = defaultdict(list)
    for index, (scenario, _, _, gantries, calendars) in enumerate(built):
        extras = (
            scenario.extra_hours,
            scenario.extra_anesthesia_hours,
            scenario.extra_prime_hours,
            scenario.other_days_prime_hours,
        )
        files = (gantries.file, *(calendar.file for calendar in calendars))
        groups[files, len(scenario.calendar), scenario.start, scenario.days, repr(extras)].append(
            index
        )
    return groups.values()


def _never_open(one: Assembled, error: NeverOpen) -> _Caution:
    if not any(day.hours for gantry in one.scenario.gantries for day in gantry.week):
        place = Place(one.gantries.file, column="hours")
        return place, f"the centre never opens: {error}. Give some gantry hours above 0."
    causes = [f"the closures in {calendar.file}" for calendar in one.calendars]
    causes += ["extra_hours"] if one.scenario.extra_hours else []
    file = one.calendars[0].file if one.calendars else one.gantries.file
    place = one.place if one.place.file else Place(file)
    return place, f"{error}. Check {listing([f'the hours in {one.gantries.file}', *causes])}."


def _category_cautions(one: Assembled, horizon: Horizon) -> Iterator[_Caution]:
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


def _date_cautions(one: Assembled, horizon: Horizon, run_date: date) -> Iterator[_Caution]:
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
