"""Plays out some years from today's diary, and counts what happened in each.

Numba's cache looks at this file alone, so the compiled count reads no constant of another.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.compiling import cached, inlined
from protoncap.model.courses import column
from protoncap.model.diary.draws import Draws
from protoncap.model.diary.records import NONE, SLACK, Outcome, Patients, Terms
from protoncap.model.diary.today import Diary, walk
from protoncap.model.diary.year.estimates import Count, Overtime
from protoncap.model.horizon import YEAR_DATES


def play_out(diary: Diary, draws: Draws, *, explains: bool = False) -> "Years":
    """`explains` also traces each refusal to a limit, which takes time."""
    instance = diary.instance
    terms = Terms(instance.first, instance.today, instance.stop, explains)
    outcome, _ = walk(instance, terms, diary.policy, diary.known, draws.patients, draws.lost)
    return Years(diary, draws, outcome, _counted(terms, diary, draws, outcome))


class Overruns(NamedTuple):
    """Each time that more is booked than the hours, on a date when the room is not down."""

    replication: Ints
    day: Ints
    """The day of the year."""
    kind: Ints
    """0 for the room's hours, and 1 for its anesthesia hours."""
    gantry: Ints
    hours: Floats


class Counted(NamedTuple):
    """Sums over patients. Up to `starts` they are [replication, category], and are of the random
    patients alone but for `started_known`."""

    referred: Floats
    started: Floats
    started_known: Floats
    turned_away: Floats
    still_waiting: Floats
    given_a_start: Floats
    days_waited: Floats
    late: Floats
    not_in_time: Floats
    days_short: Floats
    """Days late, and the whole wait of each who is turned away."""
    level_at_start: Floats
    """The settled level of those who are referred and have not begun, like the next."""
    level_at_end: Floats
    starts: Floats
    """[replication, day of the year], like the next two: the courses whose first fraction it is."""
    revenue: Floats
    """Of those courses."""
    joining: Floats
    """By how many the ready random patients who have not come to their start grow that day."""
    waits: Ints
    """[category, days waited]: how many were given a start."""


