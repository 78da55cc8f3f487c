"""Adds up replications as they come, in memory that does not grow with their number."""

from math import prod

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.diary.estimates import GROUPS
from protoncap.model.diary.findings import Band
from protoncap.model.diary.loops import records
from protoncap.model.diary.loops.records import Outcome

_USE_STEP, _MOST_USE = 0.0025, 4.0
"""The bands of room use are to a quarter of a percent, and stop at 400%."""


class Histogram:
    """How often each of some series took each whole value from 0."""

    def __init__(self, *shape: int) -> None:
        self._shape = shape
        self._counts = np.zeros((prod(shape), 1), dtype=np.uint32)

    def add(self, values: Ints) -> None:
        """[replication, *shape]"""
        series, width = self._counts.shape
        if (most := int(values.max())) >= width:
            width = most + most // 8 + 1
            self._counts = np.pad(self._counts, ((0, 0), (0, width - self._counts.shape[1])))
        cells = values.reshape(-1, series) + np.arange(series) * width
        np.add.at(self._counts.reshape(-1), cells.reshape(-1), np.uint32(1))

    def percentile(self, share: float) -> Floats:
        """Between the two nearest values, as `numpy.percentile` takes it."""
        reached = self._counts.cumsum(axis=1, dtype=np.uint32)
        rank = share * (int(reached[0, -1]) - 1)
        below, above = ((reached <= int(r)).sum(axis=1) for r in (np.floor(rank), np.ceil(rank)))
        values: Floats = (below + (rank % 1) * (above - below)).reshape(self._shape)
        return values


class Tally:
    """Outcomes must come in the order of their replications, or rounding would differ."""

    def __init__(self, replications: int, open_minutes: Floats, blank: Outcome) -> None:
        """`open_minutes` is [week, gantry]."""
        groups, categories = min(replications, GROUPS), len(blank.waits)
        self.done = 0
        self.sums = np.zeros((groups, records.COUNTS, categories))
        self.overtime_minutes = np.zeros((groups, open_minutes.shape[1]))
        self.overtime_days = np.zeros(groups)
        self.waits, self.stops = blank.waits.copy(), blank.stops.copy()
        self.started = Histogram(categories + 1)
        """The last is all."""
        self._open_minutes = open_minutes
        self._use, self._use_sum = Histogram(*open_minutes.shape), np.zeros(open_minutes.shape)
        self._waiting, self._waiting_sum = Histogram(len(open_minutes)), np.zeros(len(open_minutes))

    def add(self, outcome: Outcome) -> None:
        """Of no more replications than there are groups."""
        groups = (self.done + np.arange(len(outcome.counts))) % GROUPS
        self.done += len(groups)
        self.sums[groups] += outcome.counts
        self.overtime_minutes[groups] += outcome.overtime_minutes
        self.overtime_days[groups] += outcome.overtime_days
        self.waits += outcome.waits
        self.stops += outcome.stops
        started = outcome.counts[:, records.STARTED]
        self.started.add(np.column_stack((started, started.sum(axis=1))))
        use = outcome.booked_minutes / np.where(self._open_minutes > 0, self._open_minutes, np.inf)
        self._use.add(np.rint(use.clip(0, _MOST_USE) / _USE_STEP).astype(np.int64))
        self._use_sum += use.sum(axis=0)
        self._waiting.add(outcome.waiting)
        self._waiting_sum += outcome.waiting.sum(axis=0)

    def room_use(self) -> Band:
        low, high = (self._use.percentile(share) * _USE_STEP for share in (0.1, 0.9))
        lines = (low, self._use_sum / self.done, high)
        return Band(*(np.where(self._open_minutes > 0, line, np.nan) for line in lines))

    def waiting_list(self, known_days: Floats) -> Band:
        """`known_days` are those that today's list spends waiting, by week."""
        low, high = map(self._waiting.percentile, (0.1, 0.9))
        return Band(
            *((line + known_days) / 7 for line in (low, self._waiting_sum / self.done, high))
        )
