"""A centre as its appointments show it, with what each figure rests on."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from protoncap.model.horizon import YEAR_DATES
from protoncap.model.learning.lengths import course_lengths
from protoncap.model.learning.losses import Losses, marked_losses, skipped_days
from protoncap.model.learning.minutes import rooms_alike, timings
from protoncap.model.learning.opening import RoomEstimate, closures, regular_weeks
from protoncap.model.learning.period import Period, recorded_period
from protoncap.model.learning.referrals import (
    LEAST_YEARS,
    Starts,
    start_days,
    starts,
    telling_period,
)
from protoncap.model.learning.sessions import Sessions, by_category, with_categories
from protoncap.model.learning.variety import variants
from protoncap.model.roster import Appointments, Variant
from protoncap.model.scenario import CalendarEntry, Category, Scenario

EVERYONE, OTHERS = "All patients", "No category"
GUESSED_DAYS = 25
"""A course's length where no row names a patient. Fractions and minutes do not depend on it."""
_ROOM_SHARE = 0.05
"""A category uses a room that is the main one of some course, or has this share of its sessions."""


class NothingToLearn(ValueError):
    """No treatment has been given."""


@dataclass(frozen=True)
class CategoryEstimate:
    category: Category
    variety: tuple[Variant, ...]
    sessions: int
    """Those that its minutes rest on."""
    wild: int
    """Durations that were left out."""
    courses: int
    """All that show in the export, if only in part."""
    whole_courses: int
    unseen: float
    """The share of courses whose length is a guess, since they outlast all whole ones."""
    setups: int
    starts: int

    @property
    def thin(self) -> frozenset[str]:
        """The fields of the category that rest on too little to be trusted."""
        lacking = {
            "treatment_days": self.whole_courses < 10 or self.unseen > 0.25,
            "fraction_minutes": self.sessions < 50 or 0 < self.courses < 5,
            "setup_minutes": self.setups < 10 and self.category.treatment_days > 1,
            "expected_per_year": self.starts < 15,
        }
        return frozenset(field for field, is_thin in lacking.items() if is_thin)


@dataclass(frozen=True, eq=False)
class Estimates:
    appointments: Appointments
    """With the categories that were filled in."""
    period: Period
    used: Period
    """The part of it that the categories' figures rest on."""
    categories: tuple[CategoryEstimate, ...]
    """The most referred first."""
    rooms: tuple[RoomEstimate, ...]
    calendar: tuple[CalendarEntry, ...]
    down: Losses | None
    missed: Losses | None
    skipped: tuple[int, int]
    """In place of `missed`: the days that daily courses skipped, and the days due."""
    booked_share: float
    """Of the days that the courses under way still need, the share that is booked."""
    lead_days: int
    bid_gap_hours: float | None
    """Only where the usual gap would not fit in the day."""

    @property
    def downtime(self) -> float:
        return self.down.share if self.down else 0.0

    @property
    def missed_share(self) -> float:
        return self.missed.share if self.missed else self.skipped[0] / max(self.skipped[1], 1)

    @property
    def shares(self) -> tuple[float, ...]:
        rates = [each.category.expected_per_year for each in self.categories]
        return tuple(rate / sum(rates) for rate in rates)


