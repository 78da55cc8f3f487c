"""A scenario and today's diary, as the arrays from which the loop runs replications."""

import hashlib
from collections import defaultdict

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.courses import column
from protoncap.model.diary.ledger import Kind
from protoncap.model.diary.loops import machine_code, records
from protoncap.model.diary.loops.records import (
    NONE,
    Courses,
    Known,
    Outcome,
    Patients,
    Queue,
    Referrals,
    Year,
)
from protoncap.model.diary.today import Diary, open_diary
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

MOST_REFERRALS = 100_000
"""A year. The largest centres see a twentieth of that."""
WEEKS = YEAR_DATES // 7
_LARGEST_PART = 16.0


class Simulation:
    """Threads may share one: each batch of replications works on arrays of its own."""

    def __init__(self, scenario: Scenario, roster: Roster, seed: int) -> None:
        variety = _variety(scenario, roster)
        kinds = [kind for shares in variety for kind in shares]
        self.diary = diary = open_diary(scenario, roster, kinds)
        books, today = diary.books, diary.today
        self._scenario, self._known = scenario, _known(diary)
        self._year = Year(
            seed=_key(str(seed)) >> 1,
            first_replication=0,
            opens=max(today - YEAR_DATES, 0) if diary.is_empty else today,
            referred_from=0 if diary.is_empty else today + scenario.lead_days,
            today=today,
            downtime=float(scenario.downtime),
            missed=float(scenario.missed),
            free=books.ledger.free,
            open_minutes=np.ascontiguousarray(books.days.open_minutes),
        )
        added_up = [np.cumsum(list(shares.values()), dtype=float) for shares in variety]
        self._referrals = Referrals(
            key=np.array([_key(each.name) for each in scenario.categories], dtype=np.uint64),
            parts=np.empty(0, dtype=np.int64),
            rate=np.empty(0),
            chance_of_none=np.empty(0),
            max_wait=column(scenario, "max_wait_days").astype(np.int64),
            first_variant=np.cumsum([0, *map(len, variety)]),
            variant_kind=np.array([books.kind_numbers[kind] for kind in kinds]),
            variant_share=np.concatenate([shares / shares[-1] for shares in added_up]),
        )

    def blank(self, count: int) -> Outcome:
        categories, gantries = len(self._scenario.categories), len(self._scenario.gantries)
        return Outcome(
            counts=np.zeros((count, records.COUNTS, categories), dtype=np.int64),
            booked_minutes=np.zeros((count, WEEKS, gantries)),
            waiting=np.zeros((count, WEEKS), dtype=np.int64),
            overtime_minutes=np.zeros((count, gantries)),
            overtime_days=np.zeros(count, dtype=np.int64),
            waits=np.zeros((categories, self._referrals.max_wait.max() + 1), dtype=np.int64),
            stops=np.zeros((categories, len(self.diary.books.accounts)), dtype=np.int64),
        )

    def run(self, replications: range) -> Outcome:
        books, year = self.diary.books, self._year._replace(first_replication=replications.start)
        daily = self._yearly_referrals(replications) / YEAR_DATES
        parts = np.ceil(daily.max(axis=0) / _LARGEST_PART).astype(np.int64)
        rate = daily / np.maximum(parts, 1)
        referrals = self._referrals._replace(parts=parts, rate=rate, chance_of_none=np.exp(-rate))

        # Chance passes this less than once in 10^30 replications.
        mean = daily.sum(axis=1).max() * (year.today + YEAR_DATES - year.opens)
        most = len(self._known.kind) + int(mean + 12 * np.sqrt(mean) + 100)
        patients, outcome = Patients.blank(most), self.blank(len(replications))
        courses = Courses(
            key=np.zeros(most, dtype=np.uint64),
            days_gone=np.zeros(most, dtype=np.int64),
            begun=np.zeros(most, dtype=bool),
            next_due=np.full(most, NONE),
            first_due=np.full(len(year.free), NONE),
            down=np.zeros(len(year.free), dtype=bool),
        )
        ledger = books.ledger._replace(free=year.free.copy())
        fixed = (year, ledger, books.kinds, referrals, self._known)
        queue = Queue.blank(patients, books.kinds)
        machine_code.run("year.simulate", *fixed, queue, patients, courses, outcome)
        return outcome

    def _yearly_referrals(self, replications: range) -> Floats:
        """[replication, category]. Where the rate is itself in doubt, each draws one: a gamma."""
        expected = column(self._scenario, "expected_per_year")
        errors = column(self._scenario, "expected_error")
        yearly = np.tile(expected, (len(replications), 1))
        for k in np.flatnonzero((expected > 0) & (errors > 0)):
            luck = (self._year.seed, int(self._referrals.key[k]), replications.start)
            shape = (expected[k] / errors[k]) ** 2
            yearly[:, k] *= np.random.default_rng(luck).gamma(shape, 1 / shape, len(replications))
        return np.minimum(yearly * self._scenario.demand, MOST_REFERRALS)


def _key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode(errors="replace")).digest()[:8])


def _variety(scenario: Scenario, roster: Roster) -> list[dict[Kind, float]]:
    """For each category, the kinds of course that its random patients take, and their shares."""
    places = {category.name: k for k, category in enumerate(scenario.categories)}
    shares: list[dict[Kind, float]] = [defaultdict(float) for _ in places]
    for row in roster.variety:
        if row.category in places and row.share > 0:
            k = places[row.category]
            shares[k][Kind(k, row.treatment_days, row.fraction_minutes)] += row.share
    return [own or {Kind(k): 1.0} for k, own in enumerate(shares)]


def _known(diary: Diary) -> Known:
    """Sessions of no category are no fractions, and are left out."""
    booked, visits = diary.with_the_list()
    kept, days = booked.category != NONE, len(diary.books.ledger.free)
    rows = kept[visits.course]
    visit, same = np.unique(visits.course[rows] * days + visits.day[rows], return_inverse=True)
    course, day = np.divmod(visit, days)
    has_patient = booked.kind != NONE
    return Known(
        kind=np.where(has_patient, booked.kind, booked.category)[kept],
        has_patient=has_patient[kept],
        gantry=booked.gantry[kept],
        last=booked.last[kept],
        begun=((booked.start < diary.today) | ~has_patient)[kept],
        key=booked.key[kept].astype(np.uint64),
        first_visit=np.append(np.searchsorted(course, np.flatnonzero(kept)), len(day)),
        visit_day=day,
        visit_fractions=np.bincount(same, visits.sessions[rows]).astype(np.int64),
    )
