"""Courses begun in a year, and how they vary: from year to year, by month, by week, and of late.

An export shows those who started, and not those who were turned away.

Each is what is left of the counts' scatter once chance is taken out. A count with mean m and a
rate that varies by a share b has variance m + (b m)², and that is solved for b.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy import special

from protoncap.model.arrays import Floats, Ints
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.learning.sessions import Period, Sessions, weekday

LEAST_YEARS = 5 / YEAR_DATES
"""A shorter count of starts gives no rate."""
_IMPOSSIBLE_LULL = 10
"""With no start where this many were due, the export holds only the tails of earlier courses."""
USUAL_DEMAND_ERROR = 0.08
"""From 86 pairs of years at English providers: see docs/record.md."""
_MOST_DEMAND_ERROR = 0.5
_WHOLE_YEAR = YEAR_DATES - 28
"""The dates that make a year, since the export's first weeks show no starts."""
_LEAST_WEEKS, _RECENT_WEEKS = 8, 13
_BEYOND_CHANCE, _CLEARLY = 0.05, 0.02
_MATTERS = 0.10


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


class Shift(NamedTuple):
    """The last weeks against those before them, in starts a year."""

    weeks: int
    per_year: float
    before: float


@dataclass(frozen=True)
class Demand:
    years: tuple[float, ...] = ()
    """Starts a year in each whole year, counted back from the export's end. The oldest is first."""
    own_error: float = 0.0
    """How much the rate moves between those years, if beyond chance."""
    seasons: tuple[float, ...] | None = None
    """January first. None with under two years, or where the months differ only by chance."""
    bunching: float = 0.0
    weeks: int = 0
    """How many weeks `bunching` rests on."""
    by_referral: bool = False
    """Whether it rests on dates of referral. Starts are smoother, since the rooms even them out."""
    shift: Shift | None = None

    @property
    def demand_error(self) -> float:
        return max(self.own_error, USUAL_DEMAND_ERROR)


class _Counts(NamedTuple):
    """By date watched."""

    dates: Ints
    seen: Floats
    due: Floats
    """In proportion to what a flat rate would give, by weekday."""

    @classmethod
    def of(cls, days: Ints, dates: Ints) -> "_Counts":
        seen = np.bincount(np.searchsorted(dates, days[np.isin(days, dates)]), minlength=len(dates))
        usual = np.bincount(weekday(dates), seen, 7) / np.bincount(weekday(dates), None, 7).clip(1)
        return cls(dates, seen.astype(float), usual[weekday(dates)] + 1e-9)

    def fitted(self, group: Ints, shape: Floats) -> Floats:
        """What each date is due, given each group's own total."""
        due = self.due * shape
        fitted: Floats = due * (_sums(group, self.seen) / _sums(group, due).clip(1e-12))[group]
        return fitted

    def per_year(self, rows: Ints, shape: Floats) -> float:
        usual = float(self.seen.mean()) * YEAR_DATES
        return usual * float(self.seen[rows].sum() / (self.due * shape)[rows].sum())


def estimate_demand(categories: Mapping[str, Sessions], period: Period) -> Demand:
    days = start_days(categories, period)
    dates = watched_dates(categories, period)
    if len(dates) < 7 * _LEAST_WEEKS or np.isin(days, dates).sum() < _LEAST_WEEKS:
        return Demand()
    starts = _Counts.of(days, dates)
    year = _years(dates, dates[-1])
    whole = np.flatnonzero(np.bincount(year) >= _WHOLE_YEAR)[::-1]
    seasons = _seasons(starts, year, whole, period) if len(whole) > 1 else None
    shape = np.ones(len(dates)) if seasons is None else seasons[_months(dates)]
    weekly = _weekly(starts, starts.fitted(year, shape), period)
    referrals = _referrals(categories, period, starts)
    if referrals:
        own = np.searchsorted(dates, referrals.dates)
        weekly = _weekly(referrals, referrals.fitted(year[own], shape[own]), period)
    bunching = _bunching(*weekly, len(whole) + 6 * (seasons is not None))
    rates = [starts.per_year(np.flatnonzero(year == each), shape) for each in whole]
    return Demand(
        tuple(rates),
        _own_error(np.array(rates), bunching),
        None if seasons is None else tuple(seasons.tolist()),
        bunching,
        len(weekly[0]),
        bool(referrals),
        _shift(starts, shape, period),
    )


def watched_dates(categories: Mapping[str, Sessions], period: Period) -> Ints:
    """The dates on which a start of any but a rare category would have been seen as one."""
    days = start_days(categories, period)
    common = (s for s in categories.values() if 20 * s.is_new.sum() >= len(days))
    firsts, _ = period.inner(max((s.days_apart for s in common), default=1))
    dates = period.dates
    return dates[(dates >= firsts[period.stretch(dates)]) & (dates <= last_chance(days, period))]


def _years(dates: Ints, last: int) -> Ints:
    """Counted back. A stub at the beginning is too short for a level of its own."""
    year = (last - dates) // YEAR_DATES
    is_stub = (year == year.max()).sum() < 7 * _RECENT_WEEKS
    return year.clip(None, max(year.max() - is_stub, 0))


def _months(dates: Ints) -> Ints:
    days = (dates - date(1970, 1, 1).toordinal()).astype("datetime64[D]")
    return days.astype("datetime64[M]").astype(np.int64) % 12


