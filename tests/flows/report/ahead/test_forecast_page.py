"""The forecast's page and tables."""

import math
from dataclasses import replace

import pytest

from protoncap.flows.report.pages import forecast
from protoncap.flows.report.tables.ahead.forecast import tables
from protoncap.model.diary.findings import Estimate
from protoncap.model.roster import Variant
from protoncap.model.scenario import Rule
from tests.centres import entry, gantry
from tests.flows.report.ahead.years import HOURLY, rows, sections, small, solved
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
    return replace(run, results=replace(run.results, lever_forecasts=tuple(levers)))


def test_with_no_forecast_there_is_no_page_and_no_table():
    run = solved(small(), replications=0)
    assert (forecast.page(run), tables(run)) == (None, {})


def test_the_page_prints_the_tables_figures(full):
    found, text = tables(full), sections(full)["forecast"]
    (year,) = rows(found["forecast"], category=None)
    assert f"{year['started_low']:.0f} to {year['started_high']:.0f} in 8 years of 10" in text
    assert f"{year['turned_away']:.0f} are turned away of {year['referred']:.0f} new" in text
    (lever,) = rows(found["forecast-levers"], lever="hours")
    assert f"Room hour +{lever['extra_patients']:.0f} ±" in text
    assert f"${lever['cost']:,.0f}" in text
    assert "What most often stops a start is room hours" in text


def test_a_good_lever_has_positive_gains_within_their_intervals(full):
    (lever,) = rows(tables(full)["forecast-levers"], lever="hours")
    for name in ("extra_patients", "fewer_turned_away", "wait_days_saved", "extra_revenue"):
        assert 0 < lever[f"{name}_low"] < lever[name] < lever[f"{name}_high"]
    assert lever["cost"] == 300 * 5 * 51
    assert lever["revenue_less_cost"] == pytest.approx(5000 * lever["extra_patients"] - 76_500)


def test_a_lever_that_gains_nothing_gets_no_figure(full):
    levers = forecast.page(full).levers
    assert [line.hour for line in levers.lines] == ["room hour"]
    assert levers.rest == "No gain beyond the noise comes from one more prime hour."
    assert rows(tables(full)["forecast-levers"], lever="prime_hours")[0]["within_noise"]


def test_real_gains_rank_first_and_the_cheaper_among_equals(full):
    run = with_levers(full, (9, 10, 1), (2, 1, None), (2.01, 1, 7), (2, 1, 5), (3, 1, 9))
    assert [lever.gantry for lever in forecast.ranked_levers(run)] == list("43210")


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
    assert math.isfinite(forecast.page(full).most_use)


def test_starts_beyond_the_ceiling_are_explained():
    rare = replace(HOURLY, name="Rare", expected_per_year=0, max_per_year=5)
    scenario = small(HOURLY, rare, rules=frozenset({Rule.REFERRALS}))
    page = forecast.page(solved(scenario, replications=5))
    assert page.beside_the_ceiling.startswith("More start than the ceiling of 10 patients a year.")
    assert [line.figures.category for line in page.categories] == ["Hourly"]
    assert page.who_starts.startswith("Nobody is listed as waiting or booked")


def test_the_errors_that_this_drop_adds_are_named(full):
    said = " ".join(forecast.page(full).errs)
    assert all(words in said for words in ("err low", "variety.csv", "downtime or missed"))
    careful = solved(small(downtime=0.02, missed=0.02), replications=2)
    varied = replace(careful.drop, rosters=(roster(variety=(Variant("Hourly", 1),)),))
    assert len(forecast.page(replace(careful, drop=varied)).errs) == 1


def test_a_year_in_which_nobody_starts():
    text = sections(solved(small(replace(HOURLY, fraction_minutes=900)), replications=3))[
        "forecast"
    ]
    assert "0 patients start" in text
    assert "wait on average" not in text
