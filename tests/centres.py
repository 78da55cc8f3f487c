"""Invented centres: a plain one to vary by hand, and seeded random ones."""

import random
from dataclasses import replace
from datetime import date, timedelta

from protoncap.model.scenario import (
    Booking,
    CalendarEntry,
    Category,
    Exchange,
    Gantry,
    RegularDay,
    Rule,
    Scenario,
    Switching,
)

MONDAY = date(2027, 1, 4)
QUICK = Category("Quick", treatment_days=10, fraction_minutes=20)
SLOW = Category("Slow", treatment_days=10, fraction_minutes=40)


def gantry(name, hours=10, **figures):
    """Open Monday to Friday."""
    return Gantry(name, (RegularDay(hours, **figures),) * 5 + (RegularDay(),) * 2)


def entry(day, gantries=None, until=None, **figures):
    """`day` and `until` count from the first Monday."""
    return CalendarEntry(
        MONDAY + timedelta(day), MONDAY + timedelta(until or day), gantries, **figures
    )


def plain(**changes):
    """One room with 12,000 minutes in all: 20 + 20 patients on target, or 60 quick ones."""
    scenario = Scenario("plain", (QUICK, SLOW), (0.5, 0.5), (gantry("A"),), MONDAY, days=20)
    return replace(scenario, **changes)


def random_centre(seed, longest=24):
    """Every column of the categories, the calendar and the scenario is used by some seed."""
    return with_rough_year(with_booking(bare_centre(seed, longest), seed), seed)


def with_booking(scenario, seed):
    """Urgency, planning, weekdays, held hours, overtime, and what a breakdown needs."""
    rng = random.Random(f"booking {seed}")

    def weekdays():
        return frozenset(rng.choice([range(5), range(5), (0, 2, 4), (1, 3), (0, 5), (4,)]))

    categories = tuple(
        replace(
            category,
            urgent=rng.random() < 0.35,
            planning_days=rng.choice([0, 0, 2, 7]),
            gives_up_days=rng.choice([0, 0, 5, 30]),
            weekdays=weekdays() if rng.random() < 0.25 else None,
            most_days_prolonged=rng.choice([0, 2, 7]),
        )
        for category in scenario.categories
    )
    return replace(
        scenario,
        categories=categories,
        calendar=tuple(replace(row, unplanned=rng.random() < 0.3) for row in scenario.calendar),
        booking=rng.choice(list(Booking)),
        held_hours=some_rooms(rng, scenario, [0.25, 1, 2.5]),
        overtime_minutes=some_rooms(rng, scenario, [15, 30, 90]),
        other_days_prime_hours=some_rooms(rng, scenario, [0.5, 2, 14]),
        overtime_rate=rng.choice([1, 1.5, 2]),
        rescue_minutes=rng.choice([0, 45, 120]),
        most_overtime_minutes=rng.choice([0, 30, 60]),
        budget=rng.choice([None, 0, 50_000]),
    )


def with_rough_year(scenario, seed):
    rng = random.Random(f"rough {seed}")
    seasons = tuple(rng.choice([0, 0.7, 1, 1, 1.5]) for _ in range(11))
    return replace(
        scenario,
        seasons=(*seasons, 2.0) if rng.random() < 0.4 else scenario.seasons,
        bunching=rng.choice([0, 0, 0.3, 1]),
        demand_error=rng.choice([0, 0, 0.08, 0.3]),
        room_downtime=some_rooms(rng, scenario, [0.02, 0.1]),
        outage_days=rng.choice([None, None, 1, 2.5, 6]),
    )


def some_rooms(rng, scenario, figures):
    """Empty for half of the centres."""
    rooms = [gantry.name for gantry in scenario.gantries] * rng.randrange(2)
    return {name: rng.choice(figures) for name in rooms if rng.random() < 0.7}


def bare_centre(seed, longest=24):
    """The rooms, the courses and the rules alone."""
    rng = random.Random(seed)
    names = ["A", "B", "C"][: rng.randint(1, 3)]

    def sometimes(value, chance=0.3):
        return value if rng.random() < chance else None

    def some_gantries():
        return tuple(rng.sample(names, rng.randint(1, len(names))))

    def week():
        hours, anesthesia = rng.choice([7.5, 10, 12]), rng.choice([0, 2, 4])
        return tuple(
            RegularDay(hours, anesthesia, rng.choice([0, 1, 1, 5]))
            if day < rng.choice([5, 5, 5, 6])
            else RegularDay()
            for day in range(7)
        )

    categories = tuple(
        Category(
            f"C{k}",
            treatment_days=rng.randint(1, 14),
            fraction_minutes=rng.choice([12.5, 20, 20, 35, 60]),
            fractions_per_day=rng.choice([1, 1, 2]),
            setup_minutes=rng.choice([0, 10, 25]),
            anesthesia=rng.random() < 0.3,
            gantries=sometimes(some_gantries()),
            min_per_year=sometimes(rng.randint(5, 90), 0.2),
            max_per_year=sometimes(rng.randint(90, 400)),
            beam_minutes=rng.choice([0, 4, 10]),
            days_apart=rng.choice([1, 1, 1, 1, 1, 2, 3, 7]),
            minutes_by_gantry=tuple(
                (name, rng.choice([10, 17.5, 45])) for name in sometimes(some_gantries()) or ()
            ),
        )
        for k in range(rng.randint(2, 6))
    )
    weights = [rng.randint(0 if k else 1, 5) for k in range(len(categories))]
    days = rng.choice([3, 10, 17, 20, longest])
    calendar = tuple(
        entry(
            day := rng.randrange(days),
            sometimes(some_gantries(), 0.7),
            day + rng.choice([0, 0, 2]),
            hours=rng.choice([0, 0, 6, None]),
            anesthesia_hours=sometimes(rng.choice([0, 1])),
            prime_hours=sometimes(rng.choice([0, 2])),
        )
        for _ in range(rng.choice([0, 1, 2, 4]))
    )
    return Scenario(
        f"random {seed}",
        categories,
        tuple(weight / sum(weights) for weight in weights),
        tuple(Gantry(name, week()) for name in names),
        MONDAY + timedelta(rng.randrange(7)),
        days,
        calendar,
        rules=frozenset(rule for rule in Rule if rng.random() < 0.6),
        switching=rng.choice([Switching.NO, *Switching]),
        exchange=rng.choice([Exchange.NO, *Exchange]),
        bid_gap_hours=rng.choice([4, 6, 9]),
        extra_hours={rng.choice(names): rng.choice([0, 0, 2, -3])},
        extra_anesthesia_hours={rng.choice(names): rng.choice([0, 0, 1, -2])},
        extra_prime_hours={rng.choice(names): rng.choice([0, 0, 2, -1])},
        beam_hours=sometimes(rng.choice([2, 5])),
        reserve_anesthesia=rng.random() < 0.35,
    )
