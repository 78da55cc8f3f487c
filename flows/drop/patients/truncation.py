"""Whether the tables of patients are complete, judged alone and compared with an earlier night's.

A file that was truncated at the end of a row reads cleanly, and makes the rooms look free. Every
test here needs more to have gone than a cancelled course or a quiet week would explain.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from protoncap.flows.drop.patients.cautions import STALE_DAYS
from protoncap.flows.sheets.names import fold, listing, quote
from protoncap.flows.sheets.problems import Problem
from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.horizon import real_days
from protoncap.model.roster import COURSE_GAP_DAYS, Appointments, Attendance, Roster
from protoncap.model.scenario import Scenario
from protoncap.model.words import counted

TRUNCATED = "export incomplete"
"""The flag, as the mail's subject and run.json have it."""
ADVICE = "Rooms may look freer than they are, so book nothing from this report."

_PAST_DAYS, _COMING_DAYS = 91, 14
_FEW, _SOME, _MANY = 5, 10, 100
"""Patients or dates, sessions that are missed, and the sessions of an export worth judging."""
_SHORT = 0.8
"""A course with less than this share of its category's days is unfinished."""
_TRICKLE, _CLIFF = 0.15, 0.25
"""As shares of a room's usual day: what follows the end of its sessions, and who stops there."""
_LOST_PAST, _LOST_BOOKINGS, _LOST_WAITING = 0.05, 0.10, 0.20
"""The shares of past sessions, of bookings and of waiting patients that may go without a flag."""


class _Courses(NamedTuple):
    of_row: Ints
    """-1 for a row with no patient, or one that takes no minutes."""
    first: Ints
    last: Ints
    """Rows, by course, like the next."""
    given_share: Floats
    """A course's days, done or booked, over its category's. 0 for no category of the scenario."""


def is_truncated(warnings: Iterable[Problem]) -> bool:
    return any(each.flag == TRUNCATED for each in warnings)


def signs_of_truncation(scenario: Scenario, roster: Roster) -> Iterator[str]:
    """What the export itself shows to be missing."""
    a, today = roster.appointments, roster.run_date.toordinal()
    if a is None or (rows := _treatments(a) & (a.day >= today - _PAST_DAYS)).sum() < _MANY:
        return
    listed = {course.gantries[0] for course in roster.courses if course.start and course.gantries}
    if not (rows & (a.day >= today)).any():
        if roster.courses and not listed:  # With no list, the past alone misleads nobody.
            yield f"it stops on {date.fromordinal(a.day[rows].max())}, and has no bookings"
        return
    if len(np.unique(a.day[rows])) < _FEW:
        return
    courses = _courses(scenario, a)
    is_open = (real_days(scenario, roster.run_date, _COMING_DAYS).open_minutes > 0).sum(axis=0) > 2
    found: dict[str, list[str]] = {}
    for room in (each for each, opens in zip(scenario.gantries, is_open, strict=True) if opens):
        own = rows & np.array([name == room.name for name in a.gantries])[a.gantry]
        if room.name not in listed and (sign := _sign_in_room(a, own, courses, today)):
            found.setdefault(sign, []).append(quote(room.name))
    if found:
        yield from (sign.format(listing(rooms)) for sign, rooms in found.items())
    elif not listed and is_open.any() and _is_thin(a.day[rows], today):
        yield "the coming two weeks have under half of the usual sessions"


def _sign_in_room(a: Appointments, own: Mask, courses: _Courses, today: int) -> str | None:
    """The sign that one room's sessions are cut off, with braces for the room's name."""
    if not own.any():
        return "it has no session in {}, which the calendar has open"
    dates, counts = np.unique(a.day[own], return_counts=True)
    usual = _usual(dates, counts, today)
    end = int(np.flatnonzero(counts >= _TRICKLE * usual)[-1])
    last = courses.last[courses.given_share < _SHORT]
    stopping = own[last] & np.isin(a.day[last], dates[max(end - 1, 0) : end + 2])
    if stopping.sum() >= max(_FEW, _CLIFF * usual):
        return f"the sessions in {{}} stop in mid-course on {date.fromordinal(dates[end])}"
    if _is_thin(a.day[own], today):
        return "the coming two weeks in {} have under half of the usual sessions"
    return None


def _usual(dates: Ints, counts: Ints, today: int) -> float:
    """The sessions of a past day, or with no past those of the first days."""
    past = counts[dates < today]
    return float(np.median(np.repeat(past, past)) if len(past) >= _FEW else counts[:_FEW].max())


