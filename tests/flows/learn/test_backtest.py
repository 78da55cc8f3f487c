"""A small back-test. `make bench ONLY=learning` is the full one."""

import numpy as np
import pytest

from tests.flows.learn.backtest import YEAR, exact, learnt_drop, lived, outcome


@pytest.mark.slow
def test_the_range_holds_about_8_years_in_10_only_once_it_is_widened():
    widened, plain = [], []
    for seed in range(40):
        life = lived(seed, 2)
        scenario, roster = learnt_drop(life, 52, YEAR, seed)
        widened.append(outcome(life, scenario, roster, 100, seed))
        plain.append(outcome(life, exact(scenario), roster, 100, seed))
    holds = [sum(each.side == 0 for each in outcomes) for outcomes in (widened, plain)]
    # A range that holds 8 in 10 gives 27 to 37 of 40, with 97% probability.
    assert 27 <= holds[0] <= 37
    assert holds[1] < holds[0]
    assert np.mean([each.ratio for each in widened]) == pytest.approx(1, abs=0.04)
