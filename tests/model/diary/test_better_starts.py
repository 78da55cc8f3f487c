"""Better starts: by hand, against a separate implementation's, and against a plain checker."""

import csv
import random
from dataclasses import replace
from functools import cache

import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.diary.better_starts import search
from protoncap.model.diary.better_starts.plans import make_better_starts
from protoncap.model.scenario import Category, Rule
from tests.centres import gantry, plain
from tests.model.diary.long_lists import long_list
from tests.model.diary.outages import outage
from tests.model.diary.plain_starts import PlainList
from tests.model.diary.rosters import (
    appointments,
    booked,
    busy_centre,
    on,
    random_roster,
    roster,
    session,
    waiting,
)
from tests.support import CASES, CLINIC_DATE, case, seeds

ADULT = Category("Adult", 5, 60, max_wait_days=28)
CHILD = Category("Child", 5, 60, gantries=("A",), max_wait_days=4)
ROOM = plain(categories=(ADULT, CHILD), gantries=(gantry("A", 1, cost_per_hour=100),))
"""It treats one patient at a time. Day 0 is a Monday, and the run date."""
BLOCKED = waiting("Adult", ready=on(0)), waiting("Child", ready=on(1), due=on(1))
"""In turn, the adult takes the room on day 0, and the child starts on day 7, six days late."""


@pytest.fixture(autouse=True)
def nothing_is_remembered():
    search.solved.clear()


def starts(plan):
    return {change.line: (change.start, change.gantry) for change in plan.changes}


def test_a_patient_with_time_to_spare_waits_for_one_who_has_none():
    in_turn, rearranged, overtime = make_better_starts(ROOM, roster(*BLOCKED))
    assert (in_turn.harm, in_turn.late, in_turn.days_late) == (6 / 4, 1, 6)
    assert starts(rearranged) == {2: (on(8), "A"), 3: (on(1), "A")}
    assert rearranged.harm == rearranged.bound == pytest.approx(8 / 4 / 28, abs=1e-6)
    assert (rearranged.late, rearranged.overtime) == (0, ())

    assert starts(overtime) == {3: (on(1), "A")} and overtime.harm == 0
    assert overtime.overtime == tuple((on(day), "A", 60, 0, 150) for day in (1, 2, 3, 4))


def test_overtime_with_no_price_has_no_cost():
    found = make_better_starts(replace(ROOM, gantries=(gantry("A", 1),)), roster(*BLOCKED))
    assert [each.cost for each in found.overtime.overtime] == [None] * 4


def test_nobody_is_made_late_for_another():
    adult = waiting("Adult", ready=on(0), due=on(7))
    found = make_better_starts(ROOM, roster(adult, BLOCKED[1]))
    assert [plan.name for plan in found.proposed] == ["overtime"]
    assert found.rearranged.harm == found.rearranged.bound == found.in_turn.harm


def test_nobody_waits_a_week_to_win_another_a_day():
    centre = replace(ROOM, categories=(ADULT, replace(CHILD, max_wait_days=28)))
    child = waiting("Child", ready=on(1), due=on(6))
    found = make_better_starts(replace(centre, most_overtime_minutes=0), roster(BLOCKED[0], child))
    assert found.in_turn.days_late == 1 and not found.proposed


def test_there_is_no_plan_unless_somebody_who_is_known_is_late():
    assert make_better_starts(ROOM, roster(BLOCKED[0])) is None
    assert make_better_starts(ROOM, roster(booked("Adult", 0))) is None
    future = waiting("Child", referred=on(1), due=on(1))
    assert make_better_starts(ROOM, roster(BLOCKED[0], future)) is None


@pytest.mark.parametrize(("urgent", "days_late"), [(False, 6), (True, 0)])
def test_only_the_urgent_may_use_held_hours(urgent, days_late):
    """The room has an hour more, which is held. The urgent child needs it and the overtime."""
    child = replace(CHILD, fraction_minutes=60 + 30 * urgent, urgent=urgent)
    centre = replace(ROOM, categories=(ADULT, child), gantries=(gantry("A", 2),))
    centre = replace(centre, held_hours={"A": 1}, most_overtime_minutes=30)
    found = make_better_starts(centre, roster(booked("Adult", 0), BLOCKED[1]))
    assert (found.in_turn.days_late, found.overtime.days_late) == (6, days_late)


def test_a_plan_is_free_of_the_kept_rooms():
    """With 0 days, the adult would wait for room B, which the fewest may use."""
    rooms, rules = (gantry("A", 1), gantry("B", 1)), frozenset({Rule.SPECIALIZATION})
    centre = replace(ROOM, gantries=rooms, rules=rules, any_room_days=0, most_overtime_minutes=0)
    adult, child = waiting("Adult", due=on(8)), waiting("Child", ready=on(10), due=on(10))
    found = make_better_starts(centre, roster(booked("Adult", 2, "B"), adult, child))
    assert found.in_turn.days_late == 5 and found.rearranged.days_late == 0
    assert found.rearranged.changes[0].gantry == "A"


def test_the_days_that_a_rescue_makes_up_stay_in_the_diary():
    centre = replace(ROOM, calendar=(outage(0, 1),), most_overtime_minutes=0)
    today = roster(booked("Adult", 0), waiting("Child", ready=on(7), due=on(7)))
    found = make_better_starts(centre, today)
    assert found.in_turn.days_late == 2 and not found.proposed


