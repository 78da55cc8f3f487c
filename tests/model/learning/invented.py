"""Invented centres, and the exports that they would make.

A centre lives day by day: referrals arrive, a clerk starts each where the whole course fits, days
are lost and made up, and sessions run back to back with a skewed duration.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from protoncap.model.learning.estimates import estimate
from protoncap.model.roster import Appointments, Attendance, Roster, Variant
from protoncap.model.scenario import Category, Gantry, RegularDay, Scenario

FIRST = date(2026, 1, 5)
"""A Monday. A centre has been running for `WARM_UP` days by then."""
WARM_UP = 112
COLUMNS = ("day", "clock_minutes", "minutes", "gantry", "category", "patient", "status")


def on(offset):
    return FIRST + timedelta(int(offset))


def scenario_of(*categories, hours=(14,), **options):
    rooms = tuple(
        Gantry(f"Room {g + 1}", (RegularDay(h),) * 5 + (RegularDay(),) * 2)
        for g, h in enumerate(hours)
    )
    rates = np.array([category.expected_per_year for category in categories])
    return Scenario("Truth", categories, tuple(rates / rates.sum()), rooms, FIRST, **options)


def random_centre(seed):
    """(scenario, variety): 1 to 3 rooms at 60% to 95% load, and 3 to 8 categories."""
    rng = np.random.default_rng([seed, 1])
    hours = tuple(float(h) for h in rng.choice([10, 12, 14], rng.integers(1, 4)))
    categories, variety, work = [], [], []
    for k, weight in enumerate(rng.gamma(2, size=rng.integers(3, 9))):
        apart = int(rng.choice([1, 2, 7], p=[0.8, 0.15, 0.05]))
        days = int(rng.integers(15, 36) if apart == 1 else rng.integers(3, 7))
        category = Category(
            f"Site {k + 1}",
            days,
            float(rng.integers(15, 50)),
            2 if apart == 1 and rng.random() < 0.08 else 1,
            float(rng.integers(10, 30)),
            days_apart=apart,
            expected_per_year=weight,
        )
        if apart == 1 and rng.random() < 0.5:
            step = int(days * rng.uniform(0.4, 0.8))
            variety += [Variant(category.name, 1, days + side * step) for side in (-1, 0, 1)]
        categories.append(category)
        work.append(weight * (days * category.daily_minutes + category.setup_minutes))
    scale = rng.uniform(0.6, 0.95) * sum(hours) * 60 * 260 / sum(work)
    categories = [replace(c, expected_per_year=c.expected_per_year * scale) for c in categories]
    losses = {"downtime": rng.uniform(0, 0.03), "missed": rng.uniform(0, 0.04)}
    return scenario_of(*categories, hours=hours, lead_days=0, **losses), tuple(variety)


def roughened(scenario, seed):
    """With seasons, bunches, a drift of 8% a year, and breakdowns that hit one room and last."""
    rng = np.random.default_rng([seed, 3])
    wave = np.cos(2 * np.pi * (np.arange(12) / 12 + rng.random()))
    return replace(
        scenario,
        seasons=tuple((1 + rng.uniform(0, 0.2) * wave).tolist()),
        bunching=rng.uniform(0, 0.3),
        demand_error=0.08,
        room_downtime={gantry.name: rng.uniform(0, 0.03) for gantry in scenario.gantries},
        outage_days=rng.uniform(1, 4),
    )


@dataclass
class Life:
    """Every row that a centre ever made. `day` counts from `FIRST`."""

    scenario: Scenario
    variety: tuple
    rows: dict
    began: np.ndarray
    """By patient: the first day given."""

    def export(self, first, stop, booked_days=0):
        """As it stood on the morning of `stop`, with that many days of the courses under way."""
        r = self.rows
        ahead = (r["day"] >= stop) & (r["day"] < stop + booked_days)
        ahead &= (self.began[r["patient"]] < stop) & (r["status"] == Attendance.DONE)
        kept = ahead | (r["day"] >= first) & (r["day"] < stop)
        r = r | {"status": np.where(ahead, Attendance.BOOKED, r["status"])}
        r = r | {"day": r["day"] + FIRST.toordinal()}
        return Appointments(
            tuple(gantry.name for gantry in self.scenario.gantries),
            tuple(category.name for category in self.scenario.categories),
            *(r[column][kept] for column in COLUMNS),
        )

    def roster(self, first, stop, booked_days=0):
        return Roster(on(stop), (), self.export(first, stop, booked_days), self.variety)

    def started(self, first, stop):
        return int(((self.began >= first) & (self.began < stop)).sum())

    def fractions(self, first, stop):
        day, done = self.rows["day"], self.rows["status"] == Attendance.DONE
        return int((done & (day >= first) & (day < stop)).sum())


def live(scenario, variety=(), *, days=364, seed=0, closed=(), start_weekdays=5, pace=0.0):
    """`closed` has days, or (day, room). `pace` is the spread of patients' own minutes."""
    rng = np.random.default_rng([seed, 2])
    rooms, span = scenario.gantries, WARM_UP + days + 800
    free = np.array([[60.0 * g.week[t % 7].hours for t in range(span)] for g in rooms])
    for entry in closed:
        day, room = entry if isinstance(entry, tuple) else (entry, slice(None))
        free[room, WARM_UP + day] = 0
    open_days = [np.flatnonzero(row) for row in free]
    following = [o[np.searchsorted(o, np.arange(span - 30))].tolist() for o in open_days]
    rough = np.random.default_rng([seed, 4])
    rate = _rates(scenario, span, rough)
    centre_down = _outages(scenario, scenario.downtime, rng.random(span))
    down = [
        centre_down | _outages(scenario, scenario.room_downtime.get(g.name, 0), rough.random(span))
        for g in rooms
    ]
    waiting, rows, began = [], [], []
    for today in range(WARM_UP + days):
        waiting = [each for each in waiting if each[0] >= today]
        for k, category in enumerate(scenario.categories):
            for _ in range(rng.poisson(category.expected_per_year * rate[today] / 364)):
                waiting.append((today + category.max_wait_days, k, *_draw(category, variety, rng)))
        if today % 7 >= start_weekdays:
            continue
        for patient in list(waiting):
            _, k, length, own = patient
            category = scenario.categories[k]
            for g in np.argsort(-free[:, today], kind="stable").tolist():
                if following[g][today] != today or not category.allows(rooms[g].name):
                    continue
                if down[g][today]:
                    continue
                course = [today]
                while len(course) < length:
                    course.append(following[g][course[-1] + category.days_apart])
                minutes = own or category.minutes_in(rooms[g].name)
                need = np.full(length, minutes * category.fractions_per_day)
                need[0] += category.setup_minutes
                if (free[g, course] < need).any():
                    continue
                free[g, course] -= need
                waiting.remove(patient)
                minutes *= rng.lognormal(-(pace**2) / 2, pace)
                for day in course:
                    status = Attendance.DOWN if down[g][day] else Attendance.DONE
                    if not down[g][day] and day > today and rng.random() < scenario.missed:
                        status = Attendance.MISSED
                    if status != Attendance.DONE:
                        course.append(following[g][course[-1] + category.days_apart])
                        free[g, course[-1]] -= need[-1]
                    for fraction in range(category.fractions_per_day):
                        setup = category.setup_minutes * (day == today and not fraction)
                        rows.append((day - WARM_UP, minutes + setup, g, k, len(began), status))
                began.append(today - WARM_UP)
                break
    return Life(scenario, tuple(variety), _timed(rows, rng), np.array(began))


