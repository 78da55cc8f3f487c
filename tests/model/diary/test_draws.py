"""Each random stream against its theory, and what it may not depend on. Every test is seeded."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from scipy import stats

from protoncap.model.diary.draws import Sampler
from protoncap.model.diary.instance import prepare
from protoncap.model.scenario import Category
from tests.centres import gantry, plain
from tests.model.diary.rosters import booked, on, roster

ONE, OTHER = (Category(name, 1, 1, expected_per_year=364) for name in ("One", "Other"))


def drawn(replications, categories=(ONE, OTHER), day=0, **changes):
    """Referrals, [replication, day of the year, category], and down dates, [..., gantry]."""
    terms = {"gantries": (gantry("A"), gantry("B")), "lead_days": 0} | changes
    today = replace(roster(booked("One", 30)), run_date=on(day))
    instance = prepare(plain(categories=categories, **terms), today)
    draws = Sampler(instance, 0).draw(replications)
    referrals = np.zeros((len(replications), 364, len(categories)))
    run = np.repeat(range(len(replications)), np.diff(draws.lost.first_patient))
    cells = (run, draws.patients.known - instance.today, draws.category)
    np.add.at(referrals, cells, 1)
    return referrals, draws.lost.down.transpose(0, 2, 1)[:, instance.today :]


def test_a_replication_is_the_same_whichever_others_are_drawn():
    variability = {"bunching": 0.5, "demand_error": 0.3, "downtime": 0.1, "outage_days": 3}
    categories = (replace(ONE, expected_error=100), replace(OTHER, expected_per_year=5800))
    whole, half = (drawn(range(first, 20), categories, **variability) for first in (0, 10))
    for all_of_them, some in zip(whole, half, strict=True):
        assert some.any() and (all_of_them[10:] == some).all()


def test_no_referral_is_lost_in_a_year_of_many_times_the_usual():
    years = np.array([drawn(range(n, n + 1), demand_error=2)[0].sum() for n in range(150)])
    assert years.max() > 8 * 728
    assert (years == drawn(range(150), demand_error=2)[0].sum(axis=(1, 2))).all()


@pytest.mark.parametrize("spread", [0.08, 0.5, 1.5])
def test_the_years_factor_is_one_gamma_for_all_categories(spread):
    years = drawn(range(2000), demand_error=spread)[0].sum(axis=1)
    shape = spread**-2
    law = stats.nbinom(shape, shape / (shape + 728))
    sample = law.rvs(50_000, random_state=0)
    assert stats.ks_2samp(years.sum(axis=1), sample).pvalue > 0.01
    shared = (364 * spread) ** 2
    assert np.corrcoef(years.T)[0, 1] == pytest.approx(shared / (shared + 364), abs=0.04)


def test_bunches_last_from_monday_to_sunday_and_are_shared():
    referrals, _ = drawn(range(600), day=3, bunching=0.4)
    weeks = referrals[:, 4:-3].reshape(-1, 7, 2).sum(axis=1)
    assert weeks.mean() == pytest.approx(7, rel=0.01)
    shared = (7 * 0.4) ** 2
    assert np.cov(weeks.T) == pytest.approx(shared + 7 * np.eye(2), rel=0.05)
    totals = weeks.sum(axis=1)
    assert abs(np.corrcoef(totals[1:], totals[:-1])[0, 1]) < 0.02


def test_seasons_move_referrals_between_months_and_keep_the_years():
    seasons = (4, 0, *[2] * 10)
    by_day = drawn(range(600), seasons=seasons)[0].mean(axis=(0, 2))
    months = np.array([on(day).month for day in range(364)])
    assert by_day.mean() == pytest.approx(1, rel=0.01)
    assert not by_day[months == 2].any()
    assert by_day[months == 1].mean() / by_day[months > 2].mean() == pytest.approx(2, rel=0.02)


def test_referrals_begin_planning_days_before_the_list_runs_out():
    categories = (replace(ONE, planning_days=5), replace(OTHER, planning_days=30))
    by_day = drawn(range(50), categories, lead_days=14)[0].sum(axis=0)
    assert (by_day > 0).argmax(axis=0).tolist() == [9, 0]


@pytest.mark.parametrize(("outage_days", "mean"), [(None, 1 / 0.9), (1, 1), (4, 4)])
def test_outages_have_their_share_and_a_geometric_length(outage_days, mean):
    _, down = drawn(range(1500), downtime=0.1, outage_days=outage_days)
    assert (down[..., 0] == down[..., 1]).all()
    assert down.mean() == pytest.approx(0.1, rel=0.02)
    assert down[:, 0].mean() == pytest.approx(0.1, rel=0.2)
    in_a_row = np.pad(down[..., 0], ((0, 0), (0, 1))).ravel().tolist()
    lengths = np.array([len(list(dates)) for is_down, dates in groupby(in_a_row) if is_down])
    assert lengths.mean() == pytest.approx(mean, rel=0.03)
    assert lengths.var() == pytest.approx(mean * (mean - 1), rel=0.1)


def test_a_share_too_large_for_short_outages_still_holds():
    assert drawn(range(200), downtime=0.8, outage_days=1)[1].mean() == pytest.approx(0.8, rel=0.01)


def test_rooms_break_down_independently_and_by_their_names():
    terms = {"downtime": 0.05, "room_downtime": {"A": 0.2, "B": 0.1}, "outage_days": 2}
    _, down = drawn(range(1000), **terms)
    assert (~down).mean(axis=(0, 1)) == pytest.approx([0.95 * 0.8, 0.95 * 0.9], rel=0.005)
    assert (~down).all(axis=2).mean() == pytest.approx(0.95 * 0.8 * 0.9, rel=0.005)
    assert (
        drawn(range(5), gantries=(gantry("B"), gantry("A")), **terms)[1][..., 0] == down[:5, :, 1]
    ).all()