@cache
def clinic(name):
    drop = read_drop(case(name), CLINIC_DATE, patients=True)
    return list(zip(drop.scenarios, drop.rosters, strict=True))


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("name", ["clinic", "clinic-booking"])
def test_the_clinic_has_the_least_harm_and_fewest_changes_of_a_separate_implementation(name, place):
    scenario, today = clinic(name)[place]
    found, clerk = make_better_starts(scenario, today), PlainList(scenario, today)
    text = (CASES / "expected" / name / "better-starts.csv").read_text()
    rows = [row for row in csv.DictReader(text.splitlines()) if row["scenario"] == scenario.name]
    for plan, row in zip(found[1:], rows, strict=True):
        wanted = [float(row[column]) for column in ("in_turn", "harm", "bound", "changes")]
        figures = [found.in_turn.harm, plan.harm, plan.bound, len(plan.changes)]
        assert plan.name == row["plan"] and figures == pytest.approx(wanted, abs=1e-4)
        clerk.checked(plan)


def test_scenarios_share_a_search_only_if_their_diaries_are_alike():
    scenario, today = clinic("clinic")[1]
    found = make_better_starts(scenario, today)
    assert make_better_starts(replace(scenario, demand=2), today) == found
    assert len(search.solved) == 2
    make_better_starts(replace(scenario, held_hours={"Gantry 3": 0.1}), today)
    assert len(search.solved) == 4


def check(scenario, today):
    """Every plan is valid, and is proposed only if it does less harm than the one before."""
    found, clerk = make_better_starts(scenario, today), PlainList(scenario, today)
    is_late = any(clerk.days_late(clerk.in_turn)[patient] for patient in clerk.patients)
    assert bool(found) == is_late
    plans = [clerk.checked(plan) for plan in found or ()]
    for before, plan in zip(found or (), (found or ())[1:], strict=False):
        assert plan.bound <= plan.harm <= before.harm
        assert plan.is_proposed == (plan.harm < before.harm)
    return found, clerk, plans


@pytest.mark.parametrize("seed", seeds(12, 100))
def test_random_plans_pass_the_checker_and_the_search_for_long_lists_agrees(seed, monkeypatch):
    scenario = busy_centre(seed)
    whole, _, _ = check(scenario, today := random_roster(scenario, seed))
    search.solved.clear()
    monkeypatch.setattr(search, "MOST_AT_ONCE", -1)
    monkeypatch.setattr(search, "PARTS", 2)
    monkeypatch.setattr(search, "MOST_PRICED", (15_000, 30)[seed % 2])
    parts, _, _ = check(scenario, today)
    for exact, rough in zip((whole or ())[1:], (parts or ())[1:], strict=True):
        assert rough.bound - 1e-5 <= exact.harm and exact.bound <= rough.harm + 1e-5


def tiny_list(seed):
    """Three waiting patients, in the first two rooms of a random centre. Odd seeds are exports."""
    rng, centre = random.Random(f"tiny {seed}"), busy_centre(seed)
    hours = {room.name: rng.choice([1.5, 2]) - room.week[0].hours for room in centre.gantries}
    centre = replace(centre, extra_hours=hours, most_overtime_minutes=rng.choice([20, 60]))
    rooms = [room.name for room in centre.gantries[:2]]
    names = [each.name for each in centre.categories]

    def own():
        return {"treatment_days": rng.randint(2, 5), "fraction_minutes": rng.choice([25, 40, 55])}

    courses = [
        waiting(rng.choice(names), gantries=tuple(rooms), ready=on(day), **own())
        | {"due": on(day + spare)}
        for day, spare in ((0, 11), (rng.randrange(3), rng.choice([0, 8])), (rng.choice([1, 2]), 0))
    ]
    if seed % 2:
        sessions = [
            session(day, rng.choice([20, 45, 70]), names[0], patient, room)
            for patient, room in enumerate(rooms)
            for day in range(-2, rng.randint(1, 5))
        ]
        return centre, roster(*courses, appointments=appointments(*sessions))
    return centre, roster(*courses, *(booked(names[0], 0, room, **own()) for room in rooms))


@pytest.mark.parametrize("batch", seeds(2, 20))
def test_on_tiny_lists_no_plan_at_all_is_better(batch):
    """Each batch goes on until both kinds of plan have been proposed."""
    proposed = set()
    for seed in range(100 * batch, 100 * batch + 100):
        found, clerk, plans = check(*tiny_list(seed))
        for plan, chosen in zip((found or ())[1:], plans[1:], strict=True):
            best = min(map(clerk.aims, clerk.every_plan(plan.name)))
            assert plan.harm == plan.bound == pytest.approx(best[0], abs=1e-5)
            assert not plan.is_proposed or clerk.aims(chosen) == pytest.approx(best, abs=1e-2)
        proposed |= {plan.name for plan in found.proposed} if found else set()
        if len(proposed) == 2:
            break
    assert len(proposed) == 2


@pytest.mark.parametrize("limit", [{}, {"MOST_SAMPLED": 0}, {"MOST_PATIENTS": 30}], ids=str)
def test_a_long_list_gets_valid_plans_a_gap_and_the_same_plans_again(limit, monkeypatch):
    for name, value in {"PARTS": 3, **limit}.items():
        monkeypatch.setattr(search, name, value)
    found, _, _ = check(*(centre := overloaded()))
    assert found.overtime.bound < found.overtime.harm < 0.9 * found.in_turn.harm
    search.solved.clear()
    assert make_better_starts(*centre) == found


@cache
def overloaded():
    return long_list(waiting=80, rooms=3, referred_over=21)
