"""What is read, but is probably not what was meant."""

import pytest

from protoncap.model.scenario import Rule
from tests.flows.drop.drops import TINY, first, read, warning, write

CATEGORIES, MIX, GANTRIES = TINY.values()


def lung_with(column, value):
    return (
        f"category,treatment_days,fraction_minutes,{column}\nProstate,39,18,\nLung,30,32,{value}\n"
    )


SEDATED = lung_with("anesthesia", "yes")
STAFFED_MIDWEEK = "gantry,weekdays,hours,anesthesia_hours\nG1,Mon-Wed,12,4\nG1,Thu-Fri,12,\n"

WARNINGS = {
    "misspelt column": (
        {"gantries": "gantry,weekdays,hours,anesthesia_hour\nG1,Mon-Fri,12,4\n"},
        'line 1: the column "anesthesia_hour" is ignored. Did you mean "anesthesia_hours"?',
    ),
    "column by another name": ({"calendar": "date,End date,hours\n2027-04-01,,0\n"}, '"until"?'),
    "column of another file": (
        {"gantries": "gantry,weekdays,hours,beam_hours\nG1,Mon-Fri,12,4\n"},
        "It belongs in scenarios.csv",
    ),
    "column with no header": (
        {"calendar": "date,,hours\n2027-04-01,G1,0\n"},
        'so "G1" and anything',
    ),
    "words in the mix": (
        {"mix": "category,Owner,A\nProstate,Ann,1\nLung,Bo,0\n"},
        '"Owner" has no figures',
    ),
    "short row": (
        {"calendar": "date,hours,gantry\n2027-04-01,0,\n2027-04-02,0\n"},
        "after 2 of 3 cells",
    ),
    "every row too long": (
        {"gantries": "gantry,weekdays,hours,prime_hours\nG1,Mon-Fri,7,5,\n"},
        "no comma splits a cell in two",
    ),
    "missing from the mix": ({"mix": "category,A\nProstate,1\n"}, 'the category "Lung" is missing'),
    "shares do not add up": (
        {"mix": "category,A\nProstate,60\nLung,38\n"},
        "add up to 98, not 1 or 100",
    ),
    "reopened on a holiday": (
        {"calendar": "date,until,gantry,hours\n2027-04-02,,G2,8\n2027-04-01,2027-04-05,,0\n"},
        'line 2: this row reopens "G2" on 2027-04-02',
    ),
    "calendar ends early": (
        {"calendar": "date,hours\n2027-01-06,0\n"},
        "calendar ends on 2027-01-06",
    ),
    "calendar has no rows": ({"calendar": "date,hours\n"}, "no date is special"),
    "row with no figure": (
        {"calendar": "date,note\n2027-04-01,Easter\n"},
        "the row changes nothing",
    ),
    "rows disagree": (
        {"calendar": "date,hours\n2027-04-01,4\n2027-04-01,6\n"},
        "contradicts line 2",
    ),
    "calendar figure with no rule": (
        {"calendar": "date,prime_hours\n2027-04-01,2\n"},
        "column prime_hours: the figures in this column do nothing",
    ),
    "extra with no rule": (
        {"categories": SEDATED, "scenarios": "scenario,extra_anesthesia_hours\nS,2\n"},
        "do nothing, since gantries.csv has no anesthesia_hours",
    ),
    "beam hours with no rule": ({"scenarios": "scenario,beam_hours\nS,9\n"}, "has no beam_minutes"),
    "rule with no data": ({"scenarios": "scenario,rules\nS,bid\n"}, "the rule bid does nothing"),
    "part above the whole": (
        {"gantries": "gantry,weekdays,hours,prime_hours\nG1,Mon-Fri,8,9\n"},
        "9 is more than the 8 hours",
    ),
    "beam above the fraction": ({"categories": lung_with("beam_minutes", 90)}, "beam is on for 90"),
    "time as part of a day": ({"gantries": GANTRIES + "G3,Mon,0.3125\n"}, "write 7.5"),
    "a short day in the calendar": ({"calendar": "date,hours\n2027-04-01,0.25\n"}, "write 6."),
    "a fifteen-minute day": ({"gantries": GANTRIES + "G3,Mon,0:15\n"}, "a day of just 15 minutes"),
    "minutes as part of a day": (
        {"categories": CATEGORIES.replace("32", "0.0125")},
        "write 18 minutes",
    ),
    "minutes as hours": ({"categories": CATEGORIES.replace("32", "0.5")}, "write 30 minutes"),
    "minutes as seconds": ({"categories": CATEGORIES.replace("32", "1200")}, "not seconds"),
    "minutes and seconds": ({"categories": CATEGORIES.replace("32", "17:30")}, "write 17.5"),
    "minutes in one room": ({"categories": lung_with("minutes_by_gantry", "G1=0.5")}, "write 30"),
    "beam like a stopwatch": ({"categories": lung_with("beam_minutes", "0:30")}, "write 0.5"),
    "a mean course": ({"categories": CATEGORIES.replace("30", "29.6")}, "rounded to 30 days"),
    "an endless course": ({"categories": CATEGORIES.replace("30", "300")}, "longer than any"),
    "extra as part of a day": ({"scenarios": "scenario,extra_hours\nS,0.083333\n"}, "write 2."),
    "downtime without its sign": ({"scenarios": "scenario,downtime\nS,1\n"}, "If 1% is meant"),
    "demand as a rise": ({"scenarios": "scenario,demand\nS,20%\n"}, "write 120%"),
    "last year's calendar": ({"calendar": "date,hours\n2026-12-25,0\n"}, "wholly in the past"),
    "calendar years ahead": ({"calendar": "date,hours\n2031-04-01,0\n"}, "years after the horizon"),
    "ends at midnight": (
        {"calendar": "date,until,hours\n4/1/2027 12:00 AM,4/16/2027 12:00 AM,0\n"},
        "the next midnight",
    ),
    "every end is the next day": (
        {"calendar": "date,until,hours\n2027-04-01,2027-04-02,0\n2027-05-03,2027-05-04,0\n"},
        "the next midnight",
    ),
    "decimal like a clock": ({"gantries": GANTRIES + "G3,Mon,7.30\n"}, "write 7:30"),
    "one gantry spelt two ways": ({"gantries": GANTRIES + "G 1,Sat,4\n"}, "count as two gantries"),
    "totals under categories": ({"categories": CATEGORIES + "Total,69,50\n"}, "taken for totals"),
    "remark under scenarios": ({"scenarios": "scenario,days\nS,20\n,\nBy Ann,\n"}, "every default"),
    "another code page": (
        {"scenarios": "scenario\nОсновной\n".encode("cp1251")},
        "another encoding",
    ),
    "its gantry is closed": (
        {"categories": lung_with("gantries", "G3"), "gantries": GANTRIES + "G3,Mon,0\n"},
        'categories.csv, line 3: "Lung" can never be treated: none of the gantries',
    ),
    "anesthesia on too few days": (
        {"categories": SEDATED, "gantries": STAFFED_MIDWEEK},
        "anesthesia hours on enough days in a row",
    ),
    "day too short for two fractions": (
        {
            "categories": lung_with("fractions_per_day", 2),
            "scenarios": "scenario,bid_gap_hours\nS,12\n",
        },
        "a day long enough for the gap between twice-daily fractions",
    ),
    "no prime hours in its gantry": (
        {
            "categories": lung_with("gantries", "G2"),
            "gantries": "gantry,weekdays,hours,prime_hours\nG1,Mon-Fri,9,2\nG2,Mon-Fri,9,\n",
        },
        "so no course can start",
    ),
    "no referrals": ({"categories": lung_with("max_per_year", 0)}, "its max_per_year is 0"),
    "no beam": (
        {"categories": lung_with("beam_minutes", 5), "scenarios": "scenario,beam_hours\nS,0\n"},
        "no gantry that it may use has beam time",
    ),
}


