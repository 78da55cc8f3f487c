"""From today's diary and some random draws to raw counts. Each is worked out when asked for."""

from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.courses import column
from protoncap.model.diary.desk import walk
from protoncap.model.diary.draws import Draws
from protoncap.model.diary.records import NONE, SLACK, Outcome, Terms
from protoncap.model.diary.today import Diary
from protoncap.model.diary.year.counts import Count, Overtime
from protoncap.model.horizon import YEAR_DATES


def play_out(diary: Diary, draws: Draws, *, explains: bool = False) -> "Years":
    """Play out each replication from today's diary. `explains` traces each refusal to a limit."""
    instance = diary.instance
    terms = Terms(instance.first, instance.today, instance.stop, explains)
    outcome, _ = walk(instance, terms, diary.policy, diary.known, draws.patients, draws.lost)
    return Years(diary, draws, outcome)


def _settled_level() -> Floats:
    """By day of a year: the weights that give a queue's level at its end, whatever the weekday.

    That is the mean of the last four weeks, carried on to the last day at the half year's trend.
    """
    weights, lag = np.zeros(YEAR_DATES), 13.5 / 182
    weights[-28:], weights[-28 - 182 : -182] = (1 + lag) / 28, -lag / 28
    return weights


_LEVEL_SO_FAR = np.append(0, _settled_level().cumsum())


class Overruns(NamedTuple):
    """Each time that more is booked than the hours, on a date when the room is not down."""

    replication: Ints
    day: Ints
    """The day of the year."""
    kind: Ints
    """0 for the room's hours, and 1 for its anesthesia hours."""
    gantry: Ints
    hours: Floats


