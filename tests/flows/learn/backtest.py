"""Learn a drop from an invented centre's past, and hold its forecast against the next year."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from protoncap.flows.drop import read_drop
from protoncap.flows.drop.writing import write_new_drop
from protoncap.flows.learn.draft import choose_copy
from protoncap.flows.learn.tables import drop_files
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.learning.estimates import estimate
from tests.model.learning.invented import live, on, random_centre, roughened

YEAR = 364


class Outcome(NamedTuple):
    side: int
    """-1 if fewer patients started than the forecast's 10th percentile; 1 if more than its 90th."""
    ratio: float
    """The forecast's mean over those who started."""
    width: float
    """From the 10th percentile to the 90th, in patients."""


def lived(seed, years):
    """A centre whose last year is to be forecast. In one in two, patients' minutes vary."""
    scenario, variety = random_centre(seed)
    return live(
        roughened(scenario, seed), variety, days=years * YEAR, seed=seed, pace=0.15 * (seed % 2)
    )


def learnt_drop(life, weeks, stop, seed):
    """Its scenario and roster, read back from the files. One export in three has no bookings."""
    found = estimate(life.export(stop - 7 * weeks, stop, YEAR * (seed % 3 > 0)), on(stop))
    with tempfile.TemporaryDirectory() as folder:
        files = drop_files(found, choose_copy(found, on(stop)).rows, True, ())
        write_new_drop(Path(folder), files)
        drop = read_drop(Path(folder), on(stop), patients=True)
    return drop.scenarios[0], drop.rosters[0]


def flat(scenario):
    """With referrals at a steady rate, known but for `expected_error`."""
    return replace(scenario, demand_error=0.0, bunching=0.0, seasons=(1.0,) * 12)


def exact(scenario):
    sure = tuple(replace(category, expected_error=0.0) for category in scenario.categories)
    return replace(flat(scenario), categories=sure)


def outcome(life, scenario, roster, replications, seed):
    forecast, first = (
        make_forecast(scenario, roster, replications, seed),
        (roster.run_date - on(0)).days,
    )
    spread, started = forecast.spreads[None], life.started(first, first + YEAR)
    side = int(started > spread.started_high) - int(started < spread.started_low)
    return Outcome(
        side, forecast.total.started.mean / started, spread.started_high - spread.started_low
    )
