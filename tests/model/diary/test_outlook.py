"""The outlook on centres small enough to work out by hand. Day 0 is a Monday, and the run date."""

import pickle
from dataclasses import replace

import pytest

from protoncap.model.diary.outlook import make_outlook
from protoncap.model.diary.weeks import Excess, Shortcut
from protoncap.model.findings import Limit
from protoncap.model.roster import Attendance
from protoncap.model.scenario import Category, Exchange, Rule
from tests.centres import QUICK, SLOW, entry, gantry, plain
from tests.model.diary.rosters import appointments, booked, on, roster, session, waiting

HOUR = plain(gantries=(gantry("A", 1),))
TWO_ROOMS = plain(gantries=(gantry("A", 1), gantry("B", 1)))


def starts(outlook):
    return [(placed.start, placed.gantry) for placed in outlook.waiting]


def exported(*sessions):
    return roster(appointments=appointments(*sessions))


@pytest.mark.parametrize(
    "today",
    [
        roster(),
        roster(booked("Quick", -14)),
        roster(booked("Quick", 0, "Gone")),
        exported(session(-1, 20), session(3, 20, status=Attendance.CANCELLED)),
    ],
)
def test_with_nobody_waiting_and_nothing_booked_there_is_no_outlook(today):
    assert make_outlook(HOUR, today) is None


def test_the_most_urgent_go_first_then_the_longest_ready_then_the_first_line():
    scenario = replace(HOUR, categories=(replace(SLOW, name="Urgent", max_wait_days=2), SLOW))
    listed = [waiting("Slow"), waiting("Slow"), waiting("Urgent"), waiting("Slow", ready=on(-26))]
    outlook = make_outlook(scenario, roster(*listed))
    assert [placed.start for placed in outlook.waiting] == [on(28), on(42), on(14), on(0)]
    assert [placed.days_late for placed in outlook.waiting] == [0, 14, 12, 0]


def test_a_patients_own_rooms_stand_in_for_the_categorys_whatever_the_rules():
    scenario = replace(TWO_ROOMS, categories=(replace(QUICK, gantries=("A",)), SLOW))
    today = roster(waiting("Quick", gantries=("B",)), waiting("Quick", gantries=("Gone",)))
    for rules in (frozenset(), frozenset({Rule.SPECIALIZATION})):
        outlook = make_outlook(replace(scenario, rules=rules), today)
        assert starts(outlook) == [(on(0), "B"), (None, None)]


def test_a_course_is_booked_even_on_a_day_when_its_room_is_shut():
    (day,) = make_outlook(HOUR, roster(booked("Slow", 5))).overbooked
    assert day.excesses == (Excess(on(5), "A", Limit.HOURS, 40),)


def test_what_the_scenario_lacks_or_the_diary_cannot_reach_is_left_out():
    today = roster(
        waiting("Quick"),
        waiting("Other"),
        booked("Quick", 0, "Gone"),
        booked("Quick", 9000),
        appointments=appointments(session(0, 70, room="Gone"), session(9000, 70)),
    )
    outlook = make_outlook(HOUR, today)
    assert (len(outlook.waiting), outlook.booked, outlook.overbooked) == (1, 0, ())
    (warning,) = outlook.warnings
    assert warning.startswith("2 bookings are more than 20 years from the run date, and left out.")


def test_a_day_is_overbooked_however_far_ahead_it_lies():
    today = roster(
        booked("Slow", 700, treatment_days=1, fraction_minutes=61),
        appointments=appointments(session(2100, 62)),
    )
    found = [(excess.day, excess.minutes) for excess in make_outlook(HOUR, today).excesses]
    assert found == [(on(700), 1), (on(2100), 2)]


def test_a_course_of_years_fits_unless_its_room_closes_for_good():
    scenario = replace(HOUR, categories=(Category("Long", 200, 20, days_apart=7),))
    assert starts(make_outlook(scenario, roster(waiting("Long")))) == [(on(0), "A")]
    closing = replace(scenario, calendar=(entry(1000, until=60_000, hours=0),))
    outlook = make_outlook(closing, roster(waiting("Long")))
    assert starts(outlook) == [(None, None)]
    assert outlook.next_starts[0][1:] == (None, None, 0, None, (), False)


def test_thirds_of_a_day_fill_it_exactly():
    scenario = plain(categories=(Category("Third", 1, 100 / 3),), gantries=(gantry("A", 5 / 3),))
    assert starts(make_outlook(scenario, roster(*[waiting("Third")] * 4)))[2:] == [
        (on(0), "A"),
        (on(1), "A"),
    ]


