"""Compares the new drop with its export: can it carry what was given, and is it like a clinic?"""

import tempfile
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

import numpy as np

from protoncap.flows.drop import read_drop
from protoncap.flows.sheets.names import listing, quote
from protoncap.model.findings import NoAnswer
from protoncap.model.frontier import least_deviation
from protoncap.model.horizon import YEAR_DATES, build_horizon
from protoncap.model.learning.estimates import Estimates
from protoncap.model.learning.sessions import held
from protoncap.model.scenario import Category, Scenario
from protoncap.templates.wording import number, percent

_SHORT, _ASTRAY = 0.95, 0.2
"""A ceiling below this share of what was given is too low. Referrals may be off by the other."""
_LONGEST_COURSE, _LONGEST_DAY = 55, 20
_MINUTES = (4, 180)
_MOST_AT_ONCE = 0.06


def compare_with_export(
    files: Mapping[str, bytes], found: Estimates, run_date: date
) -> tuple[list[str], str]:
    """What is amiss, and the comparison in a sentence. Raises BadInput for a faulty drop."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            (Path(folder) / name).write_bytes(data)
        (scenario,) = read_drop(Path(folder), run_date).scenarios
    a = found.appointments
    sessions = (held(a) & (a.category >= 0) & found.used.holds(a.day)).sum()
    given = float(sessions / (7 * np.ceil(len(found.used.dates) / 7)) * YEAR_DATES)
    asked = sum(c.expected_per_year * c.fractions_per_course for c in scenario.categories)
    ceiling = _ceiling(scenario)
    amiss = []
    if ceiling < _SHORT * given:
        amiss.append(
            f"The drop cannot carry what was really given: {number(ceiling)} fractions a year at "
            f"this mix, against {number(given)}. Check the rooms' hours, and each category's "
            "minutes and rooms."
        )
    if abs(asked - given) > _ASTRAY * given:
        amiss.append(
            f"The drop's referrals come to {number(asked)} fractions a year, but {number(given)} "
            "were given. The export may hold only parts of courses, or too few weeks: check "
            "expected_per_year and treatment_days."
        )
    amiss += [f"No clinic has {figure}." for figure in _strange(scenario, found)]
    return amiss, (
        f"The export gave {number(given)} fractions a year. The drop's "
        f"referrals come to {number(asked)}, and its rooms can give {number(ceiling)} at that mix."
    )


def _ceiling(scenario: Scenario) -> float:
    try:
        return least_deviation(scenario).fractions / build_horizon(scenario).years
    except NoAnswer:
        return 0.0


def _strange(scenario: Scenario, found: Estimates) -> Iterator[str]:
    def named(odd: list[Category]) -> str:
        return listing([quote(category.name) for category in odd])

    def share(some: list[Category]) -> float:
        return sum(c.expected_per_year for c in some) / sum(c.expected_per_year for c in kinds)

    kinds = scenario.categories
    if odd := [c for c in kinds if c.treatment_days > _LONGEST_COURSE]:
        yield (
            f"courses of {max(c.treatment_days for c in odd)} treatment days, as under "
            f"{named(odd)}. Patients may share a code, or one may be a dummy for machine checks"
        )
    if odd := [c for c in kinds if not _MINUTES[0] <= c.fraction_minutes <= _MINUTES[1]]:
        yield (
            f"fractions of {number(odd[0].fraction_minutes)} minutes, as under {named(odd)}. The "
            "export may give the beam's time, or whole blocks, in place of a session's"
        )
    if (twice := share([c for c in kinds if c.fractions_per_day > 1])) > 0.5:
        yield f"{percent(twice)} of its patients treated twice a day. A session may have two rows"
    if (once := share([c for c in kinds if c.treatment_days == 1])) > 0.8:
        yield (
            f"{percent(once)} of its courses done in one day. The column for the patient may be "
            "the appointment's own number, or the start a date of booking"
        )
    for room in scenario.gantries:
        if (hours := max(day.hours for day in room.week)) > _LONGEST_DAY:
            yield (
                f"a treatment day of {hours:g} hours, as in {quote(room.name)}. The times may be "
                "in another time zone, or the room may be several"
            )
    if (clashing := _at_once(found)) > _MOST_AT_ONCE:
        yield (
            f"{percent(clashing)} of its sessions begin while another is in the room. Rows may be "
            "repeated or no longer stand, or the room may be several"
        )


def _at_once(found: Estimates) -> float:
    """The share of timed sessions that begin before the one before is half over."""
    a = found.appointments
    rows = np.flatnonzero(held(a) & (a.category >= 0) & (a.clock_minutes > 0))
    rows = rows[np.lexsort((a.clock_minutes[rows], a.day[rows], a.gantry[rows]))]
    is_next = (np.diff(a.gantry[rows]) == 0) & (np.diff(a.day[rows]) == 0)
    is_early = np.diff(a.clock_minutes[rows]) < a.minutes[rows][:-1] / 2
    return float((is_next & is_early).sum() / max(len(rows), 1))
