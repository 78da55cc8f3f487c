"""Courses booked one at a time, each where it fits best."""

from collections.abc import Sequence

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool


class _Ledger:
    """All pools of one kind side by side, in arrays that broadcast to [day, gantry]."""

    def __init__(self, pools: Sequence[Pool]) -> None:
        self.rows, self.days = pools[0].rows, pools[0].days
        self.minutes: Floats = np.sum([pool.minutes for pool in pools], axis=0)
        self.setup: Floats = np.sum([pool.setup for pool in pools], axis=0)
        self.free = np.zeros((len(pools[0].limits), self.minutes.shape[1] if pools[1:] else 1))
        for pool in pools:
            self.free[:, self.column(pool.gantries[0])] = pool.limits
        self._limits = np.maximum(self.free, 1)

    def column(self, gantry: int) -> int:
        return gantry if self.free.shape[1] > 1 else 0

    def crowding(self) -> Floats:
        """The fourth power of the share in use."""
        return np.square(np.square(1 - self.free / self._limits))


class Bookings:
    """Starts by [day, category, gantry], with the minutes that they leave free in each pool."""

    def __init__(self, packing: Packing) -> None:
        self.packing = packing
        self.starts = np.zeros(packing.allowed.shape, dtype=np.int64)
        kinds = dict.fromkeys(pool.kind for pool in packing.pools)
        ledgers = [_Ledger([pool for pool in packing.pools if pool.kind is kind]) for kind in kinds]
        self._ledgers = [
            [ledger for ledger in ledgers if ledger.minutes[k].any()]
            for k in range(len(packing.shares))
        ]

    def book(self, day: int, category: int, gantry: int, patients: int = 1) -> None:
        """Add patients, or remove them if the number is negative. They need not fit."""
        self.starts[day, category, gantry] += patients
        days = self.packing.visits[category].days[:, day, gantry]
        for ledger in self._ledgers[category]:
            free, rows = ledger.free[:, ledger.column(gantry)], ledger.rows[days]
            minutes = patients * ledger.minutes[category, gantry]
            np.subtract.at(free, rows[: ledger.days[category]], minutes)
            free[rows[0]] -= patients * ledger.setup[category, gantry]

    def best_start(self, category: int) -> tuple[int, int, bool]:
        """The day and gantry that overbook least and then crowd least, and whether it fits."""
        visits, barred = self.packing.visits[category], ~self.packing.allowed[:, category]
        # Minutes by which the overbooking would deepen, and crowding: by start, and by visit.
        over, crowding = np.where(barred, np.inf, 0.0), np.zeros(barred.shape)
        daily_over, daily_crowding = np.zeros((len(visits.laps), *barred.shape)), 0 * crowding
        for ledger in self._ledgers[category]:
            minutes, setup = ledger.minutes[category], ledger.setup[category]
            free = np.maximum(ledger.free, 0)
            if ledger.days[category] == 1:
                over += np.maximum(minutes + setup - free, 0)
                crowding += minutes * ledger.crowding()
                continue
            over += _within(visits.on_first_day * minutes + setup - free, setup)
            daily_over += _within(visits.laps * minutes - free, minutes)
            daily_crowding += minutes * ledger.crowding()

        crowding += visits.along(_unless(daily_over, daily_crowding)).sum(axis=0)
        choice = _unless(over, crowding)
        if not (fits := bool(np.isfinite(choice.min()))):
            choice = over + visits.along(daily_over).sum(axis=0)
        day, gantry = divmod(int(choice.argmin()), choice.shape[1])
        return day, gantry, fits


def _within(values: Floats, most: Floats) -> Floats:
    return np.minimum(np.maximum(values, 0), most)


def _unless(overbooked: Floats, crowding: Floats) -> Floats:
    return np.where(overbooked > TOLERANCE, np.inf, crowding)


def first_fit(packing: Packing, patients: Floats) -> Ints:
    """A quick plan: book towards the mix of `patients`, and keep the best stage within the rules.

    What room is left then goes towards the target mix. Referral minimums go first. It is empty if
    no stage meets them within the budget.
    """
    bookings = Bookings(packing)
    _book_towards(bookings, patients)
    _book_towards(bookings, packing.shares)
    return bookings.starts


def _book_towards(bookings: Bookings, mix: Floats) -> None:
    packing, booked = bookings.packing, bookings.starts.sum(axis=(0, 2))
    wanted: Mask = packing.admitted.any(axis=1) & ((mix > TOLERANCE) | (packing.least > 0))
    since_good: list[tuple[int, int, int]] = []
    while (wanted := wanted & (booked < packing.most)).any():
        progress = (booked + 0.5) / np.maximum(mix, TOLERANCE)
        owed = wanted & (booked < packing.least)
        category = int(np.where(owed if owed.any() else wanted, progress, np.inf).argmin())
        day, gantry, fits = bookings.best_start(category)
        if not fits:
            wanted[category] = False
            continue
        bookings.book(day, category, gantry)
        since_good.append((day, category, gantry))
        booked[category] += 1
        within_budget = packing.deviation(booked) <= packing.budget + TOLERANCE
        if within_budget and (booked >= packing.least).all():
            since_good.clear()
    for day, category, gantry in since_good:
        bookings.book(day, category, gantry, -1)