def _is_thin(day: Ints, today: int) -> bool:
    dates, counts = np.unique(day, return_counts=True)
    if (dates < today).sum() < _FEW:
        return False
    usual = _usual(dates, counts, today)
    best = counts[(dates >= today) & (dates < today + _COMING_DAYS)].max(initial=0)
    return bool(best < min(usual / 2, usual - 4 * usual**0.5) if best else usual >= _SOME)


def stopped_on(scenario: Scenario, roster: Roster) -> str | None:
    """The last session on record, if the export seems to have stopped, however fresh its file."""
    a, today = roster.appointments, roster.run_date.toordinal()
    if a is None or not len(a.day):
        return None
    done = a.day[a.status == Attendance.DONE]
    days, what = (done, "session that is done") if len(done) else (a.day, "session")
    last = int(days.max())
    if _FEW < today - last <= STALE_DAYS and (days > last - _COMING_DAYS).sum() >= _MANY:
        since = real_days(scenario, date.fromordinal(last + 1), today - last - 1)
        has_stopped = since.open_minutes.any(axis=1).sum() > _FEW
    else:
        has_stopped = today - last > STALE_DAYS
    return f"{what} is on {date.fromordinal(last)}" if has_stopped else None


def begun_earlier(scenario: Scenario, a: Appointments, run_date: date) -> Mask | None:
    """For a list of bookings alone, the rows of the courses that must be under way.

    Those are unfinished as they stand, and come as soon as their spacing lets them.
    """
    courses, today = _courses(scenario, a), run_date.toordinal()
    begins = a.day[courses.first]
    if len(np.unique(a.day[courses.of_row >= 0])) < 3 or not (begins >= today).any():
        return None
    spacing = {each.name: each.days_apart for each in scenario.categories}
    apart = np.array([*(spacing.get(name, 1) for name in a.categories), 1])
    reach = (apart + 2 * (apart > 1))[a.category[courses.first]]
    is_soon = (begins >= today) & (begins < begins[begins >= today].min() + reach)
    is_begun = is_soon & (courses.given_share > 0) & (courses.given_share < 1)
    if is_begun.sum() < max(_FEW, len(begins) / 3, 4 * (begins < today).sum()):
        return None
    rows: Mask = np.append(is_begun, False)[courses.of_row]
    return rows


def gone_since(scenario: Scenario, then: Roster, now: Roster) -> Iterator[str]:
    """What an earlier night's tables had, and tonight's should still have."""
    old, new, today = then.appointments, now.appointments, now.run_date.toordinal()
    was, has = _Census.of(old, held_only=True), _Census.of(new, held_only=False)
    ahead = has.between(today, int(was.day.max(initial=0)))
    booked = was.between(today, date.max.toordinal())
    bookings = list(_bookings_gone(booked, ahead))
    yield from bookings

    past = was.between(today - _PAST_DAYS, then.run_date.toordinal() - 1)
    kept = has.between(today - _PAST_DAYS, then.run_date.toordinal() - 1)
    # An export's window moves on, perhaps by a month at once. So its old end counts only if
    # most of the past has gone with it.
    nights = today - then.run_date.toordinal()
    past = past.between(int(was.day.min(initial=today)) + nights, today)
    if 2 * len(kept.day) >= len(past.day):
        past = past.between(int(kept.day.min(initial=today)), today)
    kept = kept.between(int(past.day.min(initial=today)), today)
    if (lost := len(past.day) - len(kept.day)) >= max(_SOME, _LOST_PAST * len(past.day)):
        yield f"{lost:,} of {counted(len(past.day), 'past session')} have gone"

    begun, still = (_surely_running(scenario, each, now.run_date) for each in (then, now))
    is_moved = len(has.between(today, date.max.toordinal()).day) > 2 * len(booked.day)
    if (lost := begun - still) >= max(_FEW, begun / 4) and not is_moved:
        yield f"{lost:,} of {counted(begun, 'course')} with a start have gone from their list"

    # Codes are not stored, so patients are counted. Two may withdraw in a night from any list.
    waited, waiting = (sum(not c.start for c in each.courses) for each in (then, now))
    lost = waited - waiting - _newly_booked(scenario, then, now)
    if lost >= max(_FEW, _LOST_WAITING * waited) or (lost > 2 and not waiting):
        yield f"{lost:,} of {counted(waited, 'waiting patient')} have gone without a start"


def _newly_booked(scenario: Scenario, then: Roster, now: Roster) -> int:
    """How many more courses have a start than had one then, in either table.

    A start may be entered some days after it happened, so recent dates count one by one. Starts
    that were still to come count together, since a start that is moved is not a new one.
    """
    first = then.run_date.toordinal()
    old, new = (_starts_by_date(scenario, each, first) for each in (then, now))
    return round(sum(max(new[day] - old[day], 0) for day in range(first - _COMING_DAYS, first + 1)))


