"""One more hour a day in one room, as the forecast finds it."""

import math
from typing import NamedTuple

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.forecast import gains_most
from protoncap.flows.report.tables.ahead.gains import is_gain
from protoncap.model.diary.findings import LeverForecast
from protoncap.templates.wording import amount, count, listing, shorten, signed

_MOST = 6
_DISPLACED = 0.5
"""Patients a year that other categories must lose before it is worth a remark."""


class LeverLine(NamedTuple):
    hour: str
    remark: str
    lever: LeverForecast


class Levers(NamedTuple):
    lines: list[LeverLine]
    rest: str
    """What the others do."""


def ranked_levers(run: SolvedRun) -> list[LeverForecast]:
    """Real gains by the patients who start, the cheaper first among equals; then all others."""

    def rank(lever: LeverForecast) -> tuple[bool, float, float]:
        started = lever.gain.total.started
        cost = math.inf if lever.cost is None else lever.cost
        return not is_gain(started), -round(started.mean, 1), cost

    return sorted(run.results.lever_forecasts, key=rank)


def levers(run: SolvedRun) -> Levers:
    ranked, rooms = ranked_levers(run), len(run.lead.scenario.gantries)
    telling = [lever for lever in ranked if _tells(lever)]
    idle = [lever for lever in ranked if not _tells(lever)]
    rest = []
    if telling[_MOST:]:
        rest.append(f"forecast-levers.csv has {count(len(telling) - _MOST, 'smaller gain')}.")
    if idle:
        rest.append(f"No gain beyond the noise comes from one more {_hours(idle, rooms)}.")
    lines = [LeverLine(_hours([each], rooms), _remark(each), each) for each in telling[:_MOST]]
    return Levers(lines, " ".join(rest))


def _tells(lever: LeverForecast) -> bool:
    """Whether it starts more patients, turns fewer away or shortens the wait, enough to print."""
    total = lever.gain.total
    return any(
        change and not change.within_noise and sign * change.mean >= 0.05
        for change, sign in ((total.started, 1), (total.turned_away, -1), (total.wait_days, -1))
    )


def _hours(some: list[LeverForecast], rooms: int) -> str:
    """Such as `anesthesia hour in A or B; or prime hour in any room`."""
    places: dict[str, list[str]] = {}
    for lever in some:
        places.setdefault(hour_name(lever.kind), []).append(lever.gantry)
    if rooms == 1:
        return listing(list(places), "or")
    return ", or one more ".join(
        f"{name} in {'any room' if len(names) == rooms else listing(sorted(names), 'or', 40)}"
        for name, names in places.items()
    )


def _remark(lever: LeverForecast) -> str:
    top = gains_most(lever.gain)
    if top is None or top.started.mean - lever.gain.total.started.mean < _DISPLACED:
        return ""
    name = shorten(top.category or "", 40)
    return f"{name} {signed(amount(top.started.mean))}, but fewer of the others"
