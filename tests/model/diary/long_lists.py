"""An invented centre of eight full rooms, with the clinic's categories and a long waiting list."""

import random
from dataclasses import replace
from datetime import timedelta

from protoncap.flows.drop import read_drop
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.roster import Course, Roster
from tests.support import CLINIC_DATE, case


def long_list(waiting=300, rooms=8, referred_over=28, seed=0):
    """The waiting patients were referred within so many days. The fewer, the fewer are late."""
    clinic, rng = read_drop(case("clinic"), CLINIC_DATE).scenarios[0], random.Random(seed)
    like = {f"Room {n + 1}": clinic.gantries[n % 3] for n in range(rooms)}
    categories = [
        replace(
            k,
            gantries=tuple(name for name, room in like.items() if k.allows(room.name)),
            minutes_by_gantry=(),
            beam_minutes=0,
        )
        for k in clinic.categories
    ]
    scenario = replace(
        clinic,
        categories=tuple(categories),
        gantries=tuple(replace(room, name=name) for name, room in like.items()),
    )

    def referrals(count, last, days):
        kinds = rng.choices(categories, [k.expected_per_year for k in categories], k=count)
        return [
            Course(line, k.name, referred=last - timedelta(rng.randrange(days)))
            for line, k in enumerate(kinds, 2)
        ]

    # The booking rule fills the rooms, from seven weeks earlier.
    past = Roster(CLINIC_DATE - timedelta(49), tuple(referrals(45 * rooms, CLINIC_DATE, 63)))
    begun = [
        Course(waiting + p.line, p.category, p.start, (p.gantry,))
        for p in make_outlook(scenario, past).waiting
        if p.start and p.start < CLINIC_DATE
    ]
    return scenario, Roster(CLINIC_DATE, (*referrals(waiting, CLINIC_DATE, referred_over), *begun))
