"""The forecast's tables and pages, and those of headroom."""

from dataclasses import replace

import pytest

from protoncap.flows.report.pages import forecast, headroom, hour_gains
from protoncap.flows.report.tables.forecast import (
    FORECAST,
    FORECAST_LEVERS,
    FORECAST_MONTHS,
    FORECAST_SUMMARY,
    FORECAST_WEEKS,
)
from protoncap.flows.report.tables.headroom import HEADROOM
from protoncap.flows.report.tables.register import every_table
from protoncap.flows.solving import make_batches
from protoncap.model.advice.steps import Advice
from protoncap.model.diary.year.figures import Estimate, Forecast, LeverForecast
from protoncap.model.diary.year.headroom import find_headroom
from protoncap.model.question import Effort
from protoncap.model.scenario import Rule
from tests.centres import entry, gantry
from tests.flows.report.ahead.years import HOURLY, small, solved
from tests.flows.report.reports import Report, assert_snapshot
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
    return Report(solved(scenario, courses=[waiting("Hourly")], replications=40))


@pytest.fixture(scope="module")
def growing():
    """With advice, and a second scenario in which nobody fits."""
    rare = replace(HOURLY, name="Rare", expected_per_year=20, max_wait_days=0)
    cells = {"demand": 0.25, "growth_per_year": 0.05, "in_time_target": 0.8, "budget": 5000}
    lead = small(HOURLY, rare, price=10, **cells)
    short = replace(lead, name="Short", extra_hours={"A": -1.5})
    return Report(solved(lead, short, replications=20, advice=True))


def with_levers(run, *gains):
    """A lever for each (extra starts, margin, cost), that changes nothing else."""
    model, levers = run.one(LeverForecast), []
    for number, (mean, margin, cost) in enumerate(gains):
        total = replace(model.gain.total, started=Estimate(mean, margin / 2, margin))
        gain = replace(model.gain, total=total, categories=())
        levers.append(replace(model, gantry=str(number), cost=cost, gain=gain))
    return with_findings(run, LeverForecast, *levers)


def test_with_no_forecast_there_is_no_page_and_no_table():
    facts = solved(small(), replications=0).facts
    assert not (forecast.page(facts) or headroom.page(facts) or headroom.sentence(facts))
    own = [each for each in every_table() if each.name.startswith(("forecast", "headroom"))]
    assert own and not any(map(facts.has, own))


def test_the_page_gives_one_figure_each_for_referrals_patients_and_revenue(full):
    year, summary = full.facts.lead(FORECAST)[-1], full.facts.first(FORECAST_SUMMARY)
    text, months = full.sections["forecast"], forecast.page(full.facts).months
    assert round(year.referred) != summary.expected_per_year == 250
    assert f"Hourly 250 {year.treated:.0f} " in text
    assert summary.treated_revenue == pytest.approx(5000 * year.treated)
    assert f" {summary.treated_revenue / 1000:,.0f} " in text.partition("The year ")[2]
    printed = {
        "treated": round(year.treated),
        "treated_revenue": round(summary.treated_revenue, -3),
    }
    for measure, whole in printed.items():
        assert sum(month.measures[measure].mean for month in months) == whole
    assert {(row.figure, row.measure) for row in full.facts[FORECAST_MONTHS]} == {
        *(("started", "treated"), ("revenue", "treated_revenue")),
        *(("fractions", "fractions"), ("room_use", "room_use")),
    }


def test_the_wording(full, growing):
    own = (full.sections["forecast"], full.sections["hour_gains"], growing.sections["headroom"])
    assert_snapshot("year-ahead", " ".join((*own, headroom.sentence(growing.facts))))


def test_a_good_lever_has_positive_gains_within_their_intervals(full):
    lever = full.facts.first(FORECAST_LEVERS)
    for name in ("extra_patients", "fewer_turned_away", "wait_days_saved", "extra_revenue"):
        low, mean, high = (getattr(lever, name + end) for end in ("_low", "", "_high"))
        assert 0 < low < mean < high
    assert lever.cost == 300 * 5 * 51
    assert lever.revenue_less_cost == pytest.approx(5000 * lever.extra_patients - 76_500)
    assert f"Room hour {lever.extra_patients:.0f} " in full.sections["hour_gains"]
    assert "$76,500" in full.sections["hour_gains"]


