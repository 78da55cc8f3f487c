"""The random draws: who is referred, which dates are down, and which days are missed.

They depend on no policy, so one set of draws serves every candidate.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.courses import column
from protoncap.model.diary import streams
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.records import LostDays, Patients
from protoncap.model.diary.year.referrals import MOST_REFERRALS
from protoncap.model.horizon import YEAR_DATES, by_gantry


class Draws(NamedTuple):
    patients: Patients
    lost: LostDays
    category: Ints
    """By patient."""


class Sampler:
    """Draws replications from a scenario's rates and chances. Threads may share one."""

    def __init__(self, instance: Instance, seed: int, demand: float | None = None) -> None:
        """A `demand` replaces the scenario's own."""
        scenario = instance.scenario
        demand = scenario.demand if demand is None else demand
        self._instance, self._seed = instance, _key(str(seed)) >> 1
        self._referrals, self._losses = _referrals(instance, demand), _losses(instance)
        self._planning, self._wait, self._gives_up, self._urgent = (
            column(scenario, name).astype(np.int64)
            for name in ("planning_days", "max_wait_days", "gives_up_days", "urgent")
        )

    def draw(self, replications: range) -> Draws:
        """Each replication is the same, whichever others are drawn with it."""
        instance, runs = self._instance, len(replications)
        known = runs * len(self._losses.known_key)
        days = instance.stop - instance.first
        patients = int(1.1 * runs * days * self._referrals.per_day.sum()) + 100
        misses = int((known + patients) * (1 + 50 * self._losses.missed))
        while True:
            out = streams.Drawn(
                first_patient=np.empty(runs + 1, dtype=np.int64),
                kind=np.empty(patients, dtype=np.int64),
                referred=np.empty(patients, dtype=np.int64),
                down=np.zeros((runs, len(instance.scenario.gantries), instance.stop), dtype=bool),
                first_miss=np.empty(known + patients, dtype=np.int64),
                misses=np.empty(misses, dtype=np.int64),
                wanted=np.zeros(2, dtype=np.int64),
                rate=np.empty((len(self._wait), 3)),
                parts=np.empty(len(self._wait), dtype=np.int64),
            )
            terms = (self._seed, replications.start, instance.first, instance.today)
            streams.draw(*terms, self._referrals, self._losses, out)
            fitted = out.wanted[0] <= patients and out.wanted[1] <= misses
            patients, misses = out.wanted.tolist()
            if fitted:
                break
        kind, referred = out.kind[:patients], out.referred[:patients]
        category = instance.books.kinds.category.astype(np.int64)[kind]
        return Draws(
            self._patients(kind, category, referred),
            LostDays(out.first_patient, out.down, out.first_miss, out.misses),
            category,
        )

    def _patients(self, kind: Ints, category: Ints, referred: Ints) -> Patients:
        ready, latest = referred + self._planning[category], referred + self._wait[category]
        # The urgent first, then by latest start, ready date and line, as the digits of one number.
        base = self._instance.stop + int(max(self._planning.max(), self._wait.max()))
        turn = (((1 - self._urgent)[category] * base + latest) * base + ready) * len(self._wait)
        last_chance = latest + self._gives_up[category]
        return Patients(kind, referred, ready, latest, last_chance, turn + category)


def _key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode(errors="replace")).digest()[:8])


def _referrals(instance: Instance, demand: float) -> streams.Referrals:
    scenario, books, today = instance.scenario, instance.books, instance.today
    expected = column(scenario, "expected_per_year")
    lead = (scenario.lead_days - column(scenario, "planning_days")).clip(0).astype(np.int64)
    dates = books.days.dates[: instance.stop]
    season = np.array(scenario.seasons, dtype=float)[[each.month - 1 for each in dates]]
    kind = np.array([kind for shares in instance.variety for kind in shares])
    added_up = [np.cumsum(list(shares.values()), dtype=float) for shares in instance.variety]
    return streams.Referrals(
        key=np.array([_key(each.name) for each in scenario.categories], dtype=np.uint64),
        per_day=expected * demand / YEAR_DATES,
        error=column(scenario, "expected_error") / np.where(expected > 0, expected, np.inf),
        first_day=0 * lead if instance.is_empty else today + lead,
        first_variant=np.cumsum([0, *map(len, instance.variety)]),
        variant_kind=kind,
        variant_length=books.kinds.length[kind],
        variant_share=np.concatenate([shares / shares[-1] for shares in added_up]),
        bunching=float(scenario.bunching),
        demand_error=float(scenario.demand_error),
        most_per_day=MOST_REFERRALS / YEAR_DATES,
        season=season / (season[today:].mean() or 1),
        week=(np.arange(len(dates)) - today + dates[today].weekday()) // 7,
    )


def _losses(instance: Instance) -> streams.Losses:
    scenario = instance.scenario
    shares = np.append(scenario.downtime, by_gantry(scenario, scenario.room_downtime))
    return streams.Losses(
        key=np.array([0, *(_key(each.name) for each in scenario.gantries)], dtype=np.uint64),
        chance=_chances_of_a_down_date(shares, scenario.outage_days),
        missed=float(scenario.missed),
        known_key=instance.known_key.astype(np.uint64),
        known_length=instance.known_length,
    )


def _chances_of_a_down_date(share: Floats, outage_days: float | None) -> Floats:
    """The first, after an up date, and after a down one.

    A share above L / (L + 1) leaves no room for outages of L dates. They grow, and the share holds.
    """
    if outage_days is None:
        return np.column_stack((share, share, share))
    up, down = (1 - share).clip(1e-300), share.clip(1e-300)
    ends = np.minimum(1 / outage_days, up / down)
    return np.column_stack((share, ends * share / up, 1 - ends))