@pytest.mark.parametrize("name", WARNINGS)
def test_one_oversight_is_one_warning(tmp_path, name):
    tables, message = WARNINGS[name]
    assert message in warning(write(tmp_path, **tables))


@pytest.mark.parametrize(
    ("prostate", "lung"),
    [("0.6", "0.4"), ("60", "40"), ("60%", "0.4"), ("60 %", "40"), ("0.603", "0.402")],
)
def test_shares_in_any_unit(tmp_path, prostate, lung):
    write(tmp_path, mix=f"category,A\nProstate,{prostate}\nLung,{lung}\n")
    assert first(tmp_path).shares == pytest.approx((0.6, 0.4))


def test_a_course_that_fits_between_unstaffed_days_can_be_treated(tmp_path):
    write(tmp_path, categories=SEDATED.replace("Lung,30", "Lung,3"), gantries=STAFFED_MIDWEEK)
    assert first(tmp_path).rules == {Rule.ANESTHESIA}


def test_switching_can_make_a_category_treatable_and_a_warning_names_its_scenarios(tmp_path):
    write(
        tmp_path,
        categories=SEDATED,
        gantries=STAFFED_MIDWEEK + "G2,Mon-Wed,12,\nG2,Thu-Fri,12,4\n",
        scenarios="scenario,switching,days\nA,no,\nB,yes,\nC,no,20\n",
    )
    assert 'in scenarios "A" and "C", "Lung" can never be treated' in warning(tmp_path)
    assert read(tmp_path, only=["B"]).warnings == ()


def test_a_later_row_for_all_may_lift_a_holiday(tmp_path):
    rows = "2027-04-01,2027-04-05,,0\n2027-04-02,,,8\n2027-04-02,,G1,6\n"
    assert len(first(write(tmp_path, calendar="date,until,gantry,hours\n" + rows)).calendar) == 3


def test_a_category_may_be_called_total(tmp_path):
    write(
        tmp_path,
        categories=CATEGORIES + "Total,5,60\n",
        mix="category,A\nTotal,1\nLung,\nProstate,\n",
    )
    assert first(tmp_path).shares == (0, 0, 1)
