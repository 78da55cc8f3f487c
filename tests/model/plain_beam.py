"""Rooms that share a beam, simulated field by field: `python -m tests.model.plain_beam`.

That prints the formula's errors, as docs/beam.md gives them. The mixes are invented.
"""

from random import Random
from statistics import fmean

import simpy

from protoncap.model.beam import study_queue, with_waits
from protoncap.model.scenario import Category, Gantry, RegularDay, Rule, Scenario
from tests.support import RUN_DATE

BETWEEN_FIELDS_MINUTES = 1.5
"""To turn the gantry and the couch. The rest of a fraction is getting the patient in and out."""
SPREAD = 0.3
"""The standard deviation of those times, as a share of their mean."""


def _mix(*rows):
    return [
        (share, Category(f"K{n}", 30, minutes, beam_minutes=beam, fields=fields))
        for n, (share, minutes, beam, fields) in enumerate(rows)
    ]


MIXES = {
    "clinic": _mix((0.3, 14, 4, 2), (0.35, 24, 6, 2), (0.3, 28, 7.5, 3), (0.05, 42, 12, 4)),
    "prostate": _mix((0.8, 14, 3, 2), (0.2, 25, 6, 3)),
    "complex": _mix((0.5, 30, 6, 3), (0.3, 40, 10, 4), (0.2, 50, 5, 2)),
    "one field": _mix((1, 15, 2, 1)),
}
"""Each category's share, its minutes with no waiting, its beam minutes and its fields."""


def centre(mix, rooms, switch_seconds):
    shares, categories = zip(*mix, strict=True)
    return Scenario(
        "Invented",
        categories,
        tuple(share / sum(shares) for share in shares),
        tuple(Gantry(f"G{n}", (RegularDay(12),) * 7) for n in range(rooms)),
        RUN_DATE,
        rules=frozenset({Rule.BEAM}),
        switch_seconds=switch_seconds,
    )


def formula(scenario):
    return study_queue(with_waits(scenario, 0, "")).wait_minutes


def simulated_wait(scenario, fractions, seed=0):
    """The minutes that a fraction loses, in the queue and to switching, with every room busy."""
    world, random = simpy.Environment(), Random(seed)
    beam, enough = simpy.Resource(world), world.event()
    lost, last_room = [], None

    def about(minutes):
        return world.timeout(minutes * random.gammavariate(SPREAD**-2, SPREAD**2))

    def room(number):
        nonlocal last_room
        while len(lost) < fractions:
            (category,) = random.choices(scenario.categories, scenario.shares)
            fields, waited = int(category.fields), 0
            turning = (fields - 1) * BETWEEN_FIELDS_MINUTES
            yield about(category.fraction_minutes - category.beam_minutes - turning)
            for field in range(fields):
                if field:
                    yield about(BETWEEN_FIELDS_MINUTES)
                asked = world.now
                with beam.request() as turn:
                    yield turn
                    if last_room != number:
                        last_room = number
                        yield world.timeout(scenario.switch_seconds / 60)
                    waited += world.now - asked
                    yield world.timeout(category.beam_minutes / fields)
            lost.append(waited)
        if not enough.triggered:
            enough.succeed()

    for number in range(len(scenario.gantries)):
        world.process(room(number))
    world.run(enough)
    return fmean(lost)


if __name__ == "__main__":
    print("The formula less the simulation, over 2 to 5 rooms and switches of 15 to 60 s")
    for name, mix in MIXES.items():
        centres = [centre(mix, rooms, switch) for rooms in (2, 3, 4, 5) for switch in (15, 30, 60)]
        pairs = [(formula(each), simulated_wait(each, 20_000)) for each in centres]
        minutes, shares = [f - s for f, s in pairs], [f / s - 1 for f, s in pairs]
        print(
            f"{name}: waits of {min(s for _, s in pairs):.1f} to {max(s for _, s in pairs):.1f}, "
            f"errors of {min(minutes):+.2f} to {max(minutes):+.2f} minutes a fraction, "
            f"{min(shares):+.0%} to {max(shares):+.0%}"
        )
