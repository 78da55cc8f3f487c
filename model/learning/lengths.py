"""How many treatment days a category's courses take, though the export cuts some of them off.

A course that was under way when the export begins is left out. Leaving out those under way at its
end would favour short courses, so these count as "at least so long", as in Kaplan and Meier's
estimate: each hands its weight on to the finished courses that were that long or longer.
"""

from dataclasses import dataclass

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.learning.sessions import Period, Sessions


@dataclass(frozen=True, eq=False)
class Lengths:
    """Courses that stand for all of a category's."""

    course: Ints
    days: Floats
    weight: Floats
    """The share of courses that has each length. The shares add up to 1."""
    whole: int
    """The courses that were seen from beginning to end."""
    unseen: float
    """The share of courses that outlast all of those. Their lengths are a guess."""

    @property
    def mean(self) -> float:
        return float(self.weight @ self.days)

    @property
    def spread(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.weight @ (self.days - self.mean) ** 2))


def course_lengths(sessions: Sessions, within: Period) -> Lengths | None:
    """From the courses that began within these dates. None if no row has a patient."""
    s, period = sessions, sessions.period
    if not s.has_patient.any():
        return None
    known = s.count(s.opens_day & s.has_patient).astype(float)
    new = np.flatnonzero(s.is_new & within.holds(s.first_day))
    if not len(new):
        longest = np.array([known.argmax()])
        return Lengths(longest, known[longest], np.ones(1), 0, 1.0)

    # Bookings say only that a course goes on, since some centres book a week at a time.
    cutoff = period.inner(s.days_apart)[1][period.stretch(s.first_day)]
    ended = (s.last_day <= cutoff)[new]
    at_least = s.count(s.opens_day & (s.day <= cutoff[s.course]))[new] + ~ended
    weight = _kaplan_meier(at_least, ended)
    unseen = 1 - weight.sum()
    days = known[new]
    if unseen > 1e-9:
        outlasting = ~ended & (at_least > at_least[ended].max(initial=0))
        booked = outlasting & (s.last_day[new] > period.last)
        if booked.any():
            outlasting = booked
        else:
            # In a steady state, days given over courses begun is the mean length (Little's law).
            counted = s.opens_day & s.has_patient & within.holds(s.day)
            counted &= s.day >= period.inner(s.days_apart)[0][0]
            tail = (counted.sum() / len(new) - weight @ days) / unseen
            days[outlasting] = np.clip(round(tail), days[outlasting].max(), _at_most(known, unseen))
        weight[outlasting] = unseen / outlasting.sum()
    kept = weight > 0
    return Lengths(new[kept], days[kept], weight[kept], int(ended.sum()), max(float(unseen), 0.0))


def _at_most(known: Floats, unseen: float) -> float:
    """Little's law is too noisy to place a small tail, which is no longer than the longest seen."""
    return float(known.max() * (3 if unseen > 0.25 else 1))


def _kaplan_meier(at_least: Ints, ended: Mask) -> Floats:
    """Each course's weight. It is 0 for those that go on, so the sum may fall short of 1."""
    ending = np.bincount(at_least[ended], minlength=at_least.max() + 1)
    # A course that is known to reach a day, and no more, may or may not end on it.
    watched = np.bincount(at_least - ~ended, minlength=len(ending))[::-1].cumsum()[::-1]
    each = 1 / np.maximum(watched, 1)
    lasting = np.append(1.0, np.cumprod(1 - ending * each)[:-1])
    weight: Floats = np.where(ended, (lasting * each)[at_least], 0.0)
    return weight
