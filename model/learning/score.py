"""What really happened, date by date, to compare with earlier forecasts."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.horizon import real_days
from protoncap.model.learning.demand import watched_dates
from protoncap.model.learning.sessions import by_category, recorded_period, with_categories
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

_UNKNOWN_PATIENTS = 0.05
"""With a larger share of sessions that have no patient, starts cannot be counted."""


@dataclass(frozen=True)
class Score:
    """What an earlier forecast said of the whole weeks after its run date, and what came."""

    scenario: str
    run: str
    first: date
    weeks: int
    figure: str
    """`started` or `fractions`."""
    forecast: float
    low: float | None
    high: float | None
    """None where the run kept only a year's figures, of which `forecast` is then a part."""
    actual: int

    @property
    def in_range(self) -> bool | None:
        return (
            None if self.low is None or self.high is None else self.low <= self.actual <= self.high
        )


@dataclass(frozen=True, eq=False)
class Happened:
    first: date
    counts: Floats
    """[date, starts or fractions], with no gap. Starts are NaN where they cannot be told."""

    @property
    def last(self) -> date:
        return date.fromordinal(self.first.toordinal() + len(self.counts) - 1)

    def after(self, older: "Happened") -> "Happened":
        """Carried back by an older export, if that reaches this one. The newer is believed."""
        more = (self.first - older.first).days
        if not 0 < more <= len(older.counts):
            return self
        return Happened(older.first, np.vstack((older.counts[:more], self.counts)))

    def in_weeks(self, first: date, weeks: int) -> tuple[int | None, int] | None:
        """(starts, fractions). None unless every date is on record."""
        begin = (first - self.first).days
        if begin < 0 or begin + 7 * weeks > len(self.counts):
            return None
        started, fractions = self.counts[begin : begin + 7 * weeks].sum(axis=0)
        return None if np.isnan(started) else int(started), int(fractions)


def what_happened(scenario: Scenario, roster: Roster) -> Happened | None:
    """As the forecast counts: sessions given to a category, and the first of each course.

    It begins once a course that was under way can be told from a new one, and after any hole.
    """
    if roster.appointments is None or not len(roster.appointments.day):
        return None
    a = with_categories(roster.appointments, "", "")
    if (period := recorded_period(a, roster.run_date)) is None:
        return None
    found = by_category(a, period)
    sessions = {name: s for name, s in found.items() if name} or found
    dates = watched_dates(sessions, period)
    if not len(dates := dates[dates >= period.firsts[-1]]):
        return None
    first, last = int(dates[0]), _last_on_record(scenario, period.last, roster.run_date)
    if last < first:
        return None
    counts, nobodys = np.zeros((last - first + 1, 2)), 0
    is_marked = any(s.done.any() for s in sessions.values())
    for s in sessions.values():
        given = (s.day >= first) & (s.day <= last) & (s.done | (not is_marked))
        np.add.at(counts[:, 0], s.day[given & s.opens_course & s.is_new[s.course]] - first, 1)
        np.add.at(counts[:, 1], s.day[given] - first, 1)
        nobodys += int((given & ~s.has_patient).sum())
    if nobodys > _UNKNOWN_PATIENTS * counts[:, 1].sum():
        counts[:, 0] = np.nan
    return Happened(date.fromordinal(first), counts)


def _last_on_record(scenario: Scenario, last_session: int, run_date: date) -> int:
    """The closed dates that follow the last session are known too: nothing happened on them."""
    yesterday = run_date.toordinal() - 1
    if not 0 < (unseen := yesterday - last_session) <= 7:
        return min(last_session, yesterday)
    is_open = real_days(scenario, date.fromordinal(last_session + 1), unseen).open_minutes.any(
        axis=1
    )
    return last_session + int(np.append(is_open, True).argmax())
