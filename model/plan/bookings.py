"""Courses booked one at a time, each where it fits best."""

from collections.abc import Iterator

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool


class Bookings:
    """Starts by [day, category, gantry], with the minutes that they leave free in each pool."""

    def __init__(self, packing: Packing) -> None:
        self.packing = packing
        self.starts = np.zeros(packing.allowed.shape, dtype=np.int64)
        self._free = {pool: pool.limits.astype(float) for pool in packing.pools}

    def book(self, day: int, category: int, gantry: int, patients: int = 1) -> None:
        """Add patients, or remove them if the number is negative. They need not fit."""
        self.starts[day, category, gantry] += patients
        open_days = self.packing.open_days[gantry]
        first = np.searchsorted(open_days, day)
        for pool in self._pools_of(category, gantry):
            days = open_days[(first + np.arange(pool.days[category])) % len(open_days)]
            np.subtract.at(self._free[pool], pool.rows[days], patients * pool.minutes[category])
            self._free[pool][pool.rows[day]] -= patients * pool.setup[category]

    def best_start(self, category: int) -> tuple[int, int, bool]:
        """The day and gantry that overbook least and then crowd least, and whether it fits."""
        allowed = self.packing.allowed[:, category]
        overbooked, crowding = np.where(allowed, 0.0, np.inf), np.zeros(allowed.shape)
        for g in np.flatnonzero(allowed.any(axis=0)).tolist():
            days = self.packing.open_days[g]
            for pool in self._pools_of(category, g):
                free = self._free[pool][pool.rows[days]]
                limits = np.maximum(pool.limits[pool.rows[days]], 1)
                minutes, length = pool.minutes[category], int(pool.days[category])
                overbooked[days, g] += _overbooking(free, minutes, pool.setup[category], length)
                crowding[days, g] += minutes * window_sums((1 - free / limits) ** 4, length)
        fits = overbooked <= TOLERANCE
        choice = np.where(fits, crowding, np.inf) if fits.any() else overbooked
        day, gantry = np.unravel_index(choice.argmin(), choice.shape)
        return int(day), int(gantry), bool(fits.any())

    def _pools_of(self, category: int, gantry: int) -> Iterator[Pool]:
        for pool in self.packing.pools:
            if gantry in pool.gantries and pool.minutes[category] > 0:
                yield pool


def window_sums(values: Floats, length: int) -> Floats:
    """For each day, the sum over `length` days from it on, where `length` may pass the end."""
    laps, rest = divmod(length, len(values))
    running = np.concatenate([[0], values, values]).cumsum()
    sums: Floats = running[rest : rest + len(values)] - running[: len(values)]
    return sums + laps * float(values.sum())


def _overbooking(free: Floats, minutes: float, setup: float, length: int) -> Floats:
    """For each start day, the minutes by which a course would deepen the overbooking."""
    laps, rest = divmod(length, len(free))
    left = np.maximum(free, 0) - laps * minutes
    first_day = left - (minutes if rest else 0)
    return (
        float(np.maximum(-left, 0).sum())
        + window_sums(np.clip(minutes - left, 0, minutes), rest)
        + np.clip(setup - first_day, 0, setup)
    )


def first_fit(packing: Packing, patients: Floats) -> Ints:
    """A quick plan: book towards the mix of `patients`, and keep the best stage within the rules.

    Referral minimums go first. It is empty if no stage meets them within the budget.
    """
    bookings = Bookings(packing)
    booked = np.zeros(len(patients), dtype=np.int64)
    wanted = packing.allowed.any(axis=(0, 2)) & ((patients > TOLERANCE) | (packing.least > 0))
    order: list[tuple[int, int, int]] = []
    good = 0
    while (wanted := wanted & (booked < packing.most)).any():
        progress = (booked + 0.5) / np.maximum(patients, TOLERANCE)
        owed = wanted & (booked < packing.least)
        category = int(np.where(owed if owed.any() else wanted, progress, np.inf).argmin())
        day, gantry, fits = bookings.best_start(category)
        if not fits:
            wanted[category] = False
            continue
        bookings.book(day, category, gantry)
        order.append((day, category, gantry))
        booked[category] += 1
        within_budget = packing.deviation(booked) <= packing.budget + TOLERANCE
        if within_budget and (booked >= packing.least).all():
            good = len(order)
    for day, category, gantry in order[good:]:
        bookings.book(day, category, gantry, -1)
    return bookings.starts