@dataclass(frozen=True, eq=False)
class Years:
    """Arrays are by replication first, unless they are said to be by patient."""

    diary: Diary
    draws: Draws
    outcome: Outcome

    def __len__(self) -> int:
        return len(self.outcome.fractions)

    @cached_property
    def counts(self) -> Floats:
        """[replication, count, category]"""
        instance, patients, outcome = self.diary.instance, self.draws.patients, self.outcome
        is_late, is_away = self._days_late > 0, self._is_turned_away
        referred = self.referred
        found: dict[Count, Floats] = {
            Count.REFERRED: referred,
            Count.STARTED: self.started,
            Count.STARTED_KNOWN: self._started_known,
            Count.TURNED_AWAY: self._sum(is_away & (self._leaves >= instance.today)),
            Count.STILL_WAITING: self._sum(self._leaves == instance.stop),
            Count.GIVEN_A_START: self._sum(self.is_given_a_start),
            Count.DAYS_WAITED: self._sum(self.is_given_a_start * (outcome.start - patients.known)),
            Count.FRACTIONS: outcome.fractions.astype(float),
            Count.LATE: self._sum(self._in_the_year & is_late),
            Count.IN_TIME: referred - self.not_in_time,
            Count.SHORTFALL: self.shortfall,
            Count.LISTED_LATE: self._of_the_list(self._listed_days_late > 0),
        }
        found |= self._settled(found)
        return np.stack(np.broadcast_arrays(*(found[count] for count in Count)), axis=1)

    @property
    def referred(self) -> Floats:
        """[replication, category]: the random patients who are referred within the year."""
        return self._sum(self._in_the_year)

    @property
    def started(self) -> Floats:
        """[replication, category]: the courses whose first delivered day falls in the year."""
        return self._started_known + self._sum(self.outcome.begins >= self.diary.today)

    @cached_property
    def _started_known(self) -> Floats:
        return self._by_category(self._known_cells[self.outcome.known_begins >= self.diary.today])

    @cached_property
    def shortfall(self) -> Floats:
        """[replication, category]: days late over the wait allowed, added up."""
        scenario = self.diary.instance.scenario
        allowed = np.maximum(column(scenario, "max_wait_days"), 1)
        gone = (allowed + column(scenario, "gives_up_days"))[self.draws.category]
        days = self._sum(self._in_the_year * np.where(self._is_turned_away, gone, self._days_late))
        shortfall: Floats = (days + self._of_the_list(self._listed_days_late)) / allowed
        return shortfall

    @property
    def not_in_time(self) -> Floats:
        """[replication, category]: of the year's referrals, those who are late or turned away."""
        return self._sum(self._in_the_year & ((self._days_late > 0) | self._is_turned_away))

    @cached_property
    def overruns(self) -> Overruns:
        cells = np.flatnonzero(self._free < -SLACK)
        run, day, kind, gantry = np.unravel_index(cells, self._free.shape)
        is_up = ~self.draws.lost.down[run, self.diary.today + day, gantry]
        hours = self._free.take(cells) / -60
        return Overruns(run[is_up], day[is_up], kind[is_up], gantry[is_up], hours[is_up])

    @property
    def overtime_cost(self) -> Floats:
        run, day, kind, gantry, hours = self.overruns
        prices = self.diary.instance.overtime_prices[day, kind, gantry]
        return np.bincount(run, hours * prices, len(self)).astype(float)

    @property
    def overtime(self) -> Floats:
        """[replication, one of `Overtime`]"""
        run, day, kind, _, hours = self.overruns
        found = {
            Overtime.HOURS: (run, hours * (kind == 0)),
            Overtime.ANESTHESIA_HOURS: (run, hours * (kind == 1)),
            Overtime.ROOM_DAYS: (run, kind == 0),
            Overtime.DATES: (run, np.diff(run * YEAR_DATES + day, prepend=-1) > 0),
            Overtime.COST: (np.arange(len(self)), self.overtime_cost),
        }
        return np.column_stack([np.bincount(*found[each], len(self)) for each in Overtime])

    @property
    def free_minutes(self) -> Floats:
        """[replication, day, gantry]: of the room's hours."""
        return self._free[:, :, 0]

    @property
    def fractions_by_day(self) -> Ints:
        return self.outcome.fractions_by_day[:, self.diary.today :]

    def starts_by_day(self, revenues: Floats) -> tuple[Floats, Floats]:
        """[replication, day]: the courses whose first fraction it is, and their revenue."""
        instance, outcome = self.diary.instance, self.outcome
        known = instance.books.kinds.category[instance.known_kind]
        run = np.append(np.arange(len(self)).repeat(len(known)), self.draws.replication)
        revenue = np.append(np.tile(revenues[known], len(self)), revenues[self.draws.category])
        # A first column takes those that do not begin within the year.
        day = np.maximum(np.append(outcome.known_begins, outcome.begins) + 1 - instance.today, 0)
        cells, shape = run * (1 + YEAR_DATES) + day, (len(self), 1 + YEAR_DATES)
        starts, money = (np.bincount(cells, each, prod(shape)) for each in (None, revenue))
        return starts.reshape(shape)[:, 1:].astype(float), money.reshape(shape)[:, 1:].astype(float)

    @property
    def waiting_by_day(self) -> Ints:
        """[replication, day]: those who are ready and have not come to their start, today's too."""
        instance, run, outcome = self.diary.instance, self.draws.replication, self.outcome

        def between(run: Ints, joins: Ints, leaves: Ints, runs: int) -> Ints:
            joined, left = (
                np.bincount(run * (YEAR_DATES + 1) + day, minlength=runs * (YEAR_DATES + 1))
                for days in (np.minimum(joins, leaves), leaves)
                for day in [(days - instance.today).clip(0, YEAR_DATES)]
            )
            return (joined - left).reshape(runs, -1).cumsum(axis=1)[:, :-1]

        leaves = np.where(outcome.start == NONE, self._leaves, outcome.start)
        listed = between(0 * self._listed_start, instance.listed.ready, self._listed_start, 1)
        return listed + between(run, self.draws.patients.ready, leaves, len(self))

    @cached_property
    def is_given_a_start(self) -> Mask:
        """By patient, like the next four: whether it falls within the year."""
        instance, start = self.diary.instance, self.outcome.start
        return (start >= instance.today) & (start < instance.stop)

    @cached_property
    def _in_the_year(self) -> Mask:
        return self.draws.patients.known >= self.diary.today

    @cached_property
    def _is_turned_away(self) -> Mask:
        has_none: Mask = self.outcome.start == NONE
        if self.diary.policy.books_ahead:
            return has_none
        return has_none & (self.draws.patients.last_chance < self.diary.instance.stop)

    @cached_property
    def _days_late(self) -> Ints:
        """One who still waits counts as starting on the date after the year's last."""
        start = np.where(self.outcome.start == NONE, self.diary.instance.stop, self.outcome.start)
        late: Ints = np.maximum(start - self.draws.patients.latest, 0) * ~self._is_turned_away
        return late

    @cached_property
    def _leaves(self) -> Ints:
        """The day of the first fraction or of being turned away, or else the day after the last."""
        patients, begins = self.draws.patients, self.outcome.begins
        away = patients.known if self.diary.policy.books_ahead else patients.last_chance
        stays = np.where(begins == NONE, self.diary.instance.stop, begins)
        return np.where(self._is_turned_away, away, stays)

    def _settled(self, found: dict[Count, Floats]) -> dict[Count, Floats]:
        """The starts, had the queue been at its settled level as the year began and ended.

        A queue above its level will drain into starts, or into patients turned away, in proportion.
        """
        instance, started = self.diary.instance, found[Count.STARTED]
        random_starts, away = started - found[Count.STARTED_KNOWN], found[Count.TURNED_AWAY]
        share = random_starts / np.maximum(random_starts + away, 1)
        at_end = found[Count.STILL_WAITING]
        at_start = random_starts + away + at_end - found[Count.REFERRED]
        at_end = at_end + share * (self._level(instance.stop) - at_end)
        if instance.is_empty:
            at_start += share * (self._level(instance.today) - at_start)
        comes = found[Count.STARTED_KNOWN] + at_start + found[Count.REFERRED] - away
        at_end = np.minimum(at_end, comes)
        return {
            Count.WAITING_AT_START: at_start,
            Count.WAITING_AT_END: at_end,
            Count.TREATED: comes - at_end,
        }

    def _level(self, stop: int) -> Floats:
        """The level of patients referred and not yet begun, as the year before that day ends."""
        first = stop - YEAR_DATES
        joins, leaves = (
            _LEVEL_SO_FAR.take(days - first, mode="clip")
            for days in (self.draws.patients.known, self._leaves)
        )
        return self._sum(leaves - joins)

    @cached_property
    def _listed_start(self) -> Ints:
        start = self.diary.placed.start
        return np.where(start == NONE, self.diary.instance.stop, start)

    @property
    def _listed_days_late(self) -> Ints:
        return (self._listed_start - self.diary.instance.listed.latest).clip(0)

    @cached_property
    def _free(self) -> Floats:
        return self.outcome.free.reshape(len(self), YEAR_DATES, -1, len(self.diary.policy.held))

    @cached_property
    def _cells(self) -> Ints:
        """By patient: their replication and category, as one number."""
        return self.draws.replication * len(self.diary.policy.urgent) + self.draws.category

    @cached_property
    def _known_cells(self) -> Ints:
        instance = self.diary.instance
        first = np.arange(len(self))[:, None] * len(self.diary.policy.urgent)
        cells: Ints = first + instance.books.kinds.category[instance.known_kind]
        return cells

    def _sum(self, by_patient: Floats | Ints | Mask) -> Floats:
        return self._by_category(self._cells, by_patient)

    def _by_category(self, cells: Ints, weights: Floats | Ints | Mask | None = None) -> Floats:
        sums = np.bincount(cells, weights, self.outcome.fractions.size)
        return sums.reshape(len(self), -1).astype(float)

    def _of_the_list(self, by_patient: Ints | Mask) -> Floats:
        instance = self.diary.instance
        category = instance.books.kinds.category[instance.listed.kind]
        return np.bincount(category, by_patient, len(self.diary.policy.urgent)).astype(float)