def _starts_by_date(scenario: Scenario, roster: Roster, latest: int) -> defaultdict[int, float]:
    """Courses by their first date, with all those after `latest` counted on that date."""
    days = [c.start.toordinal() for c in roster.courses if c.start]
    counts = defaultdict[int, float](float)
    if (a := roster.appointments) is not None:
        days += a.day[_courses(scenario, a).first].tolist()
        # Sessions with no patient's code count as a share of a course of the mean length.
        nameless = (a.status <= Attendance.DONE) & (a.patient < 0) & (a.day >= latest)
        counts[latest] = nameless.sum() / np.mean([k.treatment_days for k in scenario.categories])
    for day in days:
        counts[min(day, latest)] += 1
    return counts


class _Census(NamedTuple):
    day: Ints
    room: Ints
    patient: Ints
    rooms: tuple[str, ...]

    @classmethod
    def of(cls, a: Appointments | None, *, held_only: bool) -> "_Census":
        """A session that has since been cancelled or missed has not gone."""
        if a is None:
            none = np.zeros(0, dtype=np.int64)
            return cls(none, none, none, ())
        rows = (a.status <= Attendance.DONE) | (not held_only)
        return cls(a.day[rows], a.gantry[rows], a.patient[rows], a.gantries)

    def between(self, first: int, last: int) -> "_Census":
        rows = (self.day >= first) & (self.day <= last)
        return _Census(self.day[rows], self.room[rows], self.patient[rows], self.rooms)

    def by_room(self) -> Counter[str]:
        counts = np.bincount(self.room, minlength=len(self.rooms)).tolist()
        return Counter(dict(zip(map(fold, self.rooms), counts, strict=True)))


def _bookings_gone(was: _Census, has: _Census) -> Iterator[str]:
    """Two patients may cancel in a night, and a room's may all be moved to another."""
    total, lost = len(was.day), len(was.day) - len(has.day)
    two_courses = np.sort(np.bincount(was.patient[was.patient >= 0]))[-2:].sum()
    beyond = was.patient[was.day > has.day.max(initial=0)]
    is_cut = len(np.unique(beyond[beyond >= 0])) > 2 or not len(has.day)
    old, new = was.by_room(), has.by_room()
    rooms = [quote(name) for name in was.rooms if old[fold(name)] >= _SOME and not new[fold(name)]]
    is_large = lost > two_courses and (rooms or lost > _LOST_BOOKINGS * total)
    if lost >= _SOME and (is_cut or is_large):
        where = f", with all of those in {listing(rooms)}" if rooms and len(has.day) else ""
        yield f"{lost:,} of {counted(total, 'booking')} have gone{where}"


def _surely_running(scenario: Scenario, roster: Roster, today: date) -> int:
    """The listed courses that cannot have ended by today, even with a session on every date."""
    days = {each.name: each.treatment_days for each in scenario.categories}
    return sum(
        (c.end or c.start + timedelta((c.treatment_days or days.get(c.category, 1)) - 1)) >= today
        for c in roster.courses
        if c.start
    )


def _treatments(a: Appointments) -> Mask:
    """Blocks with no patient may be booked for years ahead, whatever became of the rest."""
    rows: Mask = a.status != Attendance.CANCELLED
    named = rows & (a.patient >= 0)
    return named if 2 * named.sum() > rows.sum() else rows


def _courses(scenario: Scenario, a: Appointments) -> _Courses:
    rows = np.flatnonzero((a.status <= Attendance.DONE) & (a.patient >= 0))
    rows = rows[np.lexsort((a.day[rows], a.category[rows], a.patient[rows]))]
    gap = np.diff(a.day[rows], prepend=0)
    opens = (np.diff(a.patient[rows], prepend=-1) != 0) | (gap > COURSE_GAP_DAYS)
    opens |= np.diff(a.category[rows], prepend=-1) != 0
    of_row = np.full(len(a.day), -1)
    of_row[rows] = np.cumsum(opens) - 1
    lengths = {each.name: each.treatment_days for each in scenario.categories}
    needed = np.array([*(lengths.get(name, np.inf) for name in a.categories), np.inf])
    days = np.bincount(of_row[rows[opens | (gap != 0)]], minlength=opens.sum())
    first = rows[opens]
    return _Courses(of_row, first, rows[np.roll(opens, -1)], days / needed[a.category[first]])
