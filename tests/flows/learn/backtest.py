"""Learn a drop from one year of an invented centre, and hold its forecast against the next."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from protoncap.flows.drop import read_drop
from protoncap.flows.drop.writing import write_new_drop
from protoncap.flows.learn.copying import choose_copy
from protoncap.flows.learn.tables import drop_files
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.learning.estimates import estimate
from tests.model.learning.invented import live, on, random_centre

YEAR = 364


class Outcome(NamedTuple):
    side: int
    """-1 if fewer patients started than the forecast's 10th percentile; 1 if more than its 90th."""
    ratio: float
    """The forecast's mean over those who started."""


def two_years(seed):
    """Patients' own minutes vary in one centre in two."""
    return live(*random_centre(seed), days=2 * YEAR, seed=seed, pace=0.15 * (seed % 2))


def learnt_drop(life, weeks, seed):
    """Its scenario and roster, read back from the files. One export in three has no bookings."""
    found = estimate(life.export(YEAR - 7 * weeks, YEAR, YEAR * (seed % 3 > 0)), on(YEAR))
    with tempfile.TemporaryDirectory() as folder:
        files = drop_files(found, choose_copy(found, on(YEAR)).rows, True, ())
        write_new_drop(Path(folder), files)
        drop = read_drop(Path(folder), on(YEAR), patients=True)
    return drop.scenarios[0], drop.rosters[0]


def unwidened(scenario):
    sure = tuple(replace(category, expected_error=0.0) for category in scenario.categories)
    return replace(scenario, categories=sure)


def outcome(life, scenario, roster, replications, seed):
    forecast = make_forecast(scenario, roster, replications, seed)
    spread, started = forecast.spreads[None], life.started(YEAR, 2 * YEAR)
    side = int(started > spread.started_high) - int(started < spread.started_low)
    return Outcome(side, forecast.total.started.mean / started)