@dataclass(frozen=True, eq=False)
class Years:
    """Arrays are [replication, category] unless they say otherwise."""

    diary: Diary
    draws: Draws
    outcome: Outcome
    counted: Counted

    def __len__(self) -> int:
        return len(self.outcome.fractions)

    @property
    def referred(self) -> Floats:
        """The random patients who are referred within the year."""
        return self.counted.referred

    @property
    def not_in_time(self) -> Floats:
        """Those of them who are late or turned away."""
        return self.counted.not_in_time

    @property
    def started(self) -> Floats:
        """The courses whose first delivered day falls in the year."""
        return self.counted.started_known + self.counted.started

    @property
    def shortfall(self) -> Floats:
        """Days late over the wait allowed, added up."""
        days = self.counted.days_short + self._of_the_list(self._listed_days_late)
        return days / _allowed_days(self.diary)

    @property
    def counts(self) -> Floats:
        """[replication, count, category]"""
        own = self.counted
        at_start, at_end, treated = self._settled()
        found: dict[Count, Floats | Ints] = {
            Count.REFERRED: own.referred,
            Count.STARTED: self.started,
            Count.STARTED_KNOWN: own.started_known,
            Count.TURNED_AWAY: own.turned_away,
            Count.STILL_WAITING: own.still_waiting,
            Count.GIVEN_A_START: own.given_a_start,
            Count.DAYS_WAITED: own.days_waited,
            Count.FRACTIONS: self.outcome.fractions,
            Count.LATE: own.late,
            Count.IN_TIME: own.referred - own.not_in_time,
            Count.SHORTFALL: self.shortfall,
            Count.LISTED_LATE: self._of_the_list(np.sign(self._listed_days_late)),
            Count.WAITING_AT_START: at_start,
            Count.WAITING_AT_END: at_end,
            Count.TREATED: treated,
        }
        return np.stack(np.broadcast_arrays(*(found[count] for count in Count)), axis=1)

    def _settled(self) -> tuple[Floats, Floats, Floats]:
        """Those waiting at the start and the end, and those treated, with the queue at its level.

        A queue above its level will drain into starts, or into patients turned away, in proportion.
        """
        own = self.counted
        share = own.started / np.maximum(own.started + own.turned_away, 1)
        at_start = own.started + own.turned_away + own.still_waiting - own.referred
        at_end = own.still_waiting + share * (own.level_at_end - own.still_waiting)
        if self.diary.instance.is_empty:
            at_start += share * (own.level_at_start - at_start)
        comes = own.started_known + at_start + own.referred - own.turned_away
        at_end = np.minimum(at_end, comes)
        return at_start, at_end, comes - at_end

    @cached_property
    def overruns(self) -> Overruns:
        free = self._free
        cells = np.flatnonzero(free < -SLACK)
        run, kind, gantry, day = np.unravel_index(cells, free.shape)
        is_up = ~self.draws.lost.down[run, gantry, self.diary.today + day]
        hours = free.take(cells) / -60
        return Overruns(run[is_up], day[is_up], kind[is_up], gantry[is_up], hours[is_up])

    @property
    def overtime_cost(self) -> Floats:
        """By replication."""
        run, day, kind, gantry, hours = self.overruns
        prices = self.diary.instance.overtime_prices[day, kind, gantry]
        return np.bincount(run, hours * prices, len(self)).astype(float)

    @property
    def overtime(self) -> Floats:
        """[replication, one of `Overtime`]"""
        run, day, kind, _, hours = self.overruns
        runs_over = np.zeros((len(self), YEAR_DATES), dtype=bool)
        runs_over[run, day] = True
        found = {
            Overtime.HOURS: np.bincount(run, hours * (kind == 0), len(self)),
            Overtime.ANESTHESIA_HOURS: np.bincount(run, hours * (kind == 1), len(self)),
            Overtime.ROOM_DAYS: np.bincount(run, kind == 0, len(self)),
            Overtime.DATES: runs_over.sum(axis=1),
            Overtime.COST: self.overtime_cost,
        }
        return np.column_stack([found[each] for each in Overtime])

    @property
    def free_minutes(self) -> Floats:
        """[replication, gantry, day]: of the room's hours."""
        return self._free[:, 0]

    @property
    def fractions_by_day(self) -> Ints:
        """[replication, day]"""
        return self.outcome.fractions_by_day[:, self.diary.today :]

    @property
    def waiting_by_day(self) -> Floats:
        """[replication, day]: those who are ready and have not come to their start, today's too."""
        instance, start = self.diary.instance, self._listed_start
        joins, leaves = (
            np.bincount((days - instance.today).clip(0, YEAR_DATES), minlength=YEAR_DATES + 1)
            for days in (np.minimum(instance.listed.ready, start), start)
        )
        waiting: Floats = (self.counted.joining + (joins - leaves)[:-1]).cumsum(axis=1)
        return waiting

    @property
    def _listed_start(self) -> Ints:
        start = self.diary.placed.start
        return np.where(start == NONE, self.diary.instance.stop, start)

    @property
    def _listed_days_late(self) -> Ints:
        return (self._listed_start - self.diary.instance.listed.latest).clip(0)

    @property
    def _free(self) -> Floats:
        """[replication, kind of hour, gantry, day]"""
        return self.outcome.free.reshape(len(self), -1, len(self.diary.policy.held), YEAR_DATES)

    def _of_the_list(self, by_patient: Ints) -> Floats:
        instance = self.diary.instance
        category = instance.books.kinds.category[instance.listed.kind]
        return np.bincount(category, by_patient, len(self.diary.policy.urgent)).astype(float)


def _allowed_days(diary: Diary) -> Floats:
    return np.maximum(column(diary.instance.scenario, "max_wait_days"), 1)


def _settled_level() -> Floats:
    """By day of a year: the weights that give a queue's level at its end, whatever the weekday.

    That is the mean of the last four weeks, carried on to the last day at the half year's trend.
    """
    weights, lag = np.zeros(YEAR_DATES), 13.5 / 182
    weights[-28:], weights[-28 - 182 : -182] = (1 + lag) / 28, -lag / 28
    return weights


_LEVEL_SO_FAR = np.append(0, _settled_level().cumsum())


