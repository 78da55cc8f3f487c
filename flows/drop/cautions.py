"""What shows only once a scenario's horizon is laid out: no open date, or a likely oversight."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from protoncap.flows.drop.assembly import Assembled
from protoncap.flows.drop.treatable import never_treated
from protoncap.flows.sheets.names import listing, quote
from protoncap.flows.sheets.problems import Log, Place
from protoncap.model.horizon import Horizon, NeverOpen, build_horizon

CALENDAR_SLACK_DAYS = 60
"""A horizon may run this far past the calendar's last date with no warning."""


def check_horizons(built: Sequence[Assembled], chosen: set[str], log: Log) -> None:
    """Faults for any scenario. Warnings for those chosen, once for all that share one."""
    cautions: dict[tuple[Place, str], list[int]] = defaultdict(list)
    for sharing in _by_horizon(built):
        try:
            horizon = build_horizon(built[sharing[0]].scenario)
        except NeverOpen as error:
            for index in sharing:
                log.fault(*_never_open(built[index], error))
            continue
        for index in sharing:
            if built[index].scenario.name in chosen:
                for caution in _cautions(built[index], horizon):
                    cautions[caution].append(index)
    for (place, message), indices in cautions.items():
        names = [quote(built[index].scenario.name) for index in sorted(indices)]
        if len(names) < len(chosen):
            message = f"in {'scenarios' if names[1:] else 'scenario'} {listing(names)}, {message}"
        log.warn(place, message)


def _by_horizon(built: Sequence[Assembled]) -> Iterable[list[int]]:
    """The positions of the scenarios, grouped so that each horizon is laid out once."""
    groups = defaultdict(list)
    for index, (scenario, _, _, gantries, calendar) in enumerate(built):
        extras = (scenario.extra_hours, scenario.extra_anesthesia_hours, scenario.extra_prime_hours)
        files = (gantries.file, calendar and calendar.file)
        groups[files, scenario.start, scenario.days, repr(extras)].append(index)
    return groups.values()


def _never_open(one: Assembled, error: NeverOpen) -> tuple[Place, str]:
    if not any(day.hours for gantry in one.scenario.gantries for day in gantry.week):
        place = Place(one.gantries.file, column="hours")
        return place, f"the centre never opens: {error}. Give some gantry hours above 0."
    causes = [f"the closures in {one.calendar.file}"] if one.calendar else []
    causes += ["extra_hours"] if one.scenario.extra_hours else []
    place = one.place if one.place.file else Place((one.calendar or one.gantries).file)
    return place, f"{error}. Check {listing([f'the hours in {one.gantries.file}', *causes])}."


def _cautions(one: Assembled, horizon: Horizon) -> Iterator[tuple[Place, str]]:
    records = list(one.categories.records.values())
    for index, cause in never_treated(one.scenario, horizon):
        name = quote(one.scenario.categories[index].name)
        effect = " Every plan will miss its target share." if one.scenario.shares[index] else ""
        yield records[index].place, f"{name} can never be treated: {cause}.{effect}"
    last = one.calendar and one.calendar.last
    if one.calendar and last and (horizon.dates[-1] - last).days > CALENDAR_SLACK_DAYS:
        yield (
            Place(one.calendar.file),
            f"the calendar ends on {last}, more than {CALENDAR_SLACK_DAYS} days before the horizon "
            "does. Later dates count as regular ones: add their holidays and closures.",
        )