def test_a_lever_that_gains_nothing_gets_no_figure(full):
    assert [hour for hour, _ in hour_gains.page(full.facts)] == ["room hour"]
    assert [row.lever for row in full.facts[FORECAST_LEVERS] if row.within_noise] == ["prime_hours"]


def test_real_gains_rank_first_and_the_cheaper_among_equals(full):
    run = with_levers(full.run, (9, 10, 1), (2, 1, None), (2.01, 1, 7), (2, 1, 5), (3, 1, 9))
    assert [row.gantry for _, row in hour_gains.page(run.facts)] == list("4321")


def test_one_replication_has_no_interval():
    report = Report(solved(small(), replications=1))
    (lever,) = report.facts[FORECAST_LEVERS]
    assert lever.extra_patients > 0
    assert (lever.extra_patients_low, lever.within_noise) == (None, True)
    assert "nan" not in report.sections["forecast"].split()


def test_a_shut_week_has_no_share_in_use(full):
    weeks = [row.week for row in full.facts[FORECAST_WEEKS] if row.figure == "room_use"]
    assert len(weeks) == 51 and on(70) not in weeks


def test_a_category_with_no_referrals_has_a_line_only_if_one_of_its_patients_starts():
    scenario = small(HOURLY, replace(HOURLY, name="Rare", expected_per_year=0))
    empty, listed = (solved(scenario, courses=c, replications=5) for c in ([], [waiting("Rare")]))
    assert [line.year.category for line in forecast.page(empty.facts).categories] == ["Hourly"]
    assert "Nobody is listed as waiting or booked" in Report(empty).sections["forecast"]
    assert " Rare 0 1 – " in Report(listed).sections["forecast"]


def test_the_variability_that_a_drop_leaves_out_is_named(full):
    left_out = ("demand_error", "bunching", "downtime", "missed")
    assert full.facts.first(FORECAST_SUMMARY).left_out == left_out
    assert "future breakdowns and referrals that come in bunches" in full.sections["forecast"]
    careful = Report(solved(small(**dict.fromkeys(left_out, 0.05)), replications=2))
    assert careful.facts.first(FORECAST_SUMMARY).left_out == ()
    said = " ".join(careful.sections.values())
    assert not any(words in said for words in ("keep their", "bunch", "future breakdowns"))


def test_a_year_in_which_nobody_starts():
    report = Report(solved(small(replace(HOURLY, fraction_minutes=900)), replications=3))
    assert "will treat about 0 patients a year" in report.sections["answer"]
    assert " – – 7" in report.sections["forecast"]
    assert "Even with a tenth of the referrals" in report.sections["answer"]


def test_a_run_has_each_scenarios_headroom_and_the_picks(growing):
    lead, short, pick = growing.facts[HEADROOM]
    assert pick.demand == find_headroom(growing.run.one(Advice).pick.scenario, roster(), 20).demand
    assert [row.picked for row in (lead, short, pick)] == [False, False, True]
    assert pick.demand > lead.demand > 0.25 and lead.spare == pytest.approx(4 * lead.demand - 1)
    assert (short.demand, short.years) == (None, None) and short.in_time < 0.05
    assert [line.row for line in headroom.page(growing.facts)] == [lead, pick, short]
    said = growing.sections["answer"]
    assert (
        f"{lead.referred:.0f} referrals a year (enough until {2027 + int(lead.years + 0.008)})"
        in said
    )
    assert f"advice about {pick.referred:.0f} " in said


def test_the_lead_is_forecast_once_and_only_twelve_scenarios_get_a_headroom(growing):
    found = growing.run.results.found
    assert [each.place for each in found if isinstance(each.finding, Forecast)] == [0, 1]
    batches = make_batches([small()] * 14, [roster()] * 14, Effort(replications=20))
    asked = (each.place for one in batches if one.answer == "headroom" for each in one.questions)
    assert sorted(asked) == list(range(12))
