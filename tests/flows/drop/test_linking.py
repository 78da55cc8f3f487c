"""Names across files, and which rules they put in force."""

import pytest

from protoncap.model.scenario import Rule
from tests.flows.drop.drops import TINY, fault, first, read, write

HEADER = "category,treatment_days,fraction_minutes"
ANNEX = {
    "annex.csv": TINY["gantries.csv"] + "Annex,Mon-Fri,8\n",
    "scenarios.csv": "scenario,gantries_file\nNow,\nLater,annex.csv\n",
}


def test_a_calendar_row_for_a_room_elsewhere_is_left_out_and_never_means_all(tmp_path):
    calendar = "date,gantry,hours\n2027-04-01,annex,0\n2027-04-02,annex; g2,0\n"
    now, later = read(write(tmp_path, ANNEX, calendar=calendar)).scenarios
    assert [entry.gantries for entry in now.calendar] == [("G2",)]
    assert [entry.gantries for entry in later.calendar] == [("Annex",), ("G2", "Annex")]


def test_a_category_listed_only_for_a_room_elsewhere_is_allowed_nowhere(tmp_path):
    drop = read(
        write(tmp_path, ANNEX, categories=f"{HEADER},gantries\nProstate,9,9,\nLung,9,9,Annex\n")
    )
    assert [s.categories[1].gantries for s in drop.scenarios] == [(), ("Annex",)]
    assert Rule.SPECIALIZATION in drop.scenarios[0].rules
    assert 'in scenario "Now", "Lung" can never be treated' in str(drop.warnings[0])


def test_extra_hours_must_name_the_scenarios_own_gantry(tmp_path):
    write(
        tmp_path,
        ANNEX,
        scenarios="scenario,gantries_file,extra_hours\nA,,Annex=1\nB,annex.csv,Annex=1\n",
    )
    assert fault(tmp_path).startswith("scenarios.csv, line 2, column extra_hours")


@pytest.mark.parametrize(
    ("typed", "meant"), [("g2, g1", ("G1", "G2")), ("All", None), ("East, upper", ("East, upper",))]
)
def test_ways_to_list_gantries(tmp_path, typed, meant):
    write(
        tmp_path,
        categories=f'{HEADER},gantries\nProstate,9,9,"{typed}"\nLung,9,9,\n',
        gantries=TINY["gantries.csv"] + '"East, upper",Mon,4\n',
    )
    assert first(tmp_path).categories[0].gantries == meant


def test_a_mix_may_name_a_category_of_another_file(tmp_path):
    write(
        tmp_path,
        {"more.csv": TINY["categories.csv"] + "Eye,4,20\n"},
        mix="category,A\nProstate,25\nLung,25\nEye,50\n",
        scenarios="scenario,categories_file\nNow,\nLater,more.csv\n",
    )
    drop = read(tmp_path)
    assert [s.shares for s in drop.scenarios] == [(0.5, 0.5), (0.25, 0.25, 0.5)]
    assert 'categories.csv has no "Eye"' in str(drop.warnings[0])
    (tmp_path / "mix.csv").write_text("category,A\nEye,1\n")
    assert "all zero for the categories of categories.csv" in fault(tmp_path)


@pytest.mark.parametrize(
    ("category", "gantry", "rules"),
    [
        (("anesthesia", "yes"), ("anesthesia_hours", "0"), {Rule.ANESTHESIA}),
        (("anesthesia", "yes"), ("anesthesia_hours", ""), set()),
        (("anesthesia", "no"), ("anesthesia_hours", "4"), set()),
        (("fractions_per_day", "2"), ("prime_hours", ""), {Rule.BID}),
        (("gantries", "G1"), ("prime_hours", "2"), {Rule.SPECIALIZATION, Rule.PRIME}),
        (("min_per_year", "5"), ("prime_hours", ""), {Rule.REFERRALS}),
        (("beam_minutes", "5"), ("prime_hours", ""), {Rule.BEAM}),
        (("beam_minutes", "0"), ("prime_hours", ""), set()),
    ],
)
def test_a_rule_is_in_force_only_with_its_data(tmp_path, category, gantry, rules):
    write(
        tmp_path,
        categories=f"{HEADER},{category[0]}\nProstate,9,9,{category[1]}\nLung,9,9,\n",
        gantries=f"gantry,weekdays,hours,{gantry[0]}\nG1,Mon-Fri,12,{gantry[1]}\n",
        scenarios="scenario,rules\nAll,\nNone,none\n",
    )
    assert [scenario.rules for scenario in read(tmp_path).scenarios] == [rules, set()]


def test_figures_for_a_rule_with_no_data_never_reach_the_model(tmp_path):
    write(
        tmp_path,
        calendar="date,hours,prime_hours\n2027-04-01,6,2\n",
        scenarios="scenario,extra_prime_hours\nS,1\n",
    )
    (one,) = read(tmp_path).scenarios
    assert (one.calendar[0].hours, one.calendar[0].prime_hours) == (6, None)
    assert one.extra_prime_hours == {}


def test_a_group_is_spelt_as_where_it_first_appears(tmp_path):
    write(tmp_path, scenarios="scenario,group\nA,Staffing\nB,STAFFING; Rooms\n")
    assert read(tmp_path).scenarios[1].groups == ("Staffing", "Rooms")
