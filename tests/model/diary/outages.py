"""Invented breakdowns: a large one, and seeded random ones."""

import random
from dataclasses import replace

from protoncap.model.roster import Attendance
from protoncap.model.scenario import Category, Rule
from tests.centres import entry, gantry, plain
from tests.literal import minutes_on
from tests.model.diary.rosters import appointments, booked, busy_centre, on, roster, session


def outage(day, until, room="A", hours=0):
    return replace(entry(day, (room,), hours=hours), last=on(until), unplanned=True)


def large_outage(seed=0, rescue_minutes=60, own_minutes=0.2, count=10):
    """Full rooms of 40 patients each, and one down for a week. Some have `own_minutes`."""
    rng, rooms = random.Random(f"outage {seed}"), [f"Room {g}" for g in range(count)]
    categories = tuple(
        Category(
            f"Category {k}",
            treatment_days=rng.randint(15, 33),
            fraction_minutes=rng.randint(30, 45) if k < 2 else rng.randint(12, 28),
            fractions_per_day=2 if k == 2 else 1,
            setup_minutes=15,
            anesthesia=k < 2,
            gantries=tuple(rooms[:3] if k < 2 else rooms[:6] if k % 2 else rooms),
            beam_minutes=1,
            minutes_by_gantry=((rooms[-1], rng.randint(12, 28)),) * (k % 4 == 0),
            urgent=k < 6,
            most_days_prolonged=(2, 5, 7)[k % 3],
        )
        for k in range(20)
    )
    courses, used, asleep = [], dict.fromkeys(rooms, 0), dict.fromkeys(rooms, 0)
    while len(courses) < 40 * count:
        category = rng.choice(categories)
        room = min(category.gantries, key=used.get)
        own = rng.randint(12, 40) if rng.random() < own_minutes else None
        minutes = (own or category.minutes_in(room)) * category.fractions_per_day
        if not category.anesthesia or asleep[room] + minutes <= 240:
            used[room] += minutes
            asleep[room] += minutes * category.anesthesia
            weeks, days = divmod(rng.randrange(1, category.treatment_days), 5)
            start = -7 * weeks - (days + 2) * (days > 0)
            courses.append(booked(category.name, start, room, fraction_minutes=own))
    for day in range(1, 5):  # Others are booked to take the places of those who finish.
        for room in rooms + rng.sample(rooms, 2):
            names = [each.name for each in categories[3:] if room in each.gantries]
            courses.append(booked(rng.choice(names), day, room))
    gantries = tuple(
        gantry(room, -(-used[room] // 15) / 4, anesthesia_hours=5 * (room in rooms[:3]))
        for room in rooms
    )
    centre = plain(categories=categories, shares=(0.05,) * 20, gantries=gantries)
    rules = frozenset({Rule.ANESTHESIA, Rule.BID, Rule.SPECIALIZATION, Rule.BEAM})
    calendar = (outage(0, 4, rooms[0]),)
    scenario = replace(centre, rules=rules, calendar=calendar, rescue_minutes=rescue_minutes)
    return scenario, roster(*courses)


def broken_centre(seed, patients=12, dates=4):
    """A random centre with a breakdown, and its patients from courses, from an export, or both."""
    rng, centre = random.Random(f"broken {seed}"), busy_centre(seed)
    rooms, today = [room.name for room in centre.gantries], rng.randrange(4)
    rows = [
        entry(
            first := today + rng.choice([-2, 0, 0, 1]),
            None if rng.random() < 0.1 else (rng.choice(rooms),),
            max(first + rng.randrange(dates), today, 1),
            **rng.choice([{"hours": 0}] * 3 + [{"hours": 9}, {"anesthesia_hours": 0}]),
        )
        for _ in range(rng.choice([1, 1, 2]))
    ]
    calendar = (*centre.calendar, *(replace(row, unplanned=True) for row in rows))
    courses, sessions = [], []
    for patient in range(patients):
        category, room = rng.choice(centre.categories), rng.choice(rooms)
        start = today + rng.randint(-6, 2)
        if seed % 3 == 0 or (seed % 3 == 1 and patient % 2):
            own = rng.choice([{}, {}, {"end": on(start + rng.randint(3, 12))}])
            minutes = rng.choice([None, None, 100 / 3])
            courses.append(booked(category.name, start, room, fraction_minutes=minutes, **own))
            continue
        who = rng.choice([(category.name, patient)] * 8 + [(None, patient), (category.name, -1)])
        minutes = rng.choice([15, 22.5, 45])
        for day in range(start, start + rng.randint(4, 12), category.days_apart):
            where = room if rng.random() < 0.9 else rooms[0]
            is_broken = any(row.first <= on(day) <= row.last for row in rows)
            status = Attendance.DOWN if is_broken and day < today else Attendance.BOOKED
            is_shut = not minutes_on(centre, centre.gantries[rooms.index(where)], on(day))[0]
            if day % 7 < 5 and not (is_shut and patient % 4):
                halves = range(category.fractions_per_day)
                sessions += [
                    session(day, minutes, *who, where, 480 + 400 * h, status) for h in halves
                ]
    booking = roster(*courses, appointments=appointments(*sessions) if sessions else None)
    return replace(centre, calendar=calendar), replace(booking, run_date=on(today))