def test_room_for_counts_thousands():
    scenario = plain(categories=(Category("Tiny", 1, 1),))
    assert make_outlook(scenario, roster(waiting("Tiny"))).next_starts[0].room_for == 20 * 600 - 1


@pytest.mark.parametrize(("gap", "excesses"), [(28, 0), (29, 1)])
def test_a_gap_above_28_days_begins_a_new_course_which_draws_on_prime_hours(gap, excesses):
    scenario = plain(gantries=(gantry("A", prime_hours=0.25),), rules=frozenset({Rule.PRIME}))
    earlier = session(1 - gap, 20, "Quick", 0, status=Attendance.DONE)
    outlook = make_outlook(scenario, exported(earlier, session(1, 20, "Quick", 0), session(1, 99)))
    assert outlook.excesses == (Excess(on(1), "A", Limit.PRIME, 5),) * excesses
    assert (outlook.under_way, outlook.booked) == (1 - excesses, excesses)


@pytest.mark.parametrize("exchange", [Exchange.DAY, Exchange.HORIZON])
def test_either_exchange_pools_the_prime_minutes_of_one_date(exchange):
    rooms = (gantry("A", prime_hours=0.5), gantry("B", prime_hours=0.5))
    scenario = plain(gantries=rooms, rules=frozenset({Rule.PRIME}), exchange=exchange)
    (day,) = make_outlook(scenario, roster(booked("Slow", 0), booked("Slow", 0))).overbooked
    assert day.excesses == (Excess(on(0), None, Limit.PRIME, 20),)
    assert (day.sessions, day.movable, day.minutes_left) == (2, 0, 20)


def test_an_overbooked_day_says_what_could_move_and_what_is_then_left():
    def remedy(*sessions, scenario=TWO_ROOMS):
        crowd = [session(0, minutes, "Quick") for minutes in (10, 15, 30, 35)]
        day = make_outlook(scenario, exported(*crowd, *sessions)).overbooked[0]
        assert (day.sessions, day.minutes_over) == (4, 30)
        return day.movable, day.to_move, day.move_to, day.minutes_left

    assert remedy() == (3, 1, ("B",), 0)
    assert remedy(session(0, 35, room="B")) == (2, 2, ("B",), 5)
    assert remedy(session(0, 55, room="B")) == (0, 0, (), 30)
    only_a = (replace(QUICK, gantries=("A",)), SLOW)
    barred = replace(TWO_ROOMS, categories=only_a, rules=frozenset({Rule.SPECIALIZATION}))
    assert remedy(scenario=barred) == (0, 0, (), 30)


def test_two_overbooked_rooms_do_not_both_count_on_the_same_free_minutes():
    scenario = plain(gantries=tuple(gantry(name, 1) for name in "ABC"))
    today = roster(*[booked("Slow", 0, room, treatment_days=1) for room in "AABB"])
    first, second = make_outlook(scenario, today).overbooked
    assert (first.move_to, first.minutes_left) == (("C",), 0)
    assert (second.move_to, second.minutes_left) == ((), 20)


def test_one_tight_day_is_named_with_the_minutes_that_would_clear_it():
    quick, slow = make_outlook(HOUR, exported(session(9, 35))).next_starts
    assert (quick.start, quick.shortcut) == (on(0), None)
    assert slow.start == on(10)
    assert slow.shortcut == Shortcut(on(0), "A", 15, (Excess(on(9), "A", Limit.HOURS, 15),))


def test_courses_that_closures_prolong_by_more_than_two_days_are_counted():
    scenario = plain(calendar=(entry(2, until=3, hours=0),))
    lengths = (2, 3, 4)  # They end on Tuesday, Friday for Wednesday, and Monday for Thursday.
    today = roster(*[booked("Quick", 0, treatment_days=n) for n in lengths], waiting("Slow"))
    outlook = make_outlook(scenario, today)
    assert [course.days_prolonged for course in outlook.courses] == [0, 2, 4, 4]
    assert [(course.category, course.line) for course in outlook.prolonged] == [
        ("Quick", 4),
        ("Slow", 5),
    ]


def test_an_outlook_survives_pickling():
    outlook = make_outlook(HOUR, roster(booked("Slow", 0), booked("Slow", 0), waiting("Quick")))
    copy = pickle.loads(pickle.dumps(outlook))
    assert (copy.overbooked, copy.next_starts) == (outlook.overbooked, outlook.next_starts)
    assert copy.booked_hours[:3, 0].tolist() == pytest.approx([20 / 3, 20 / 3, 0])
    assert copy.placed_hours[:3, 0].tolist() == pytest.approx([0, 0, 5 / 3])
    assert copy.free_hours[:3, 0].tolist() == pytest.approx([0, 0, 10 / 3])
