"""An invented centre of 10 rooms and 400 patients under way, with a room down for a week."""

import random
from dataclasses import replace

from protoncap.model.scenario import Category, Rule
from tests.centres import entry, gantry, plain
from tests.model.diary.rosters import booked, roster


def large_outage(seed=0, rescue_minutes=60, own_minutes=0.2, count=10):
    """Its rooms are nearly full, and `own_minutes` is the share with minutes of their own."""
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
    calendar = (replace(entry(0, (rooms[0],), until=4, hours=0), unplanned=True),)
    scenario = replace(centre, rules=rules, calendar=calendar, rescue_minutes=rescue_minutes)
    return scenario, roster(*courses)
