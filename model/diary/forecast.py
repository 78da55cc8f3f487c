"""The year ahead: today's diary, with random referrals and lost days. See docs/forecast.md."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.courses import column
from protoncap.model.diary.books.ledger import Books
from protoncap.model.diary.draws import Dice
from protoncap.model.diary.evaluate import evaluate
from protoncap.model.diary.instance import Instance, prepare
from protoncap.model.diary.policy import keeps_open_dates, policy_of
from protoncap.model.diary.year.counts import Overtime
from protoncap.model.diary.year.estimates import difference, figures, yearly
from protoncap.model.diary.year.findings import (
    Band,
    Forecast,
    LeverForecast,
    Months,
    SoFar,
    Spread,
    Stop,
)
from protoncap.model.diary.year.referrals import has_forecast, referrals_a_year
from protoncap.model.diary.year.tally import Share, Tally
from protoncap.model.horizon import YEAR_DATES, Days, real_days
from protoncap.model.hours import ROOM
from protoncap.model.roster import Roster
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Scenario

_BATCH, _BATCH_PATIENTS = 40, 200_000
"""The most replications and patients to a call of the loop. No sum depends on the cores."""
_EXPLAINED = 80
"""The replications in which each refusal is traced to a limit. That is slow, and they suffice."""

_Task = TypeVar("_Task")
_Done = TypeVar("_Done")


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
    instance = prepare(scenario, roster)
    return forecast_of(instance, scenario, replications, seed, cores, on_progress)


def forecast_of(
    instance: Instance,
    scenario: Scenario,
    replications: int,
    seed: int,
    cores: int = 1,
    on_progress: Callable[[int], object] | None = None,
) -> Forecast:
    """The forecast of any scenario that `policy_of` takes for that instance."""
    policy, dice = policy_of(instance, scenario), Dice(instance, seed)
    days = real_days(scenario, instance.books.date(instance.today), YEAR_DATES)
    tally = Tally(instance, days.open_minutes, replications)

    def share(batch: range) -> Share:
        explains = batch.start < _EXPLAINED
        return tally.share_of(evaluate(instance, policy, dice.draw(batch), explains=explains))

    for each in in_order(share, batches(scenario, range(replications)), cores):
        tally.add(each)
        if on_progress:
            on_progress(len(each.counts))
    return _findings(instance, days, tally, seed)


def forecast_levers(
    scenario: Scenario, roster: Roster, base: Forecast, *, cores: int = 1
) -> tuple[LeverForecast, ...]:
    """One more hour a day of each kind in force, in each gantry. `base` is the scenario's own."""
    levers, shared = [], prepare(scenario, roster)
    for hours in hours_in_force(scenario):
        for gantry in scenario.gantries:
            variant = hours.one_more(scenario, gantry.name)
            instance = shared if keeps_open_dates(shared, variant) else prepare(variant, roster)
            forecast = forecast_of(instance, variant, base.replications, base.seed, cores)
            bought = hours.bought(scenario, variant, roster.run_date, YEAR_DATES)
            added, gain = float(bought.hours.sum()), difference(forecast, base)
            levers.append(LeverForecast(hours.kind, gantry.name, added, bought.price, gain))
    return tuple(levers)


def batches(scenario: Scenario, replications: range) -> Iterator[range]:
    size = int(np.clip(_BATCH_PATIENTS // max(referrals_a_year(scenario), 1), 1, _BATCH))
    return (replications[n : n + size] for n in range(0, len(replications), size))


def in_order(work: Callable[[_Task], _Done], tasks: Iterable[_Task], cores: int) -> Iterator[_Done]:
    """On threads. Only a few tasks run ahead, so that memory stays flat and Ctrl-C is prompt."""
    if cores == 1:
        yield from map(work, tasks)
        return
    with ThreadPoolExecutor(cores) as pool:
        running: deque[Future[_Done]] = deque()
        for task in tasks:
            running.append(pool.submit(work, task))
            if len(running) > 2 * cores:
                yield running.popleft().result()
        yield from (future.result() for future in running)


def _findings(instance: Instance, days: Days, tally: Tally, seed: int) -> Forecast:
    scenario, replications = instance.scenario, tally.done
    names = [category.name for category in scenario.categories]
    sums = (tally.sums, revenues := column(scenario, "revenue_per_course"), replications)
    total = figures(None, slice(None), *sums)
    started, treated = tally.band("started"), tally.band("treated")
    ends = np.column_stack((started.low, started.high, treated.low, treated.high)).tolist()
    waits = map(_long_wait, (*tally.waits, tally.waits.sum(axis=0)))
    weekly_use, monthly_use = tally.use()
    overtime = {each: yearly(tally.overtime[:, each], replications) for each in Overtime}
    return Forecast(
        days.dates[0],
        replications,
        seed,
        from_empty=instance.is_empty,
        total=total,
        categories=tuple(figures(name, slice(k, k + 1), *sums) for k, name in enumerate(names)),
        spreads={
            name: Spread(own[0], own[1], wait, own[2], own[3])
            for name, own, wait in zip((*names, None), ends, waits, strict=True)
        },
        gantries=tuple(gantry.name for gantry in scenario.gantries),
        weeks=days.dates[::7],
        room_use=weekly_use,
        waiting_list=Band(*(line / 7 for line in tally.band("weekly waiting"))),
        months=Months(
            tally.months,
            started=tally.band("monthly started"),
            fractions=tally.band("monthly fractions"),
            revenue=tally.band("monthly revenue") if total.revenue else None,
            room_use=monthly_use,
        ),
        so_far=SoFar(tally.band("started so far"), tally.band("fractions so far")),
        overtime_hours=overtime[Overtime.HOURS],
        anesthesia_overtime_hours=overtime[Overtime.ANESTHESIA_HOURS],
        overtime_days=overtime[Overtime.ROOM_DAYS],
        overtime_dates=overtime[Overtime.DATES],
        overtime_cost=overtime[Overtime.COST],
        overtime_by_gantry=tuple((tally.overtime_by_gantry / replications).tolist()),
        hours_cost=_hours_cost(scenario, days),
        stops=_stops(instance.books, tally.stops),
        stop_by_category={
            name: _stops(instance.books, tally.stops * own[:, None])[0]
            for name, own in zip(names, np.eye(len(names), dtype=np.int64), strict=True)
            if tally.stops[own > 0].any()
        },
        sums=tally.sums,
        revenues=revenues,
        warnings=instance.warnings,
    )


def _hours_cost(scenario: Scenario, days: Days) -> float | None:
    def costs(hours: Floats, prices: Floats) -> Floats:
        return (hours * prices)[hours > 0]

    by_kind = {
        hours: costs(hours.minutes(days) / 60, hours.prices(scenario, days.dates))
        for hours in hours_in_force(scenario)
    }
    if np.isnan(by_kind[ROOM]).any():
        return None
    return float(sum(np.nansum(each) for each in by_kind.values()))


def _long_wait(started_by_wait: Ints) -> float | None:
    reached = started_by_wait.cumsum()
    return float(np.argmax(10 * reached >= 9 * reached[-1])) if reached[-1] else None


def _stops(books: Books, refusals: Ints) -> tuple[Stop, ...]:
    total = int(refusals.sum())
    found = (
        Stop(limit, gantry, int(own.sum()) / total, books.scenario.categories[own.argmax()].name)
        for (limit, gantry), own in zip(books.accounts, refusals.T, strict=True)
        if own.any()
    )
    return tuple(sorted(found, key=lambda stop: -stop.share))
