"""The queue for the beam, against theory, a plain simulation and a separate implementation."""

import csv
from dataclasses import replace
from math import perm

import pytest

from protoncap.flows.drop import read_drop
from protoncap.model import beam
from protoncap.model.frontier import trace_frontier
from protoncap.model.roster import Course, Roster, Variant
from protoncap.model.scenario import Category
from tests.model.plain_beam import MIXES, centre, formula, simulated_wait
from tests.support import CASES, CLINIC_DATE, case, expected, worst_miss


@pytest.fixture(scope="module")
def clinic():
    return read_drop(case("clinic-beam"), CLINIC_DATE).scenarios


@pytest.mark.parametrize("rooms", [1, 2, 3, 5, 21])
@pytest.mark.parametrize(("between", "service"), [(9, 0.5), (9, 3), (2, 3)])
def test_exponential_service_gives_the_exact_result_for_machine_repair(rooms, between, service):
    """M/M/1//n: k rooms are at the beam with a chance in proportion to n! / (n - k)! (s / a)^k."""
    odds = [perm(rooms, k) * (service / between) ** k for k in range(rooms + 1)]
    at_the_beam = sum(k * each for k, each in enumerate(odds)) / sum(odds)
    requests_a_minute = (rooms - at_the_beam) / between
    wait = beam.finite_source_wait(rooms, between, service, lambda x: 1 / (1 + x * service))
    assert wait == pytest.approx(at_the_beam / requests_a_minute - service, abs=1e-9)


@pytest.mark.parametrize("mix", ["clinic", "prostate", "complex"])
@pytest.mark.parametrize(("rooms", "switch"), [(2, 60), (3, 45), (5, 15)])
def test_it_is_near_a_simulation_field_by_field(mix, rooms, switch):
    scenario = centre(MIXES[mix], rooms, switch)
    simulated = simulated_wait(scenario, fractions=4000)
    assert formula(scenario) == pytest.approx(simulated, abs=0.9)
    assert formula(scenario) == pytest.approx(simulated, rel=0.25)


def test_it_errs_on_the_long_side_where_all_fractions_are_alike():
    scenario = centre(MIXES["one field"], 4, 30)
    assert 1 < formula(scenario) / simulated_wait(scenario, fractions=4000) < 1.6


def test_the_waits_are_those_of_the_separate_implementation(clinic):
    found = []
    for scenario in clinic:
        queue = beam.study_queue(scenario)
        found += [figure for row in queue.by_rooms for figure in row] + [queue.wait_minutes]
    _, *rows = csv.reader((CASES / "expected/clinic-beam/beam.csv").read_text().splitlines())
    assert found == pytest.approx([float(c) for row in rows for c in row[1:] if c], abs=6e-5)


def test_the_frontiers_are_those_of_the_separate_implementation(clinic):
    wanted = expected("clinic-beam")
    for scenario in clinic:
        points = [(each.deviation, each.fractions) for each in trace_frontier(scenario).points]
        assert worst_miss(points, wanted[scenario.name]) < 2e-4


def test_what_another_room_and_half_the_switch_bring(clinic):
    today = clinic[0]
    queue = beam.study_queue(today)
    halved = replace(beam.as_typed(today), switch_seconds=22.5)
    halved = beam.with_waits(halved, today.beam_wait.held_minutes, today.name)
    assert (queue.rooms, round(queue.next_room_adds, 2)) == (3, 0.55)
    assert queue.half_switch_saves == pytest.approx(-beam.added_per_fraction(halved))
    minutes = 60 / queue.by_rooms[0].fractions_per_hour + queue.wait_minutes
    assert queue.share_of_time == pytest.approx(queue.wait_minutes / minutes)
    assert 1 + queue.half_switch_adds == pytest.approx(
        minutes / (minutes - queue.half_switch_saves)
    )


def test_own_minutes_change_with_their_category_and_can_be_given_back(clinic):
    today, faster, _ = clinic
    added = 2 * faster.beam_wait.added_minutes
    assert beam.as_typed(faster).categories == today.categories
    assert faster.categories[0].minutes_in("Gantry 3") == pytest.approx(16 + added)
    courses = (
        Course(2, "Prostate", fraction_minutes=30),
        Course(3, "Prostate"),
        Course(4, "Unknown", fraction_minutes=30),
    )
    roster = Roster(CLINIC_DATE, courses, object(), (Variant("Prostate", 1, None, 5),))
    changed = beam.roster_with_waits(roster, faster)
    assert [c.fraction_minutes for c in changed.courses] == pytest.approx([30 + added, None, 30])
    assert changed.variety[0].fraction_minutes == 4  # Never less than its beam minutes.
    assert changed.appointments is roster.appointments
    assert beam.roster_with_waits(roster, today) is roster


def test_a_category_with_no_beam_minutes_has_no_fields_and_leaves_the_beam_to_the_others():
    alone = centre(MIXES["prostate"], 3, 30)
    shared = centre([*MIXES["prostate"], (1, Category("Imaging", 30, 20, fields=3))], 3, 30)
    changed = beam.with_waits(shared, 0, "")
    assert changed.categories[-1] == shared.categories[-1]
    assert 0 < changed.beam_wait.minutes < beam.with_waits(alone, 0, "").beam_wait.minutes


@pytest.mark.parametrize("rooms", [2, 3, 4, 5, 8])
@pytest.mark.parametrize("switch", [0, 20, 60, 150])
@pytest.mark.parametrize("minutes", [12, 20, 26, 41])
def test_todays_wait_is_the_least_root_that_a_plain_scan_finds(rooms, switch, minutes):
    today = centre([(1, Category("A", 30, minutes, beam_minutes=4, fields=3))], rooms, switch)
    scan = [(minutes - 4) / 3 * step / 100 for step in range(101)]
    past = [held for held in scan if beam.with_waits(today, held, "").beam_wait.minutes <= held]
    held = beam.todays_wait(today)
    if not past:
        assert held is None
    else:
        assert past[0] - scan[1] <= held <= past[0] + 1e-9
        assert beam.with_waits(today, held, "").categories == today.categories


def test_a_beam_that_is_never_idle_serves_one_room_after_another():
    """Twenty rooms that do nothing but wait overflow no product."""
    full = centre([(1, Category("A", 30, 6, beam_minutes=6, fields=2))], 20, 30)
    assert beam.with_waits(full, 0, "").beam_wait.minutes == pytest.approx(19 * 3.5 + 0.5)
    assert beam.todays_wait(full) is None
