"""A small back-test. `make bench ONLY=learning` is the full one."""

import numpy as np
import pytest

from tests.flows.learn.backtest import YEAR, exact, learnt_drop, lived, outcome


def outcomes(centres, replications):
    """As learnt, and with referrals taken for exactly known and steady."""
    widened, plain = [], []
    for seed in range(centres):
        life = lived(seed, 2)
        scenario, roster = learnt_drop(life, 52, YEAR, seed)
        widened.append(outcome(life, scenario, roster, replications, seed))
        plain.append(outcome(life, exact(scenario), roster, replications, seed))
    return widened, plain


@pytest.mark.slow
def test_a_learnt_forecast_is_near_the_year_that_follows_and_has_a_wider_range():
    widened, plain = outcomes(3, 40)
    assert np.mean([each.ratio for each in widened]) == pytest.approx(1, abs=0.15)
    assert sum(each.width for each in widened) > sum(each.width for each in plain)


@pytest.mark.sweep
def test_the_range_holds_about_8_years_in_10_only_once_it_is_widened():
    widened, plain = outcomes(40, 100)
    holds = [sum(each.side == 0 for each in some) for some in (widened, plain)]
    # A range that holds 8 in 10 gives 27 to 37 of 40, with 97% probability.
    assert 27 <= holds[0] <= 37
    assert holds[1] < holds[0]
    assert np.mean([each.ratio for each in widened]) == pytest.approx(1, abs=0.04)