def estimate(appointments: Appointments, run_date: date) -> Estimates:
    """Raises NothingToLearn."""
    if not len(appointments.day):
        raise NothingToLearn
    a = with_categories(appointments, EVERYONE, OTHERS)
    period = recorded_period(a, run_date)
    if period is None:
        raise NothingToLearn
    sessions = by_category(a, period)
    used = telling_period(sessions, period)
    begun = starts(sessions, used)
    rooms = regular_weeks(a, period, start_days(sessions, used))
    categories = [_category(name, sessions[name], begun[name], used, rooms) for name in sessions]
    categories.sort(key=lambda each: -each.category.expected_per_year)
    per_year = sum(each.category.expected_per_year for each in categories)
    if not per_year:
        raise NothingToLearn
    daily = np.array([name in sessions and sessions[name].days_apart == 1 for name in a.categories])
    down, missed = marked_losses(a, period, len(start_days(sessions, period)))
    today = max(run_date.toordinal(), period.last + 1)
    booked = sum((s.is_new & (s.first_day >= today)).sum() for s in sessions.values())
    return Estimates(
        a,
        period,
        used,
        tuple(categories),
        tuple(rooms),
        tuple(closures(a, period, rooms, daily)),
        down,
        missed,
        (0, 0) if missed else skipped_days(a, sessions, period),
        _booked_share(categories, sessions, period),
        # The starts that are booked stand for so many days of referrals.
        min(round(booked / per_year * YEAR_DATES), YEAR_DATES // 4),
        _bid_gap_hours(categories, sessions, rooms),
    )


def _category(
    name: str, s: Sessions, begun: Starts, used: Period, rooms: list[RoomEstimate]
) -> CategoryEstimate:
    lengths, timed = course_lengths(s, used), timings(s, used)
    mean_days = lengths.mean if lengths else GUESSED_DAYS
    days, fractions = round(mean_days), s.fractions_per_day(used)
    # Days and fractions are whole numbers. Minutes make up for that, to keep a course's total.
    per_fraction = s.per_day(used) / fractions
    scale = per_fraction * mean_days / days
    (_, usual), *others = rooms_alike(timed)
    allowed = _rooms_used(s, rooms)
    own = sorted((g, minutes) for group, minutes in others for g in group if g in allowed)
    if {g for g, _ in own} == set(allowed) and len({minutes for _, minutes in own}) == 1:
        usual, own = own[0][1], []

    # Sessions that belong to no known start are counted as so many courses' worth.
    inside = used.holds(s.day)
    is_counted = begun.count > 0 and begun.years >= LEAST_YEARS
    loose = (inside & ~(s.has_patient & is_counted)).sum() / (mean_days * s.per_day(used))
    years = 7 * np.ceil(len(used.dates) / 7) / YEAR_DATES
    rate = float((begun.per_year if is_counted else 0) + loose / years)
    is_everywhere = len(allowed) == sum(room.is_open for room in rooms)
    category = Category(
        name,
        days,
        usual * scale,
        fractions,
        timed.setup_minutes,
        gantries=None if is_everywhere else tuple(rooms[g].gantry.name for g in allowed),
        days_apart=s.days_apart,
        minutes_by_gantry=tuple((rooms[g].gantry.name, minutes * scale) for g, minutes in own),
        expected_per_year=rate,
        expected_error=rate / float(np.sqrt(max(begun.count * is_counted + loose, 1))),
    )
    mean = float(timed.minutes.mean())
    return CategoryEstimate(
        category,
        variants(category, lengths, timed, mean * per_fraction, mean * scale) if lengths else (),
        len(timed.minutes),
        timed.wild,
        int((s.opens_course & s.has_patient).sum()),
        lengths.whole if lengths else 0,
        lengths.unseen if lengths else 1.0,
        len(timed.setups),
        begun.count,
    )


def _rooms_used(s: Sessions, rooms: list[RoomEstimate]) -> list[int]:
    """A session or two that was moved in a breakdown does not make a room the category's."""
    is_open = np.array([room.is_open for room in rooms])
    counts = np.zeros((len(s.first_day), len(rooms)), dtype=np.int32)
    np.add.at(counts, (s.course, s.gantry), 1)
    used = counts.sum(axis=0) >= _ROOM_SHARE * len(s.day)
    sizes = counts.sum(axis=1)
    courses = s.has_patient[s.opens_course] & (sizes >= min(3, np.median(sizes)))
    used[counts[courses].argmax(axis=1)] = True
    return np.flatnonzero(used & is_open if (used & is_open).any() else is_open).tolist()


def _booked_share(
    categories: list[CategoryEstimate], sessions: Mapping[str, Sessions], period: Period
) -> float:
    needed = booked = 0
    for each in categories:
        s = sessions[each.category.name]
        under_way = s.is_new & (s.last_day > period.inner(s.days_apart)[1][-1])
        given = s.count(s.opens_day & (s.day <= period.last))[under_way]
        needed += int((each.category.treatment_days - given).clip(0).sum())
        booked += int((s.opens_day & (s.day > period.last)).sum())
    return booked / max(needed, booked, 1)


def _bid_gap_hours(
    categories: list[CategoryEstimate], sessions: Mapping[str, Sessions], rooms: list[RoomEstimate]
) -> float | None:
    """The gap that was kept, if the usual one would leave no room for those who were treated."""
    gaps = []
    for category in (each.category for each in categories if each.category.fractions_per_day == 2):
        weeks = [r.gantry.week for r in rooms if r.is_open and category.allows(r.gantry.name)]
        shortest = min(day.hours for week in weeks for day in week if day.hours)
        spare = shortest - (category.daily_minutes + category.setup_minutes) / 60
        s = sessions[category.name]
        second = ~s.opens_day[1:]
        kept = float(np.median((np.diff(s.clock_minutes) - s.minutes[:-1])[second])) / 60
        if spare < Scenario.bid_gap_hours + 1:
            gaps.append(max(float(np.floor(2 * min(kept, spare, Scenario.bid_gap_hours))) / 2, 0))
    return min(gaps, default=None)
