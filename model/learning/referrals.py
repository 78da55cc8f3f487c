"""Courses begun in a year. An export shows those who started, and not those turned away."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Ints
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.learning.period import Period, weekday
from protoncap.model.learning.sessions import Sessions

LEAST_YEARS = 5 / YEAR_DATES
"""A shorter count of starts gives no rate."""
_IMPOSSIBLE_LULL = 10
"""With no start where this many were due, the export holds only the tails of earlier courses."""


class Starts(NamedTuple):
    courses: int
    years: float
    """The time in which a start would have been seen as one. It may be 0."""

    @property
    def per_year(self) -> float:
        return self.courses / self.years if self.years else 0.0


def starts(categories: Mapping[str, Sessions], within: Period) -> dict[str, Starts]:
    """Courses start on some weekdays more than others, so each date counts by its weekday."""
    days = start_days(categories, within)
    dates = within.dates[within.dates <= last_chance(days, within)]
    by_weekday = np.bincount(weekday(days), minlength=7) + 1e-9
    by_weekday /= np.maximum(np.bincount(weekday(dates), minlength=7), 1)
    years = by_weekday[weekday(dates)] / by_weekday.sum() * 7 / YEAR_DATES
    found = {}
    for name, s in categories.items():
        watched = dates >= s.period.inner(s.days_apart)[0][s.period.stretch(dates)]
        count = (s.is_new & within.holds(s.first_day)).sum()
        found[name] = Starts(int(count), float(years[watched].sum()))
    return found


def start_days(categories: Mapping[str, Sessions], within: Period) -> Ints:
    days = np.concatenate([s.first_day[s.is_new] for s in categories.values()])
    return days[within.holds(days)]


def last_chance(days: Ints, within: Period) -> int:
    """The last date on which a start would have shown."""
    if not len(days):
        return within.last
    last = int(days.max())
    lull = (within.busy > last + 7).sum()
    due = lull * len(days) / (within.busy <= last).sum()
    return last if due > _IMPOSSIBLE_LULL else within.last


def telling_period(categories: Mapping[str, Sessions], period: Period) -> Period:
    """All of it, or its last year if starts have changed by more than chance since before."""
    year = period.between(period.last - YEAR_DATES + 1, period.last)
    before = period.between(period.first, period.last - YEAR_DATES)
    if year is None or before is None:
        return period
    now, then = (np.array(list(starts(categories, part).values())) for part in (year, before))
    counts, years = now[:, 0] + then[:, 0], now[:, 1] + then[:, 1]
    share = now[:, 1] / np.maximum(years, 1e-9)
    excess, variance = now[:, 0] - counts * share, counts * share * (1 - share)
    in_all = excess.sum() ** 2 > 3**2 * variance.sum() + 1
    in_one = (excess**2 > 4**2 * variance + 4).any()
    return year if in_all or in_one else period
