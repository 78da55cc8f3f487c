from dataclasses import replace

import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.findings import Limit, Status
from protoncap.model.frontier.study import study_scenario
from protoncap.model.scenario import Rule
from tests.centres import QUICK, SLOW, entry, gantry, plain
from tests.support import RUN_DATE, case

SEDATED = replace(SLOW, anesthesia=True)


def levers(study):
    return {(lever.kind, lever.gantry): lever for lever in study.levers}


def limits(study):
    return [(*bottleneck.limits, bottleneck.subject) for bottleneck in study.bottlenecks]


def thesis(name):
    return study_scenario(read_drop(case("thesis"), RUN_DATE, only=[name]).scenarios[0])


def test_levers_on_the_thesis_data():
    short_of_staff, base = levers(thesis("PMR1 anesthesia 4h")), levers(thesis("PMR1 base"))
    assert short_of_staff["anesthesia_hours", "G1"].extra_fractions == pytest.approx(
        385.28, abs=5e-3
    )
    assert short_of_staff["hours", "G1"].extra_fractions == 0
    assert short_of_staff["anesthesia_hours", None].newly_staffed == ("G2", "G3")
    assert base["hours", "G2"].extra_fractions == pytest.approx(100.92, abs=5e-3)
    assert list(base) == [("hours", gantry) for gantry in ("G1", "G2", "G3", None)]


@pytest.mark.parametrize(("budget", "point"), [(None, (0, 400)), (15, (15, 450)), (999, (60, 600))])
def test_the_operating_point_is_the_frontier_at_the_budget(budget, point):
    found = study_scenario(plain(max_deviation=budget)).operating_point
    assert (found.deviation, found.fractions) == pytest.approx(point)


def test_a_lever_is_priced_by_the_hours_that_it_really_adds():
    rooms = (gantry("A", cost_per_hour=100), gantry("B", 23.5, cost_per_hour=100), gantry("C"))
    found = levers(study_scenario(plain(gantries=rooms)))
    assert found["hours", "A"].extra_fractions == pytest.approx(40)
    assert found["hours", "A"].extra_patients == pytest.approx((2, 2))
    assert found["hours", "A"].cost_per_extra_fraction == pytest.approx(20 * 100 / 40)
    assert (found["hours", "B"].hours_added, found["hours", "B"].price) == (10, 1000)
    assert found["hours", "C"].price is None
    assert found["hours", None].cost_per_extra_fraction is None


def test_a_lever_gives_what_the_hour_delivers_and_not_its_dual_price():
    # 6 of 10 hours hold 90% of the sedated patients that the room could take beside quick ones.
    rooms = (gantry("A", anesthesia_hours=6),)
    scenario = plain(
        categories=(QUICK, SEDATED), gantries=rooms, rules=frozenset({Rule.ANESTHESIA})
    )
    lever = levers(study_scenario(scenario))["anesthesia_hours", "A"]
    assert lever.extra_fractions == pytest.approx(40)  # and not 360 / 6


def test_a_full_limit_is_no_bottleneck_unless_relaxing_it_helps():
    capped = (replace(QUICK, max_per_year=260), SLOW)  # exactly the 20 that fill the room
    study = study_scenario(plain(categories=capped, rules=frozenset({Rule.REFERRALS})))
    assert study.load.room_minutes == pytest.approx(study.horizon.open_minutes, rel=1e-5)
    assert [lever.extra_fractions for lever in study.levers] == [0, 0]
    assert limits(study) == [(Limit.HOURS, Limit.REFERRAL_MAXIMUM, None)]


def test_where_no_hour_helps_the_referrals_are_named():
    capped = (replace(QUICK, max_per_year=130), SLOW)
    study = study_scenario(plain(categories=capped, rules=frozenset({Rule.REFERRALS})))
    assert limits(study) == [(Limit.REFERRAL_MAXIMUM, "Quick"), (Limit.MIX, None)]
    assert study.bottlenecks[0].extra_fractions == pytest.approx(200)


def test_spare_time_is_shown_spread_over_rooms_and_days():
    capped = (replace(QUICK, max_per_year=260), SLOW)
    scenario = plain(
        categories=capped,
        gantries=(gantry("A"), gantry("B")),
        calendar=(entry(2, ("B",), hours=12),),
        rules=frozenset({Rule.REFERRALS}),
    )
    study = study_scenario(scenario)
    share = study.load.room_minutes / study.horizon.open_minutes
    assert share.min() > 0.35 and share.max() < 0.6


def test_calendar_entries_are_ranked_by_solving_without_each():
    holiday, short, outside = entry(2, hours=0), entry(8, hours=9.9), entry(200, hours=0)
    study = study_scenario(plain(calendar=(short, outside, holiday)), lead=True)
    assert [cost.entry for cost in study.calendar_costs] == [holiday, short]
    # The holiday costs a day's 20 fractions. Six minutes lost on one day are lost on all ten
    # days of the course that needed them, and 60 minutes are 2 fractions.
    assert study.calendar_costs[0].fractions == pytest.approx(20, abs=2)
    assert study.calendar_costs[1].fractions == pytest.approx(2, abs=0.01)


def test_a_holiday_costs_nothing_where_referrals_run_out_first():
    capped = tuple(replace(category, max_per_year=50) for category in (QUICK, SLOW))
    rules = frozenset({Rule.REFERRALS})
    scenario = plain(categories=capped, calendar=(entry(2, hours=0),), rules=rules)
    (cost,) = study_scenario(scenario, lead=True).calendar_costs
    assert cost.fractions == 0


def test_a_study_out_of_time_says_what_is_missing():
    study = study_scenario(plain(), time_limit=1e-9)
    assert study.status is Status.CUT_SHORT
    assert "a gap of" in study.message and "levers, bottlenecks, room loads" in study.message
    assert study.operating_point.fractions == pytest.approx(400)