def _referrals(
    categories: Mapping[str, Sessions], period: Period, starts: _Counts
) -> _Counts | None:
    """If nearly all courses have the date. The latest referrals have not all started yet."""
    waits = np.concatenate([s.waits(period) for s in categories.values()])
    if len(waits) < 0.9 * starts.seen.sum():
        return None
    dates = starts.dates[starts.dates <= starts.dates[-1] - np.quantile(waits, 0.95)]
    days = np.concatenate([s.referred[s.opens_course] for s in categories.values()])
    return _Counts.of(days, dates) if len(dates) >= 7 * _LEAST_WEEKS else None


def _weekly(counts: _Counts, due: Floats, period: Period) -> tuple[Floats, Floats]:
    """(seen, due) in whole weeks. A holiday moves starts to the next week, so neither counts."""
    first = (counts.dates[0] - 1) // 7
    week = (counts.dates - 1) // 7 - first
    is_whole = np.bincount(week) == 7
    busy = np.bincount(week[np.isin(counts.dates, period.busy)], minlength=len(is_whole))
    is_short = is_whole & (busy < min(np.median(busy), 5))
    if is_short.mean() < 0.2:  # Or else the centre is so small that it has idle days.
        is_whole &= ~is_short & ~np.append(False, is_short[:-1])
    seen, due = _sums(week, counts.seen), _sums(week, due)
    return seen[is_whole & (due > 1e-6)], due[is_whole & (due > 1e-6)]


def _sums(group: Ints, values: Floats, least: int = 0) -> Floats:
    return np.bincount(group, values, least).astype(float)


def _scatter(seen: Floats, due: Floats) -> float:
    """Pearson's χ²."""
    return float(((seen - due) ** 2 / due.clip(1e-9)).sum())


def _bunching(seen: Floats, due: Floats, fitted: int) -> float:
    freedom, scatter = len(seen) - max(fitted, 1), _scatter(seen, due)
    if freedom < _LEAST_WEEKS - 2 or special.chdtrc(freedom, scatter) > _BEYOND_CHANCE:
        return 0.0
    return float(np.sqrt((scatter / freedom - 1) / due.mean()))


def _own_error(rates: Floats, bunching: float) -> float:
    """From each year's change on the one before, as a share of their mean."""
    mean = ((rates[1:] + rates[:-1]) / 2).clip(1)
    squares = (np.diff(rates) / mean) ** 2
    chance = 2 * (1 / mean + bunching**2 / 52)
    if not len(mean) or special.chdtrc(len(mean), (squares / chance).sum()) > _BEYOND_CHANCE:
        return 0.0
    return float(np.sqrt((squares - chance).mean().clip(0, _MOST_DEMAND_ERROR**2)))


def _seasons(starts: _Counts, year: Ints, whole: Ints, period: Period) -> Floats | None:
    """Each month against its own year, drawn towards 1 by as much as chance explains.

    Steady growth would pass for a season that rises all year, and a step between two years for
    one that falls if growth were assumed. So whichever leaves the months more alike is taken.
    """
    month, flat = _months(starts.dates), np.ones(len(year))
    levels = [starts.per_year(np.flatnonzero(year == each), flat) for each in whole]
    growth = np.polyfit(-whole, np.log(np.maximum(levels, 1)), 1)[0]
    rising = np.exp(growth * (starts.dates - starts.dates[-1]) / YEAR_DATES)
    seen = _sums(month, starts.seen, 12)
    trend = min(
        (flat, rising),
        key=lambda shape: _scatter(seen, _sums(month, starts.fitted(year, shape), 12)),
    )
    due = _sums(month, starts.fitted(year, trend), 12)
    factors = np.where(due > 0, seen / due.clip(1e-9), 1)

    # The noise is the larger of the weeks' own, and that of one year's month against another's.
    fitted = starts.fitted(year, trend * factors[month])
    weeks, cell = _weekly(starts, fitted, period), 12 * year + month
    between = _scatter(_sums(cell, starts.seen), _sums(cell, fitted))
    noise = max(
        1.0,
        _scatter(*weeks) / max(len(weeks[0]) - 12 - len(whole), 1),
        between / (len(np.unique(cell)) - 11 - len(np.unique(year))),
    )
    scatter = _scatter(seen, due) / noise
    if special.chdtrc(11, scatter) > _BEYOND_CHANCE:
        return None
    shrunk: Floats = 1 + (factors - 1) * (1 - 9 / scatter)  # James and Stein's, for 11 contrasts.
    return shrunk


def _shift(starts: _Counts, shape: Floats, period: Period) -> Shift | None:
    """The last quarter, or the last third of a short export, against up to a year before it."""
    weeks = min(_RECENT_WEEKS, len(starts.dates) // 21)
    age = starts.dates[-1] - starts.dates
    part = (age >= 7 * weeks).astype(np.int64) + (age >= 7 * weeks + YEAR_DATES)
    now, then = np.flatnonzero(part == 0), np.flatnonzero(part == 1)
    if weeks < _LEAST_WEEKS / 2 or len(then) < 7 * _LEAST_WEEKS:
        return None
    seen, due = _weekly(starts, starts.fitted(part, shape), period)
    freedom = max(len(seen) - part.max() - 1, 1)
    noise = max(1.0, _scatter(seen, due) / freedom)
    alike = starts.fitted(part // 2, shape)
    scatter = _scatter(_sums(part, starts.seen)[:2], _sums(part, alike)[:2])
    found = Shift(weeks, starts.per_year(now, shape), starts.per_year(then, shape))
    matters = abs(found.per_year - found.before) > _MATTERS * found.before
    return found if matters and special.chdtrc(1, scatter / noise) < _CLEARLY else None