def _rates(scenario, span, rng):
    """By day, as a multiple of the usual. Each year from the second on drifts from the last."""

    def gamma(spread, size):
        return rng.gamma(spread**-2, spread**2, size) if spread else np.ones(size)

    day = np.arange(span) - WARM_UP
    months = np.array([scenario.seasons[on(each).month - 1] for each in day])
    years = np.cumprod([1, *gamma(scenario.demand_error, span // 364)])[day.clip(0) // 364]
    weeks = gamma(scenario.bunching, span // 7 + 1)[np.arange(span) // 7]
    return scenario.demand * months / np.mean(scenario.seasons) * years * weeks


def _outages(scenario, share, luck):
    down = luck < share
    if length := scenario.outage_days:
        for day in range(1, len(luck)):
            down[day] = luck[day] < (
                1 - 1 / length if down[day - 1] else share / (1 - share) / length
            )
    return down


def _draw(category, variety, rng):
    own = [row for row in variety if row.category == category.name]
    if not own:
        return category.treatment_days, None
    shares = np.array([row.share for row in own])
    row = own[rng.choice(len(own), p=shares / shares.sum())]
    return row.treatment_days or category.treatment_days, row.fraction_minutes


def _timed(rows, rng):
    day, minutes, gantry, category, patient, status = map(np.array, zip(*rows, strict=True))
    minutes = np.maximum(np.rint(minutes * rng.lognormal(-0.02, 0.2, len(rows))), 1)
    ends, clock = defaultdict(lambda: 7 * 60.0), []
    for slot, length in zip(zip(day.tolist(), gantry.tolist(), strict=True), minutes, strict=True):
        clock.append(ends[slot])
        ends[slot] += length
    values = (day, np.array(clock), minutes, gantry, category, patient, status)
    return dict(zip(COLUMNS, values, strict=True))


def only(appointments, rows):
    return replace(appointments, **{c: getattr(appointments, c)[rows] for c in COLUMNS})


def joined(appointments, more):
    both = {c: np.append(getattr(appointments, c), getattr(more, c)) for c in COLUMNS}
    return replace(more, **both)


def learnt(appointments, run_day):
    return {each.category.name: each for each in estimate(appointments, on(run_day)).categories}
