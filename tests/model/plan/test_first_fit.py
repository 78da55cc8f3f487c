"""However short the time, a plan that is easy to find is not missed."""

import random
from dataclasses import replace

import pytest

from protoncap.model import frontier
from protoncap.model.frontier.study import study_scenario
from protoncap.model.plan import completed
from protoncap.model.plan.search import search
from protoncap.model.scenario import Category, Rule
from tests.centres import QUICK, SLOW, entry, gantry, plain
from tests.model.plan.helpers import literal_accepts, searched

OWED = plain(
    categories=(replace(QUICK, min_per_year=13 * 30), SLOW), rules=frozenset({Rule.REFERRALS})
)


def large_centre():
    """Invented: 58 categories, 10 rooms and 254 dated days."""
    rng, names = random.Random(1), [f"R{number}" for number in range(10)]
    categories = tuple(
        Category(
            f"C{number}",
            rng.choice([1, 5, 15, 20, 25, 30, 35]),
            rng.choice([12, 15, 20, 24, 30, 45]),
            setup_minutes=rng.choice([6, 12, 20]),
            gantries=tuple(rng.sample(names, rng.randint(3, 10))),
            days_apart=rng.choice([*[1] * 9, 2]),
            minutes_by_gantry=((rng.choice(names), 18),),
        )
        for number in range(58)
    )
    weights = [rng.paretovariate(1) for _ in categories]
    return plain(
        categories=categories,
        shares=tuple(weight / sum(weights) for weight in weights),
        gantries=tuple(gantry(name, rng.choice([8, 9, 10])) for name in names),
        days=254,
        calendar=tuple(entry(rng.randrange(360), (rng.choice(names),), hours=0) for _ in range(60)),
        rules=frozenset({Rule.SPECIALIZATION}),
    )


@pytest.mark.slow
def test_a_large_centre_has_a_fair_plan_before_its_frontier_is_solved(monkeypatch):
    monkeypatch.delattr(frontier, "best_within")
    outcome = next(search(large_centre(), None))
    assert outcome.point is None
    assert outcome.plan.fractions > 0.85 * outcome.whole_bound


@pytest.mark.parametrize("steps", [0, 1])
@pytest.mark.parametrize("scenario", [plain(), OWED], ids=["plain", "owed"])
def test_a_known_frontier_makes_up_for_a_search_that_was_cut_off(scenario, steps):
    whole = searched(scenario, None)
    outcome = completed(
        searched(scenario, None, steps) if steps else None, study_scenario(scenario)
    )
    assert (outcome.budget, outcome.bound) == pytest.approx((whole.budget, whole.bound))
    assert outcome.point.patients == pytest.approx(whole.point.patients)
    assert 0.9 * whole.plan.fractions < outcome.plan.fractions <= outcome.whole_bound
    assert outcome.is_best or "ended early" in outcome.notes[-1]
    assert literal_accepts(scenario, outcome.plan.starts, outcome.budget)


def test_nothing_is_added_to_a_full_search_or_where_no_point_is_within_the_budget():
    outcome = searched(plain(), None)
    assert completed(outcome, study_scenario(plain())) is outcome
    assert completed(None, study_scenario(replace(OWED, max_deviation=14))) is None
