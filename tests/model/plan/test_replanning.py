"""What a few more minutes are worth."""

from dataclasses import replace

import pytest

from protoncap.model.findings import Limit
from protoncap.model.horizon import build_horizon
from protoncap.model.plan.checker import BrokenPlan, verify
from protoncap.model.plan.search import search
from protoncap.model.scenario import Rule
from tests.centres import QUICK, SLOW, gantry, plain
from tests.model.plan.helpers import named, searched

CHILD = replace(SLOW, anesthesia=True)
ANESTHESIA = frozenset({Rule.ANESTHESIA})


@pytest.mark.slow
def test_five_more_anesthesia_minutes_at_the_centre():
    scenario = named("centre", "Current plan")
    *outcomes, last = search(scenario, None)
    more = last.more_minutes
    assert (more.limit, more.gantries, more.minutes) == (Limit.ANESTHESIA, ("Gantry 1",), 5)
    assert (last.plan.patients, more.patients, more.category) == (101, 123, "Pediatric anesthesia")
    assert last.is_best
    assert len(outcomes) < 60
    for each in outcomes:
        assert not each.more_minutes or each.more_minutes.plan.fractions > each.whole_bound

    longer = more.hours.added(scenario, more.extra_hours)
    verify(longer, build_horizon(longer), more.plan.starts, last.budget)
    with pytest.raises(BrokenPlan, match="anesthesia minutes"):
        verify(scenario, build_horizon(scenario), more.plan.starts, last.budget)


def test_rooms_that_are_alike_get_the_minutes_together():
    """70 minutes hold one child in each room, and each place takes two courses."""
    rooms = tuple(gantry(name, anesthesia_hours=70 / 60) for name in "AB")
    outcome = searched(plain(categories=(QUICK, CHILD), gantries=rooms, rules=ANESTHESIA), 0)
    more = outcome.more_minutes
    assert (more.gantries, more.minutes) == (("A", "B"), 10)
    assert (outcome.plan.by_category, more.plan.by_category) == ((4, 4), (8, 8))


def test_minutes_that_let_in_a_category_that_was_shut_out():
    rooms = (gantry("A", anesthesia_hours=0.5),)
    outcome = searched(plain(categories=(QUICK, CHILD), gantries=rooms, rules=ANESTHESIA), 0)
    assert (outcome.plan.patients, outcome.more_minutes.minutes) == (0, 10)
    assert outcome.more_minutes.plan.by_category == (2, 2)


def test_minutes_that_would_gain_nothing_get_no_value():
    """A second child would fit at a time, but fewer than three are referred."""
    few = replace(CHILD, max_per_year=13 * 2.9)
    rooms, rules = (gantry("A", anesthesia_hours=70 / 60),), ANESTHESIA | {Rule.REFERRALS}
    outcome = searched(plain(categories=(QUICK, few), gantries=rooms, rules=rules), 0)
    assert (outcome.plan.patients, outcome.more_minutes) == (4, None)


def test_a_limit_that_no_kind_of_hour_relaxes_gets_no_value():
    outcome = searched(named("thesis", "PMR2 BID 9h"), 15, steps=10)
    assert "25 more minutes" in outcome.notes[0]
    assert outcome.more_minutes is None
