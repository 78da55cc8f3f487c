"""What `learn` writes of how a year varies is read back as estimated, and is accounted for."""

from dataclasses import replace

import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.scenario import Category
from tests.flows.learn.exports import export_rows, learn, save
from tests.model.learning.invented import live, on, scenario_of

SEASONS = (1.5,) * 6 + (0.5,) * 6
CENTRE = scenario_of(
    Category("Short", 3, 20, expected_per_year=1200),
    hours=(10, 10),
    seasons=SEASONS,
    bunching=0.3,
    room_downtime={"Room 2": 0.15},
    outage_days=4,
)


def learnt(tmp_path, centre, days):
    export = save(tmp_path / "export.csv", export_rows(live(centre, days=days).export(0, days)))
    result = learn(export, tmp_path / "drop", on(days))
    return read_drop(tmp_path / "drop", on(days)).scenarios[0], " ".join(result.output.split())


def test_two_years(tmp_path):
    scenario, account = learnt(tmp_path, CENTRE, 728)
    assert scenario.seasons == pytest.approx(SEASONS, abs=0.4)
    # A weekend's referrals start in the next week, which leaves √(5² + 2²) / 7 of the bunching.
    assert scenario.bunching == pytest.approx(0.3 * 29**0.5 / 7, abs=0.06)
    assert scenario.room_downtime == {"Room 2": pytest.approx(0.15, abs=0.07)}
    assert (scenario.downtime, scenario.demand_error) == (pytest.approx(0, abs=0.005), 0.08)
    assert scenario.outage_days == pytest.approx(4, abs=1.5)
    assert "seasons.csv rests on 2 years" in account and "stand clearly" not in account


def test_one_year_whose_last_months_stand_out(tmp_path):
    rising = replace(CENTRE, seasons=(1,) * 9 + (1.5,) * 3, bunching=0)
    scenario, account = learnt(tmp_path, rising, 364)
    assert not (tmp_path / "drop" / "seasons.csv").exists() and scenario.demand_error == 0.08
    assert "The last 13 weeks stand clearly above the rest" in account
    assert "demand_error is the 8% by which English providers" in account
