"""Each sentence is checked, and so is the mend that it promises."""

import re
from dataclasses import replace

import pytest

from protoncap.model.plan.search import search
from protoncap.model.scenario import Exchange, Rule, Switching
from tests.centres import QUICK, SLOW, entry, gantry, plain
from tests.model.plan.helpers import named, searched

REFERRALS = frozenset({Rule.REFERRALS})


def explained(scenario, budget):
    """The notes come within ten steps."""
    return searched(scenario, budget, steps=10)


@pytest.mark.slow
def test_a_head_count_and_the_minutes_that_would_raise_it():
    scenario = named("centre", "Current plan")
    outcome = explained(scenario, 15)
    assert outcome.notes[0] == (
        "Four anesthesia hours in Gantry 1 hold 3 patients of Pediatric anesthesia at a time, "
        "not 4.3. Five more minutes would hold a fourth."
    )
    four, five = (
        explained(replace(scenario, extra_anesthesia_hours={"Gantry 1": minutes / 60}), 15)
        for minutes in (4, 5)
    )
    assert "One more minute would" in four.notes[0]
    assert five.whole_bound > 1.1 * four.whole_bound == 1.1 * outcome.whole_bound


@pytest.mark.slow
def test_gantries_that_are_alike_share_a_sentence():
    assert explained(named("thesis", "PMR2 BID 9h"), 15).notes[0] == (
        "135 twice-daily minutes in each of G1, G2 and G3 hold 3 patients of C3 at a time, "
        "not 3.8. 25 more minutes would hold a fourth."
    )


def test_exchanged_prime_hours_are_counted_together():
    rooms = tuple(gantry(name, prime_hours=0.5) for name in "AB")
    scenario = plain(gantries=rooms, rules=frozenset({Rule.PRIME}), exchange=Exchange.DAY)
    assert explained(replace(scenario, shares=(0.0, 1.0)), 0).notes[0] == (
        "One prime hour in A and B holds 1 start of Slow a day, not 1.5. "
        "20 more minutes would hold a second."
    )


def test_a_first_day_that_is_longer_than_any_prime_window():
    scenario = named("corners", "every rule")
    outcome = searched(scenario, 10)
    assert outcome.notes[0] == (
        "Twice cannot start at all: its first day takes 50 prime minutes, and A has 30. "
        "20 more minutes would mend that."
    )
    mended = searched(replace(scenario, extra_prime_hours={"A": 20 / 60}), 10)
    assert not outcome.plan.starts[:, 1].any()
    assert mended.plan.starts[:, 1].any()


def test_a_category_that_is_shut_out_of_one_gantry():
    rooms = (gantry("A", prime_hours=5), gantry("B", prime_hours=0.5))
    scenario = plain(shares=(0.0, 1.0), gantries=rooms, rules=frozenset({Rule.PRIME}))
    assert explained(scenario, 0).notes[0].startswith("Slow cannot start in B: ")


@pytest.mark.slow
def test_set_up_and_whole_totals_with_a_budget_that_mends_them():
    scenario = named("thesis", "PMR2 base")
    outcome = explained(scenario, 5)
    totals, setup = outcome.notes
    assert setup.startswith("A new patient needs 15 or more room minutes free for set-up")
    budget, fractions = re.search(r"of ([\d.]+) would allow .* ([\d,]+) fractions", totals).groups()
    promised = int(fractions.replace(",", ""))
    assert outcome.whole_bound < promised <= explained(scenario, float(budget)).whole_bound


def test_nothing_is_said_where_whole_patients_cost_nothing():
    assert explained(plain(), 0).notes == ()


def test_yearly_limits_with_no_whole_number_between_them():
    narrow = replace(QUICK, min_per_year=15, max_per_year=20)
    outcome = explained(plain(categories=(narrow, SLOW), rules=REFERRALS), 5)
    assert outcome.plan is None
    assert "limits of Quick come to at least 2 and at most 1 in the horizon" in outcome.notes[0]


def test_a_category_with_under_one_referral_is_named_at_once():
    rare = replace(SLOW, max_per_year=12)
    scenario = plain(categories=(QUICK, rare), shares=(0.9, 0.1), rules=REFERRALS)
    outcomes = list(search(scenario, 4))
    assert {outcome.notes[0] for outcome in outcomes} == {
        "Slow is never booked: its max_per_year comes to less than one patient in 20 days. "
        "That uses up some of the deviation, and so makes the plan look poor. "
        "A longer horizon would mend it."
    }
    assert outcomes[-1].plan.by_category == (20, 0)
    longer = searched(replace(scenario, days=25), 4)
    assert longer.plan.by_category[1] == 1
    assert not any("never" in note for note in longer.notes)


def test_many_rare_categories_share_a_sentence_even_where_they_cost_little():
    rare = (replace(SLOW, name=f"R{n}", max_per_year=n) for n in range(8))
    scenario = plain(categories=(QUICK, *rare), shares=(1.0, *[0.0] * 8), rules=REFERRALS)
    assert explained(scenario, 0).notes == (
        "R1, R2, R3, R4 and 3 more categories are never booked: each one's max_per_year comes to "
        "less than one patient in 20 days. A longer horizon would mend it.",
    )


def test_minimums_that_need_a_larger_budget():
    owed = replace(QUICK, min_per_year=1)
    scenario = plain(categories=(owed, SLOW), shares=(0.51, 0.49), rules=REFERRALS)
    assert explained(scenario, 0).notes[0].endswith("within a deviation of 0. Try 0.04.")
    assert searched(scenario, 0.04).plan.fractions > 0


def test_minimums_that_do_not_fit_once_they_are_rounded_up():
    owed = (replace(QUICK, min_per_year=13 * 20.5), replace(SLOW, min_per_year=13 * 19.5))
    assert explained(plain(categories=owed, rules=REFERRALS), 5).notes == (
        "In whole patients the yearly minimums come to 21 of Quick and 20 of Slow, "
        "which does not fit.",
    )


@pytest.mark.slow
def test_a_frontier_that_gains_by_switching():
    scenario = named("thesis", "PMR1 specialization")
    assert not any("switch" in note for note in explained(scenario, 5).notes)
    notes = explained(replace(scenario, switching=Switching.ANYWHERE), 5).notes
    assert "nobody switches" in notes[0]


def test_a_course_that_always_meets_a_short_day():
    child = replace(SLOW, anesthesia=True)
    scenario = plain(
        categories=(QUICK, child),
        gantries=(gantry("A", anesthesia_hours=4),),
        calendar=(entry(3, anesthesia_hours=0.5), entry(17, anesthesia_hours=0.5)),
        rules=frozenset({Rule.ANESTHESIA}),
    )
    assert explained(scenario, 5).notes[0] == (
        "Slow cannot start at all: every course meets a day on which A has too few anesthesia "
        "minutes. Ten more minutes would mend that."
    )
    mended = searched(replace(scenario, extra_anesthesia_hours={"A": 10 / 60}), 5)
    assert mended.plan.starts[:, 1].any()


@pytest.mark.slow
def test_a_loss_that_only_the_day_by_day_bound_sees():
    outcome = searched(named("centre", "Current plan"), 40, steps=20)
    assert outcome.whole_bound < 0.99 * outcome.bound
    assert outcome.notes == (
        "Short days, start days and set-ups leave gaps that no whole course fills.",
    )
