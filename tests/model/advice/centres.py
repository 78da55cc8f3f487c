"""Invented centres small enough to try every combination of changes on."""

import random
from dataclasses import replace
from itertools import product

from protoncap.model.advice.advise import advise
from protoncap.model.diary.forecast import Simulator
from protoncap.model.hours import KINDS
from protoncap.model.scenario import Booking, Category, Gantry, RegularDay, Rule
from tests.centres import plain
from tests.model.diary.rosters import roster, waiting

TODAY = roster(waiting("Long"), waiting("Short"))


def small_centre(seed):
    """One room with urgent patients, or two without. All hours but the prime ones have a price."""
    rng = random.Random(f"small {seed}")
    has_urgent, has_children = seed % 2 == 0, rng.random() < 0.6

    def room(name):
        price = rng.choice([100, 150])
        day = RegularDay(rng.choice([1.5, 2, 2.5]), float(name == "A"), 0, price, 60)
        return Gantry(name, (day,) * 5 + (RegularDay(),) * 2)

    rooms = tuple(map(room, "A" if has_urgent else "AB"))
    load = sum(each.week[0].hours for each in rooms) * rng.choice([0.9, 1.1, 1.3])
    patient = {"gives_up_days": rng.choice([0, 7]), "revenue_per_course": 4000}
    categories = (
        Category("Long", 20, rng.choice([20, 35]), expected_per_year=14 * load, **patient),
        Category("Short", 4, 25, expected_per_year=30 * load, max_wait_days=3, urgent=has_urgent),
        Category(
            "Child", 10, 45, anesthesia=True, gantries=("A",), expected_per_year=20, **patient
        ),
    )[: 2 + has_children]
    return plain(
        categories=categories,
        shares=(1 / len(categories),) * len(categories),
        gantries=rooms,
        rules=frozenset({Rule.ANESTHESIA, Rule.SPECIALIZATION} if has_children else ()),
        booking=rng.choice(list(Booking)),
        most_extra_hours=1,
        most_overtime_minutes=30,
        missed=0.02,
        budget=rng.choice([0, 5_000, 20_000, 40_000, None]),
    )


def saving_centre(seed):
    """The same centres with longer days, which are to save a part of what their hours cost."""
    rng, scenario = random.Random(f"saving {seed}"), small_centre(seed)
    longer = rng.choice([0.5, 1])
    rooms = tuple(
        replace(room, week=tuple(replace(d, hours=d.hours and d.hours + longer) for d in room.week))
        for room in scenario.gantries
    )
    cost = 260 * sum(room.week[0].hours * room.week[0].cost_per_hour for room in rooms)
    budget = -round(cost * rng.choice([0.1, 0.2, 0.35, 0.5]))
    return replace(scenario, gantries=rooms, budget=budget, most_extra_hours=0.5)


def every_combination(scenario):
    """Each a scenario, as docs/advice.md lists the steps."""
    options = {}
    for room in scenario.gantries:
        least = -int(2 * room.week[0].hours) if (scenario.budget or 0) < 0 else 0
        halves = range(least, int(2 * scenario.most_extra_hours) + 1)
        options["extra_hours", room.name] = [half / 2 for half in halves]
        options["overtime_minutes", room.name] = (0, 15, 30)
        if any(each.urgent for each in scenario.categories):
            options["held_hours", room.name] = [
                q / 4 for q in range(int(4 * room.week[0].hours) + 1)
            ]
    if Rule.ANESTHESIA in scenario.rules:
        options["extra_anesthesia_hours", "A"] = (0, 0.5, 1)[
            : int(2 * scenario.most_extra_hours) + 1
        ]
    for amounts in product(*options.values()):
        cells = {name: {} for name, _ in options}
        for (name, room), amount in zip(options, amounts, strict=True):
            cells[name][room] = amount
        days = {g.name: g.week[0].hours + cells["extra_hours"][g.name] for g in scenario.gantries}
        holds_too_much = any(
            held > days[room] for room, held in cells.get("held_hours", {}).items()
        )
        if any(days.values()) and not holds_too_much:
            yield replace(scenario, **cells)


def cost_a_year(scenario, forecast, today):
    """Of a scenario's extra hours on 260 weekdays, and of its change in overtime."""
    hours = 0
    for room in scenario.gantries:
        day, (more, sedated) = (
            room.week[0],
            (k.extra(scenario).get(room.name, 0) for k in KINDS[:2]),
        )
        sedated = min(sedated, day.hours + more - day.anesthesia_hours)
        hours += more * day.cost_per_hour
        hours += sedated * day.anesthesia_cost_per_hour if Rule.ANESTHESIA in scenario.rules else 0
    cost = 260 * hours + forecast.overtime_cost.mean - today.overtime_cost.mean
    return cost if (scenario.budget or 0) < 0 else max(cost, 0)


def advised(scenario, patients=None, replications=50, cores=1, **options):
    return advise(Simulator(scenario, patients or roster(), 0, cores), replications, **options)
