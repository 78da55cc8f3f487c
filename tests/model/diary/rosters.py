"""Invented patients for invented centres."""

import random
from dataclasses import replace
from datetime import timedelta

import numpy as np

from protoncap.model.diary.draws import Sampler
from protoncap.model.diary.evaluate import play_out
from protoncap.model.diary.instance import prepare
from protoncap.model.diary.policy import policy_of
from protoncap.model.diary.today import open_diary
from protoncap.model.roster import Appointments, Attendance, Course, Roster, Variant
from tests.centres import MONDAY, random_centre


def on(day):
    """Counted from the first Monday."""
    return MONDAY + timedelta(day)


def roster(*courses, **more):
    """On the first Monday. Each course is a dictionary of cells, and they begin on line 2."""
    return Roster(MONDAY, tuple(Course(line, **c) for line, c in enumerate(courses, 2)), **more)


def booked(category, day, room="A", **cells):
    return {"category": category, "start": on(day), "gantries": (room,), **cells}


def waiting(category, **cells):
    return {"category": category, **cells}


def session(day, minutes, category=None, patient=-1, room="A", clock=480, status=Attendance.BOOKED):
    return on(day).toordinal(), clock, minutes, room, category, patient, status


def appointments(*sessions):
    day, clock, minutes, room, category, patient, status = zip(*sessions, strict=True)
    rooms, categories = tuple(sorted(set(room))), tuple(sorted(set(category) - {None}))
    return Appointments(
        rooms,
        categories,
        np.array(day),
        np.array(clock, dtype=float),
        np.array(minutes, dtype=float),
        np.array([rooms.index(name) for name in room]),
        np.array([categories.index(name) if name else -1 for name in category]),
        np.array(patient),
        np.array(status, dtype=int),
    )


def simulated(scenario, today, replications, seed=0):
    instance = prepare(scenario, today)
    diary = open_diary(instance, policy_of(instance, scenario))
    return play_out(diary, Sampler(instance, seed).draw(replications))


def busy_centre(seed):
    """A random centre with short days, and about as many referrals as it can take."""
    rng, centre = random.Random(f"busy {seed}"), random_centre(seed)
    categories = tuple(
        replace(
            category,
            expected_per_year=rng.choice([10, 25, 60]),
            max_wait_days=rng.choice([0, 3, 7, 14, 28]),
        )
        for category in centre.categories
    )
    return replace(
        centre,
        categories=categories,
        calendar=tuple(replace(row, unplanned=False) for row in centre.calendar),
        extra_hours={g.name: rng.choice([2, 3, 4]) - g.week[0].hours for g in centre.gantries},
        bid_gap_hours=rng.choice([0.5, 1]),
        beam_hours=rng.choice([None, 0.75]),
        demand=rng.choice([1, 1, 1.5]),
        downtime=rng.choice([0, 0.05, 0.15]),
        missed=rng.choice([0, 0.05, 0.15]),
        lead_days=rng.choice([0, 14, 30]),
        any_room_days=rng.choice([None, None, 0, 2, 10]),
    )


def random_roster(scenario, seed):
    rng = random.Random(f"roster {seed}")
    names, rooms = [c.name for c in scenario.categories], [g.name for g in scenario.gantries]

    def sometimes(value):
        return value if rng.random() < 0.25 else None

    def own():
        minutes = sometimes(rng.choice([7.1, 100 / 3, 50]))
        return {"treatment_days": sometimes(rng.randint(1, 20)), "fraction_minutes": minutes}

    courses = []
    for _ in range(rng.randint(0, 8)):
        day = rng.randint(-20, 15)
        end = sometimes(on(day + rng.randint(0, 40)))
        courses.append(booked(rng.choice(names), day, rng.choice(rooms), end=end, **own()))
    for _ in range(rng.randint(1, 14)):
        ready = None if rng.random() < 0.3 else on(rng.randint(-10, 20))
        gantries = sometimes(tuple(rng.sample(rooms, rng.randint(1, len(rooms)))))
        dates = {name: sometimes(on(rng.randint(-10, 30))) for name in ("referred", "due")}
        courses.append(waiting(rng.choice(names), ready=ready, gantries=gantries, **dates, **own()))
    rng.shuffle(courses)

    sessions = [
        session(
            rng.choice([-45, -10, -1, 0, 0, 1, 1, 2, 5, 7, 8, 29, 30, 36, 37, 70]),
            rng.choice([10, 22.5, 45]),
            rng.choice([*names[:2], *names, None]),
            rng.randint(-1, 2),
            rng.choice(rooms),
            rng.randrange(420, 1200),
            rng.choice([Attendance.BOOKED] * 4 + list(Attendance)),
        )
        for _ in range(rng.choice([0, 40]))
    ]
    today = roster(*courses, appointments=appointments(*sessions) if sessions else None)
    return replace(today, run_date=on(rng.randrange(7)))


def random_variety(scenario, seed):
    rng = random.Random(f"variety {seed}")
    return tuple(
        Variant(
            c.name, rng.choice([1, 2, 7]), rng.choice([None, 2, 20]), rng.choice([None, 10, 70])
        )
        for c in scenario.categories[1:]
        for _ in range(3)
    )
