"""The forecast's page and tables."""

from dataclasses import replace

import pytest

from protoncap.flows.report.pages import forecast, hour_gains
from protoncap.flows.report.tables.register import all_tables as tables
from protoncap.model.diary.year.findings import Estimate
from protoncap.model.roster import Variant
from protoncap.model.scenario import Rule
from tests.centres import entry, gantry
from tests.flows.report.ahead.years import HOURLY, rows, sections, small, solved
from tests.flows.solved import with_findings
from tests.model.diary.rosters import on, roster, waiting


@pytest.fixture(scope="module")
def full():
    """Room hours turn many away, and prime hours are ample."""
    scenario = small(
        gantries=(gantry("A", 2, prime_hours=2, cost_per_hour=300),),
        rules=frozenset({Rule.PRIME}),
        calendar=(entry(70, until=76, hours=0),),
    )
    return solved(scenario, courses=[waiting("Hourly")], replications=40)


def with_levers(run, *gains):
    """A lever for each (extra starts, margin, cost), that changes nothing else."""
    model, none = run.results.lever_forecasts[0], Estimate(0, 0, 0)
    levers = []
    for number, (mean, margin, cost) in enumerate(gains):
        started = Estimate(mean, margin / 2, margin)
        total = replace(model.gain.total, started=started, turned_away=none, wait_days=none)
        gain = replace(model.gain, total=total, categories=())
        levers.append(replace(model, gantry=str(number), cost=cost, gain=gain))
    return with_findings(run, type(model), *levers)


def test_with_no_forecast_there_is_no_page_and_no_table():
    run = solved(small(), replications=0)
    assert forecast.page(run) is None and not any("forecast" in name for name in tables(run))


def test_the_page_prints_the_tables_figures(full):
    found, text = tables(full), sections(full)
    (year,) = rows(found["forecast"], category=None)
    assert f"Hourly {year['treated']:.0f} {year['referred']:.0f} " in text["forecast"]
    (lever,) = rows(found["forecast-levers"], lever="hours")
    assert f"Room hour +{lever['extra_patients']:.0f} ±" in text["hour_gains"]
    assert f"${lever['cost']:,.0f}" in text["hour_gains"]


def test_a_good_lever_has_positive_gains_within_their_intervals(full):
    (lever,) = rows(tables(full)["forecast-levers"], lever="hours")
    for name in ("extra_patients", "fewer_turned_away", "wait_days_saved", "extra_revenue"):
        assert 0 < lever[f"{name}_low"] < lever[name] < lever[f"{name}_high"]
    assert lever["cost"] == 300 * 5 * 51
    assert lever["revenue_less_cost"] == pytest.approx(5000 * lever["extra_patients"] - 76_500)


def test_a_lever_that_gains_nothing_gets_no_figure(full):
    assert [line.hour for line in hour_gains.page(full)] == ["room hour"]
    assert rows(tables(full)["forecast-levers"], lever="prime_hours")[0]["within_noise"]


def test_real_gains_rank_first_and_the_cheaper_among_equals(full):
    run = with_levers(full, (9, 10, 1), (2, 1, None), (2.01, 1, 7), (2, 1, 5), (3, 1, 9))
    assert [each.lever.gantry for each in hour_gains.page(run)] == list("4321")


def test_one_replication_has_no_interval():
    run = solved(small(), replications=1)
    (lever,) = rows(tables(run)["forecast-levers"])
    assert lever["extra_patients"] > 0
    assert (lever["extra_patients_low"], lever["within_noise"]) == (None, True)
    assert "nan" not in sections(run)["forecast"].split()


def test_a_shut_week_has_no_share_in_use(full):
    weeks = rows(tables(full)["forecast-weeks"], figure="room_use")
    assert len(weeks) == 51
    assert on(70) not in {row["week"] for row in weeks}


def test_starts_beyond_the_ceiling_are_explained():
    rare = replace(HOURLY, name="Rare", expected_per_year=0, max_per_year=5)
    run = solved(small(HOURLY, rare, rules=frozenset({Rule.REFERRALS})), replications=5)
    assert "not by the appendix’s 10, which holds each category to a" in sections(run)["answer"]
    assert [line.name for line in forecast.page(run).categories] == ["Hourly"]
    assert forecast.page(run).referrals.startswith("Nobody is listed as waiting or booked")


def test_what_this_drop_leaves_out_is_named_and_its_columns_only_in_the_appendix(full):
    text = sections(full)
    assert "future breakdowns and referrals that come in bunches" in text["forecast"]
    assert "The range holds only if referrals keep their rate." in text["answer"]
    assert "without demand_error, bunching, downtime and missed in" in text["method"]
    assert "variety.csv" in text["method"]
    rough = small(downtime=0.02, missed=0.02, bunching=0.2, demand_error=0.08)
    careful = solved(rough, replications=2)
    varied = replace(careful.drop, rosters=(roster(variety=(Variant("Hourly", 1),)),))
    said = " ".join(sections(replace(careful, drop=varied)).values())
    assert not any(words in said for words in ("keep their", "bunch", "variety", "too calm"))


def test_a_year_in_which_nobody_starts():
    text = sections(solved(small(replace(HOURLY, fraction_minutes=900)), replications=3))
    assert "will treat about 0 patients a year" in text["answer"]
    assert " – – 7" in text["forecast"]
