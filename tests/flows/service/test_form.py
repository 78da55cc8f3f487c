"""What the short form makes of its answers, before any run starts."""

import re
from datetime import UTC, datetime

import pytest

from protoncap.flows.drop import read_drop
from protoncap.flows.service.pages.form import blank_form, checked_form
from tests.flows.drop.drops import write
from tests.flows.harness import store_run
from tests.flows.service.running import a_site

SCENARIOS = "scenario,extra_hours\nToday,\nLonger,2\n"
MONDAY, SATURDAY = "2099-01-05", "2099-01-10"


@pytest.fixture
def site(tmp_path, out):
    return a_site(out, drop_as_typed=str(write(tmp_path / "drop", scenarios=SCENARIOS)))


@pytest.mark.parametrize(
    ("typed", "what_if"),
    [
        ({"key": "k", "email": "true", "gantries_file": "other.csv"}, {}),
        ({"extra_hours": " 1:30 ", "demand": "120"}, {"extra_hours": "1:30", "demand": "120%"}),
        ({"overtime_minutes": "30", "overtime_minutes_room": "G2"}, {"overtime_minutes": "G2=30"}),
        ({"extra_hours_room": "G2", "extra_hours:G1": " "}, {}),
        ({"extra_hours:G1": "30 min", "extra_hours:G2": "1"}, {"extra_hours": "G1=30 min; G2=1"}),
        (
            {"overtime_minutes": "1 h", "overtime_minutes:G2": "0"},
            {"overtime_minutes": "G1=1 h; G2=0"},
        ),
        ({"demand": "1.2"}, {"demand": "1.2"}),
        (
            {"closure_gantry": "all", "closure_date": MONDAY, "closure_unplanned": "yes"},
            {"closure_gantry": "all", "closure_date": MONDAY, "closure_unplanned": "yes"},
        ),
    ],
)
def test_answers_become_a_what_if_and_nothing_else(site, typed, what_if):
    form = checked_form(site, typed)
    assert form.problems == ()
    assert form.parameters() == {"scenarios": [], "what_if": what_if}


def test_a_figure_for_one_room_leaves_the_others_their_own(site):
    form = checked_form(site, {"scenario": "Longer", "extra_hours:G2": "3"})
    assert form.parameters() == {"scenarios": ["Longer"], "what_if": {"extra_hours": "G1=2; G2=3"}}
    assert form.about(form.chosen)["hints"]["extra_hours"] == "“Longer” has 2 in G1, 2 in G2."


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"extra_hours": "lots"}, "extra_hours", '"lots"'),
        ({"extra_hours": "1", "extra_hours_room": "G9"}, "extra_hours", "not in gantries.csv"),
        ({"overtime_minutes": "-5"}, "overtime_minutes", '"-5"'),
        ({"demand": "5000"}, "demand", '"5000%"'),
        ({"closure_date": MONDAY}, "closure_gantry", "choose the room"),
        ({"closure_gantry": "G1"}, "closure_date", "needs its first date"),
        ({"closure_gantry": "G1", "closure_date": SATURDAY}, "closure_date", "takes nothing away"),
        ({"extra_hours": "-12"}, None, "no gantry is open"),
        ({"scenario": "Gone"}, None, 'no scenario "Gone"'),
    ],
)
def test_a_wrong_value_is_refused_at_its_field(site, typed, field, words):
    form = checked_form(site, typed | {"doubted": str(checked_form(site, typed).cells())})
    [message] = form.messages(field)
    assert words in message


@pytest.mark.parametrize("box", ["demand", "extra_hours:G1", "overtime_minutes", "held_hours:G2"])
def test_what_an_error_advises_is_accepted_and_means_what_it_says(site, box):
    [message] = checked_form(site, {box: "lots"}).messages(box.partition(":")[0])
    advised = re.findall(r"[0-9][0-9.,]*%?(?<![.,])", message)
    assert len(advised) == 2
    for figure in advised:
        form = checked_form(site, {box: figure})
        assert form.only_doubts or not form.problems
        if box == "demand":
            drop = read_drop(site.drop, site.today(), what_if=form.cells())
            assert (drop.scenarios[1].demand, form.problems) == (1.2, ())


def test_a_likely_slip_is_asked_about_once(site):
    typed = {"demand": "+10"}
    form = checked_form(site, typed)
    assert "write 110%" in form.messages("demand")[0]
    assert checked_form(site, typed | {"doubted": str(form.cells())}).problems == ()


def test_a_broken_drop_is_named_before_a_run_fails_on_it(site):
    write(site.drop, mix="category,Target\nLnug,1\nLung,1\n")
    assert blank_form(site).scenarios == ()
    assert "mix.csv, line 2" in checked_form(site, {"extra_hours": "2"}).messages(None)[0]


def test_a_drop_on_another_machine_is_known_by_its_newest_copy(out):
    site = a_site(out, drop_as_typed="s3://centre/drop")
    assert checked_form(site, {"extra_hours": "G9=1"}).problems == ()
    assert checked_form(site, {"extra_hours": "lots"}).messages("extra_hours")
    write(store_run(out, datetime.now(UTC)) / "inputs")
    assert blank_form(site).rooms == ["G1", "G2"]
    assert checked_form(site, {"extra_hours": "G9=1"}).messages("extra_hours")
