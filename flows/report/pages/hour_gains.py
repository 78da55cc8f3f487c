"""One more hour a day in one room, as the forecast finds it."""

import math
from typing import NamedTuple

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.gains import is_gain
from protoncap.model.diary.year.findings import LeverForecast
from protoncap.templates.wording import shorten

_MOST = 6


class HourGain(NamedTuple):
    hour: str
    lever: LeverForecast


def page(run: SolvedRun) -> list[HourGain]:
    """Gains beyond the noise, by the patients who start, and the cheaper first among equals."""

    def rank(lever: LeverForecast) -> tuple[float, float]:
        cost = math.inf if lever.cost is None else lever.cost
        return -round(lever.gain.total.started.mean, 1), cost

    gaining = (each for each in run.results.lever_forecasts if is_gain(each.gain.total.started))
    several = len(run.lead.scenario.gantries) > 1
    return [
        HourGain(hour_name(lever.kind) + f" in {shorten(lever.gantry, 40)}" * several, lever)
        for lever in sorted(gaining, key=rank)[:_MOST]
    ]
