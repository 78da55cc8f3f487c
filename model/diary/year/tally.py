"""Adds up replications as they come, in memory that does not grow with their number."""

from datetime import date
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.courses import column
from protoncap.model.diary.evaluate import Years
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.year.counts import Count, Overtime
from protoncap.model.diary.year.estimates import GROUPS
from protoncap.model.diary.year.findings import Band
from protoncap.model.horizon import YEAR_DATES

WEEKS = YEAR_DATES // 7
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


class Share(NamedTuple):
    """What a batch of replications adds. Any thread may work it out."""

    counts: Floats
    overtime: Floats
    overtime_by_gantry: Floats
    waits: Ints
    stops: Ints
    series: dict[str, Floats | Ints]


class Tally:
    """Shares must be added in the order of their replications, or rounding would differ."""

    def __init__(self, instance: Instance, open_minutes: Floats, replications: int) -> None:
        """`open_minutes` is [day of the year, gantry]."""
        scenario, groups = instance.scenario, min(replications, GROUPS)
        categories = len(scenario.categories)
        dates = instance.books.days.dates[instance.today : instance.stop]
        self._month_begins = [day for day, on in enumerate(dates) if on.day == 1 or not day]
        self.months: tuple[date, ...] = tuple(dates[day] for day in self._month_begins)
        self.open_minutes = open_minutes
        self.done = 0
        self.sums = np.zeros((groups, len(Count), categories))
        self.overtime = np.zeros((groups, len(Overtime)))
        self.overtime_by_gantry = np.zeros(len(scenario.gantries))
        longest = max(each.max_wait_days + each.gives_up_days for each in scenario.categories)
        self.waits = np.zeros((categories, min(longest, 2 * YEAR_DATES) + 1), dtype=np.int64)
        """[category, days waited]: how many were given a start."""
        self.stops = np.zeros((categories, len(instance.books.accounts)), dtype=np.int64)
        self._revenues = np.nan_to_num(column(scenario, "revenue_per_course"))
        self._spreads = {
            "weekly use": Spreads(_USE_STEP, _MOST_USE),
            "monthly use": Spreads(_USE_STEP, _MOST_USE),
            "monthly revenue": Spreads(self._revenues.max() / 100 or 1),
        }

    def share_of(self, years: Years) -> Share:
        counts, given, over = years.counts, years.is_given_a_start, years.overruns
        waited = (years.outcome.start - years.draws.patients.known)[given]
        cells = years.draws.category[given] * self.waits.shape[1] + waited
        starts, revenue = years.starts_by_day(self._revenues)
        fractions, booked = years.fractions_by_day, self.open_minutes - years.free_minutes
        opened = self.open_minutes[None]
        series: dict[str, Floats | Ints] = {
            "started": _with_all(counts[:, Count.STARTED]),
            "treated": _with_all(counts[:, Count.TREATED]),
            "weekly use": _use(_weekly(booked), _weekly(opened)),
            "weekly waiting": _weekly(years.waiting_by_day),
            "started so far": _weekly(starts).cumsum(axis=1),
            "fractions so far": _weekly(fractions).cumsum(axis=1),
            "monthly started": self._monthly(starts),
            "monthly fractions": self._monthly(fractions),
            "monthly revenue": self._monthly(revenue),
            "monthly use": _use(*(self._monthly(each).sum(axis=2) for each in (booked, opened))),
        }
        return Share(
            counts,
            years.overtime,
            np.bincount(over.gantry, over.hours * (over.kind == 0), opened.shape[2]).astype(float),
            np.bincount(cells, minlength=self.waits.size).reshape(self.waits.shape),
            years.outcome.stops,
            series,
        )

    def add(self, share: Share) -> None:
        """Add a share of the replications, which has no more of them than there are groups."""
        groups = (self.done + np.arange(len(share.counts))) % GROUPS
        self.done += len(groups)
        self.sums[groups] += share.counts
        self.overtime[groups] += share.overtime
        self.overtime_by_gantry += share.overtime_by_gantry
        self.waits += share.waits
        self.stops += share.stops
        for name, values in share.series.items():
            self._spreads.setdefault(name, Spreads()).add(values)

    def band(self, name: str) -> Band:
        return self._spreads[name].band()

    def use(self) -> tuple[Band, Band]:
        """By week and gantry, and by month for all rooms together. NaN where they are shut."""
        opened = self.open_minutes[None]
        weeks, months = _weekly(opened)[0], self._monthly(opened)[0].sum(axis=1)
        weekly, monthly = (
            Band(*(np.where(minutes > 0, line, np.nan) for line in self.band(name)))
            for name, minutes in (("weekly use", weeks), ("monthly use", months))
        )
        return weekly, monthly

    def _monthly(self, by_day: Floats | Ints) -> Floats:
        return np.add.reduceat(by_day, self._month_begins, axis=1, dtype=float)


def _weekly(by_day: Floats | Ints) -> Floats:
    return np.add.reduceat(by_day, range(0, YEAR_DATES, 7), axis=1, dtype=float)


def _use(booked: Floats, opened: Floats) -> Floats:
    return booked / np.where(opened > 0, opened, np.inf)


def _with_all(by_category: Floats) -> Floats:
    return np.column_stack((by_category, by_category.sum(axis=1)))
