"""The year ahead: today's diary, with random referrals and lost days. See docs/forecast.md."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.courses import column
from protoncap.model.diary.estimates import figures, yearly
from protoncap.model.diary.findings import Forecast, Spread, Stop
from protoncap.model.diary.loops.records import NONE, Outcome
from protoncap.model.diary.simulation import MOST_REFERRALS, WEEKS, Simulation
from protoncap.model.diary.tally import Tally
from protoncap.model.diary.today import Diary
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

_BATCH = 40
"""Replications to a call of the loop. It is fixed, so that no sum depends on the cores."""


def has_referrals(scenario: Scenario) -> bool:
    return any(category.expected_per_year for category in scenario.categories)


def why_no_forecast(scenario: Scenario) -> str | None:
    if not has_referrals(scenario):
        return "no category has referrals. Add a column expected_per_year to categories.csv"
    referrals = column(scenario, "expected_per_year").sum() * scenario.demand
    if referrals > MOST_REFERRALS:
        return (
            f"expected_per_year and demand come to {referrals:,.0f} referrals a year, and the "
            f"limit is {MOST_REFERRALS:,}"
        )
    return None


def has_forecast(scenario: Scenario) -> bool:
    return why_no_forecast(scenario) is None


def make_forecast(
    scenario: Scenario,
    roster: Roster,
    replications: int = 400,
    seed: int = 0,
    *,
    cores: int = 1,
    on_progress: Callable[[int], object] | None = None,
) -> Forecast | None:
    """None where `why_no_forecast` has a reason. `on_progress` is told of so many more done."""
    if replications < 1:
        raise ValueError("a forecast needs at least one replication")
    if not has_forecast(scenario):
        return None
    simulation = Simulation(scenario, roster, seed)
    diary = simulation.diary
    year = slice(diary.today, diary.today + YEAR_DATES)
    open_minutes = diary.books.days.open_minutes[year].reshape(WEEKS, 7, -1).sum(axis=1)
    tally = Tally(replications, open_minutes, simulation.blank(0))
    for outcome in _outcomes(simulation, replications, cores):
        tally.add(outcome)
        if on_progress:
            on_progress(len(outcome.counts))

    names = [category.name for category in scenario.categories]
    sums = (tally.sums, revenues := column(scenario, "revenue_per_course"), replications)
    low, high = (tally.started.percentile(share).tolist() for share in (0.1, 0.9))
    waits = map(_long_wait, (*tally.waits, tally.waits.sum(axis=0)))
    overtime_hours = tally.overtime_minutes / 60
    return Forecast(
        roster.run_date,
        replications,
        seed,
        from_empty=diary.is_empty,
        total=figures(None, slice(None), *sums),
        categories=tuple(figures(name, slice(k, k + 1), *sums) for k, name in enumerate(names)),
        spreads=dict(zip((*names, None), map(Spread, low, high, waits), strict=True)),
        gantries=tuple(gantry.name for gantry in scenario.gantries),
        weeks=diary.books.days.dates[year][::7],
        room_use=tally.room_use(),
        waiting_list=tally.waiting_list(_days_on_the_list(diary)),
        overtime_hours=yearly(overtime_hours.sum(axis=1), replications),
        overtime_days=yearly(tally.overtime_days, replications),
        overtime_by_gantry=tuple((overtime_hours.sum(axis=0) / replications).tolist()),
        stops=_stops(diary, tally.stops),
        stop_by_category={
            name: _stops(diary, tally.stops * own[:, None])[0]
            for name, own in zip(names, np.eye(len(names), dtype=np.int64), strict=True)
            if tally.stops[own > 0].any()
        },
        sums=tally.sums,
        revenues=revenues,
        warnings=diary.warnings,
    )


def _outcomes(simulation: Simulation, replications: int, cores: int) -> Iterator[Outcome]:
    """In order. Only a few batches run ahead, so that memory stays flat and Ctrl-C is prompt."""
    batches = (range(replications)[n : n + _BATCH] for n in range(0, replications, _BATCH))
    if cores == 1:
        yield from map(simulation.run, batches)
        return
    with ThreadPoolExecutor(cores) as pool:
        running: deque[Future[Outcome]] = deque()
        for batch in batches:
            running.append(pool.submit(simulation.run, batch))
            if len(running) > 2 * cores:
                yield running.popleft().result()
        yield from (future.result() for future in running)


def _long_wait(started_by_wait: Ints) -> float | None:
    reached = started_by_wait.cumsum()
    return float(np.argmax(10 * reached >= 9 * reached[-1])) if reached[-1] else None


def _days_on_the_list(diary: Diary) -> Floats:
    """By week: the dates that today's waiting patients spend ready and not started."""
    placed, first, stop = diary.placed, diary.today, diary.today + YEAR_DATES
    leaves = np.where(placed.gantry == NONE, stop, placed.start)
    joined, left = (
        np.bincount(days.clip(first, stop) - first, minlength=YEAR_DATES + 1)
        for days in (placed.ready, leaves)
    )
    days: Floats = np.cumsum(joined - left, dtype=float)[:-1].reshape(WEEKS, 7).sum(axis=1)
    return days


def _stops(diary: Diary, refusals: Ints) -> tuple[Stop, ...]:
    books, total = diary.books, int(refusals.sum())
    found = (
        Stop(limit, gantry, int(own.sum()) / total, books.scenario.categories[own.argmax()].name)
        for (limit, gantry), own in zip(books.accounts, refusals.T, strict=True)
        if own.any()
    )
    return tuple(sorted(found, key=lambda stop: -stop.share))