class _Given(NamedTuple):
    """What the compiled count needs besides the patients and their outcome."""

    books_ahead: bool
    first_patient: Ints
    category: Ints
    """By patient."""
    known_category: Ints
    """By today's course."""
    days_gone: Floats
    """By category, like the next: what a patient who is turned away adds to `days_short`."""
    revenue: Floats
    level_so_far: Floats


def _counted(terms: Terms, diary: Diary, draws: Draws, outcome: Outcome) -> Counted:
    instance, scenario = diary.instance, diary.instance.scenario
    given = _Given(
        diary.policy.books_ahead,
        draws.lost.first_patient,
        draws.category,
        instance.books.kinds.category[instance.known_kind].astype(np.int64),
        _allowed_days(diary) + column(scenario, "gives_up_days"),
        np.nan_to_num(column(scenario, "revenue_per_course")),
        _LEVEL_SO_FAR,
    )
    runs, categories = outcome.fractions.shape
    longest = max(each.max_wait_days + each.gives_up_days for each in scenario.categories)
    counted = Counted._make(
        (
            *np.zeros((Counted._fields.index("starts"), runs, categories)),
            *np.zeros((3, runs, YEAR_DATES)),
            np.zeros((categories, min(longest, 2 * YEAR_DATES) + 1), dtype=np.int64),
        )
    )
    _count(terms, given, draws.patients, outcome, counted)
    return counted


@cached
def _count(terms: Terms, given: _Given, patients: Patients, outcome: Outcome, out: Counted) -> None:
    today = terms.counted_from
    for run in range(len(out.referred)):
        for course, category in enumerate(given.known_category):
            begins = outcome.known_begins[run, course]
            if begins >= today:
                out.started_known[run, category] += 1
                out.starts[run, begins - today] += 1
                out.revenue[run, begins - today] += given.revenue[category]
        for patient in range(given.first_patient[run], given.first_patient[run + 1]):
            _count_one(terms, given, patients, outcome, out, run, patient)


@inlined
def _count_one(
    terms: Terms,
    given: _Given,
    patients: Patients,
    outcome: Outcome,
    out: Counted,
    run: int,
    patient: int,
) -> None:
    today, stop, category = terms.counted_from, terms.stop, given.category[patient]
    known, start, begins = patients.known[patient], outcome.start[patient], outcome.begins[patient]
    has_start, last_chance = start != terms.none, patients.last_chance[patient]
    is_away = not has_start and (given.books_ahead or last_chance < stop)
    # The day of the first fraction or of being turned away, or else the day after the year's last.
    leaves = stop if begins == terms.none else begins
    if is_away:
        leaves = known if given.books_ahead else last_chance
        out.turned_away[run, category] += leaves >= today
    out.still_waiting[run, category] += leaves == stop

    if known >= today:
        # One who still waits counts as starting on the date after the year's last.
        days_late = (
            0 if is_away else max((start if has_start else stop) - patients.latest[patient], 0)
        )
        out.referred[run, category] += 1
        if is_away or days_late:
            out.late[run, category] += not is_away
            out.not_in_time[run, category] += 1
            out.days_short[run, category] += given.days_gone[category] if is_away else days_late
    if today <= start < stop:
        out.given_a_start[run, category] += 1
        out.days_waited[run, category] += start - known
        out.waits[category, start - known] += 1
    if begins >= today:
        out.started[run, category] += 1
        out.starts[run, begins - today] += 1
        out.revenue[run, begins - today] += given.revenue[category]

    out.level_at_start[run, category] += _level(given, today, known, leaves)
    out.level_at_end[run, category] += _level(given, stop, known, leaves)
    waits_until = start if has_start else leaves
    waits_from = min(patients.ready[patient], waits_until)
    if waits_from < stop:
        out.joining[run, max(waits_from - today, 0)] += 1
    if waits_until < stop:
        out.joining[run, max(waits_until - today, 0)] -= 1


@inlined
def _level(given: _Given, stop: int, joins: int, leaves: int) -> float:
    """One patient's part in the queue's level at the end of the year before that day."""
    so_far, dates = given.level_so_far, len(given.level_so_far) - 1
    after, before = leaves - stop + dates, joins - stop + dates
    return float(so_far[min(max(after, 0), dates)] - so_far[min(max(before, 0), dates)])
