"""Adds up replications as they come, in memory that does not grow with their number."""

from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.courses import column
from protoncap.model.diary.books.ledger import Books
from protoncap.model.diary.evaluate import Years
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.year.estimates import GROUPS, Count, Overtime, figures, yearly
from protoncap.model.diary.year.figures import Band, Forecast, Months, SoFar, Spread, Stop, Totals
from protoncap.model.horizon import YEAR_DATES, Days, real_days
from protoncap.model.hours import ROOM
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Scenario

_USE_STEP, _MOST_USE = 0.0025, 4.0
"""The bands of room use are to a quarter of a percent, and stop at 400%."""
_FINEST = 2000
"""A band of large figures is to this part of the largest in the first batch."""


class Spreads:
    """The means of some series, and how often each took each multiple of a step from 0."""

    def __init__(self, step: float = 1.0, most: float = np.inf) -> None:
        self._step, self._most, self._done = step, most, 0
        self._sum: Floats = np.zeros(0)
        self._counts = np.zeros((0, 0), dtype=np.uint32)

    def add(self, values: Floats | Ints) -> None:
        """[replication, *series]"""
        kept = values.reshape(len(values), -1).clip(0, self._most)
        if not self._done:
            self._step *= max(kept.max() / self._step // _FINEST, 1)
            self._sum = np.zeros(values.shape[1:])
            self._counts = np.zeros((self._sum.size, 1), dtype=np.uint32)
        self._done += len(values)
        self._sum += values.sum(axis=0)
        steps, (series, width) = np.rint(kept / self._step).astype(np.int64), self._counts.shape
        if (most := int(steps.max())) >= width:
            width = most + most // 8 + 1
            self._counts = np.pad(self._counts, ((0, 0), (0, width - self._counts.shape[1])))
        cells = steps + np.arange(series) * width
        np.add.at(self._counts.reshape(-1), cells.reshape(-1), np.uint32(1))

    def band(self) -> Band:
        """Each percentile lies between the two nearest values, as `numpy.percentile` takes it."""
        reached = self._counts.cumsum(axis=1, dtype=np.uint32)

        def percentile(share: float) -> Floats:
            rank = share * (self._done - 1)
            below, above = ((reached <= r).sum(axis=1) for r in (int(rank), int(np.ceil(rank))))
            steps: Floats = (below + (rank % 1) * (above - below)).reshape(self._sum.shape)
            return steps * self._step

        return Band(percentile(0.1), self._sum / self._done, percentile(0.9))


class Summed(NamedTuple):
    """What a batch of replications adds to the sums. Any thread may work it out."""

    counts: Floats
    overtime: Floats


class Sums:
    """The year's counts. Batches must be added in order, or rounding would differ."""

    def __init__(self, instance: Instance, scenario: Scenario, replications: int) -> None:
        if replications < 1:
            raise ValueError("a forecast needs at least one replication")
        self.days = real_days(scenario, instance.books.date(instance.today), YEAR_DATES)
        self._scenario, self._done, groups = scenario, 0, min(replications, GROUPS)
        self._counts = np.zeros((groups, len(Count), len(scenario.categories)))
        self._overtime = np.zeros((groups, len(Overtime)))

    @staticmethod
    def of(years: Years) -> Summed:
        return Summed(years.counts, years.overtime)

    def add(self, batch: Summed) -> None:
        """A batch has no more replications than there are groups."""
        groups = (self._done + np.arange(len(batch.counts))) % GROUPS
        self._done += len(groups)
        self._counts[groups] += batch.counts
        self._overtime[groups] += batch.overtime

    def totals(self, seed: int) -> Totals:
        scenario, replications = self._scenario, self._done
        revenues = column(scenario, "revenue_per_course")
        names = [category.name for category in scenario.categories]
        *categories, total = figures(names, self._counts, revenues, replications)
        overtime = {each: yearly(self._overtime[:, each], replications) for each in Overtime}
        return Totals(
            replications,
            seed,
            total=total,
            categories=tuple(categories),
            overtime_hours=overtime[Overtime.HOURS],
            anesthesia_overtime_hours=overtime[Overtime.ANESTHESIA_HOURS],
            overtime_days=overtime[Overtime.ROOM_DAYS],
            overtime_dates=overtime[Overtime.DATES],
            overtime_cost=overtime[Overtime.COST],
            hours_cost=_hours_cost(scenario, self.days),
            sums=self._counts,
            revenues=revenues,
        )


class Detailed(NamedTuple):
    """What a batch of replications adds to a tally. Any thread may work it out."""

    summed: Summed
    overtime_by_gantry: Floats
    waits: Ints
    stops: Ints
    series: dict[str, Floats | Ints]


class Tally:
    """The sums, and all else that a whole forecast holds."""

    def __init__(self, instance: Instance, scenario: Scenario, replications: int) -> None:
        self._instance, self._sums = instance, Sums(instance, scenario, replications)
        self._days, categories = self._sums.days, len(scenario.categories)
        self._month_begins = [n for n, on in enumerate(self._days.dates) if on.day == 1 or not n]
        opened = self._days.open_minutes.T
        self._open_by_week, self._open_by_month = (
            _weekly(opened).T,
            self._monthly(opened).sum(axis=0),
        )
        self._overtime_by_gantry = np.zeros(len(scenario.gantries))
        self._waits: Ints = np.zeros((categories, 1), dtype=np.int64)
        """[category, days waited]: how many were given a start."""
        self._stops = np.zeros((categories, len(instance.books.accounts)), dtype=np.int64)
        dearest = np.nan_to_num(column(scenario, "revenue_per_course")).max()
        self._spreads = {
            "weekly use": Spreads(_USE_STEP, _MOST_USE),
            "monthly use": Spreads(_USE_STEP, _MOST_USE),
            "monthly revenue": Spreads(dearest / 100 or 1),
        }

    def of(self, years: Years) -> Detailed:
        summed, over, starts = Sums.of(years), years.overruns, years.counted.starts
        counts, fractions, free = summed.counts, years.fractions_by_day, years.free_minutes
        weeks, months = self._open_by_week, self._open_by_month
        series: dict[str, Floats | Ints] = {
            "started": _with_all(counts[:, Count.STARTED]),
            "treated": _with_all(counts[:, Count.TREATED]),
            "weekly use": _use(weeks - _weekly(free).transpose(0, 2, 1), weeks),
            "weekly waiting": _weekly(years.waiting_by_day),
            "started so far": _weekly(starts).cumsum(axis=1),
            "fractions so far": _weekly(fractions).cumsum(axis=1),
            "monthly started": self._monthly(starts),
            "monthly fractions": self._monthly(fractions),
            "monthly revenue": self._monthly(years.counted.revenue),
            "monthly use": _use(months - self._monthly(free).sum(axis=1), months),
        }
        return Detailed(
            summed,
            np.bincount(over.gantry, over.hours * (over.kind == 0), free.shape[1]).astype(float),
            years.counted.waits,
            years.outcome.stops,
            series,
        )

    def add(self, batch: Detailed) -> None:
        self._sums.add(batch.summed)
        self._overtime_by_gantry += batch.overtime_by_gantry
        self._waits = self._waits + batch.waits
        self._stops += batch.stops
        for name, values in batch.series.items():
            self._spreads.setdefault(name, Spreads()).add(values)

    def forecast(self, seed: int) -> Forecast:
        instance, dates, totals = self._instance, self._days.dates, self._sums.totals(seed)
        names = [category.name for category in instance.scenario.categories]
        bands = {name: spreads.band() for name, spreads in self._spreads.items()}
        started, treated = bands["started"], bands["treated"]
        ends = np.column_stack((started.low, started.high, treated.low, treated.high)).tolist()
        waits = map(_long_wait, (*self._waits, self._waits.sum(axis=0)))
        return Forecast(
            **vars(totals),
            run_date=dates[0],
            from_empty=instance.is_empty,
            spreads={
                name: Spread(own[0], own[1], wait, own[2], own[3])
                for name, own, wait in zip((*names, None), ends, waits, strict=True)
            },
            gantries=tuple(gantry.name for gantry in instance.scenario.gantries),
            weeks=dates[::7],
            room_use=_where_open(bands["weekly use"], self._open_by_week),
            waiting_list=Band(*(line / 7 for line in bands["weekly waiting"])),
            months=Months(
                tuple(dates[day] for day in self._month_begins),
                started=bands["monthly started"],
                fractions=bands["monthly fractions"],
                revenue=bands["monthly revenue"] if totals.total.revenue else None,
                room_use=_where_open(bands["monthly use"], self._open_by_month),
            ),
            so_far=SoFar(bands["started so far"], bands["fractions so far"]),
            overtime_by_gantry=tuple((self._overtime_by_gantry / totals.replications).tolist()),
            stops=_stops(instance.books, self._stops),
            stop_by_category={
                name: _stops(instance.books, self._stops * own[:, None])[0]
                for name, own in zip(names, np.eye(len(names), dtype=np.int64), strict=True)
                if self._stops[own > 0].any()
            },
            warnings=instance.warnings,
        )

    def _monthly(self, by_day: Floats | Ints) -> Floats:
        return np.add.reduceat(by_day, self._month_begins, axis=-1, dtype=float)


def _where_open(use: Band, open_minutes: Floats) -> Band:
    return Band(*(np.where(open_minutes > 0, line, np.nan) for line in use))


def _weekly(by_day: Floats | Ints) -> Floats:
    return np.add.reduceat(by_day, range(0, YEAR_DATES, 7), axis=-1, dtype=float)


def _use(booked: Floats, opened: Floats) -> Floats:
    return booked / np.where(opened > 0, opened, np.inf)


def _with_all(by_category: Floats) -> Floats:
    return np.column_stack((by_category, by_category.sum(axis=1)))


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
