"""Single cells: the value that each spelling has, or why it is refused."""

from datetime import date

import pytest

from protoncap.flows.drop.tables import LAYOUTS
from protoncap.flows.sheets.problems import Unreadable
from protoncap.flows.sheets.typed_rows import habits_of
from protoncap.model.scenario import Rule

COLUMNS = {column.name: column for layout in LAYOUTS for column in layout.columns}


def cell(name, text, separator=",", beside=()):
    column = COLUMNS[name]
    rows = [{name: other} for other in (text, *beside)]
    return column.kind.read(text, habits_of([column], rows, separator))


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("treatment_days", "30.0", 30),
        ("treatment_days", "30 days", 30),
        ("fraction_minutes", "17,5", 17.5),
        ("fraction_minutes", "20 min", 20),
        ("fraction_minutes", "２０", 20),
        ("hours", "7:30", 7.5),
        ("hours", "07:20:00", 7.333333333333),
        ("hours", "7h30", 7.5),
        ("hours", "24:00", 24),
        ("hours", "2:00:00 PM", 14),
        ("hours", "12 h", 12),
        ("hours", ".5", 0.5),
        ("hours", "07:30-19:30", 12),
        ("hours", "7:30 AM – 7:30 PM", 12),
        ("hours", "8am to 6pm", 10),
        ("hours", "7h30 à 19h", 11.5),
        ("hours", "07.30-19.00 Uhr", 11.5),
        ("hours", "8:00-12:00; 13:00-17:30", 8.5),
        ("hours", "07:00-00:00", 17),
        ("hours", "0730-1930", 12),
        ("hours", "7-19", 12),
        ("hours", "00:00-24:00", 24),
        ("hours", "14:00-02:00", 12),
        ("hours", "05:59:59.9999", 6),
        *(("fraction_minutes", text, 20) for text in ("0:20", "00:20:00", "20:00", "0h20")),
        ("fraction_minutes", "1:30", 90),
        ("fraction_minutes", "0:17:30", 17.5),
        ("treatment_days", "20.5", 21),
        ("minutes_by_gantry", "G2=22\nG3=0:16", {"G2": 22, "G3": 16}),
        ("days", "Year", "year"),
        ("demand", "120%", 1.2),
        ("downtime", "0,02", 0.02),
        ("until", "2027-01-04 23:59:59", date(2027, 1, 4)),
        ("max_per_year", "1 200", 1200),
        ("cost_per_hour", "$1,200.50", 1200.5),
        ("cost_per_hour", "1.200,50 €", 1200.5),
        ("cost_per_hour", "€1.200", 1200),
        ("cost_per_hour", "CHF 1’200.-", 1200),
        ("cost_per_hour", "₹12,00,000", 1_200_000),
        ("cost_per_hour", "900EUR", 900),
        ("cost_per_hour", "4.2E+04", 42000),
        ("cost_per_hour", "$ -", 0),
        ("extra_hours", "+2", 2),
        ("extra_hours", "−0:30", -0.5),
        ("extra_hours", "G1 = 2; G3=-1;", {"G1": 2, "G3": -1}),
        ("extra_hours", "G1=1,5, G2=3", {"G1": 1.5, "G2": 3}),
        *(("anesthesia", yes, True) for yes in ("Y", "TRUE", "1", "x", "Yes.", "WAHR")),
        *(("anesthesia", no, False) for no in ("N", "false", "0", "-")),
        ("weekdays", "Monday-Friday", (0, 1, 2, 3, 4)),
        ("weekdays", "Mon–Fri", (0, 1, 2, 3, 4)),
        ("weekdays", "M-F", (0, 1, 2, 3, 4)),
        ("weekdays", "Mon, Wed", (0, 2)),
        ("weekdays", "Tues. to Thurs. and Sat.", (1, 2, 3, 5)),
        *(
            ("weekdays", text, (0, 1, 2, 3, 4))
            for text in (
                *("Lun-Ven", "lundi à vendredi", "Montag bis Freitag", "Ma t/m vr", "L-V"),
                *("Lunedì-Venerdì", "segunda-feira a sexta-feira", "Mån-Fre", "pon.-pt.", "Пн-Пт"),
            )
        ),
        ("weekdays", "Mo, Mi und Do", (0, 2, 3)),
        ("weekdays", "Sat-Mon", (0, 5, 6)),
        ("rules", "Anaesthesia, BID; specialisation", {"anesthesia", "bid", Rule.SPECIALIZATION}),
        ("rules", "None", set()),
        ("rules", "all", None),
    ],
)
def test_a_spelling_has_its_value(name, text, value):
    assert cell(name, text) == value


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-04",
        "2027/1/4",
        "20270104",
        "2027-01-04T00:00:00Z",
        "4 Jan 2027",
        "04-Jan-27",
        "4. Januar 2027",
        "Monday, January 4th, 2027",
        "lundi 4 janvier 2027",
        "4 de enero de 2027",
        "Montag, den 4. Jänner 2027",
        "4 stycznia 2027 r.",
        "4. tammikuuta 2027",
        "2027. január 4.",
        "04-gen-27",
        "04.01.2027",
        "4.1.27 00:00",
        "46391",
        "46391.0",
    ],
)
def test_the_fourth_of_january(text):
    assert cell("date", text) == date(2027, 1, 4)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("hours", "-1", "is negative"),
        ("hours", "24.5", "more than the limit of 24"),
        ("hours", "inf", "not a number"),
        ("hours", "nan", "not a number"),
        ("hours", "1e999", "more than the limit"),
        ("hours", "50%", "not a number"),
        ("hours", "30 days", "not a number"),
        ("hours", "7:75", "not a number"),
        ("hours", "8:00-5:00", "not clear as opening times"),
        ("hours", "10-12", "not clear as opening times"),
        ("hours", "8:00-13:00; 12:00-17:00", "not clear as opening times"),
        ("hours", "12:00 AM", "time of day"),
        ("hours", "1 2", "not a number"),
        ("fraction_minutes", "12¹", "not a number"),
        ("fraction_minutes", "0", "too small"),
        ("fraction_minutes", "1e300", "more than the limit of 1,440"),
        ("fraction_minutes", "0.00694444", "write 10 minutes"),
        ("days", "30.5", "not a whole number"),
        ("downtime", "2", "write 2%"),
        ("minutes_by_gantry", "22", "not a gantry with its minutes"),
        ("weekdays", "Di", "other weekdays in other languages"),
        ("treatment_days", "1000000", "more than the limit of 1,000"),
        ("fractions_per_day", "3", "more than the limit of 2"),
        ("days", "1,001", "more than the limit of 1,000"),
        ("cost_per_hour", "42k", "not a number"),
        ("cost_per_hour", "1,2,3", "not a number"),
        ("cost_per_hour", "-$5", "is negative"),
        ("extra_hours", "2; G1=1", "not a gantry with its hours"),
        ("extra_hours", "G1=1; g1=2", "listed twice"),
        ("anesthesia", "maybe", "is not yes or no"),
        ("anesthesia", "-1", "is not yes or no"),
        ("anesthesia", "yes?", "is not yes or no"),
        ("exchange", "yes", "is not no, day or horizon"),
        ("rules", "bid; none", "contradicts itself"),
        ("rules", "-bid", "is not"),
        ("rules", "referals", 'Did you mean "referrals"'),
        ("weekdays", "T-S", "not a set of weekdays"),
        ("weekdays", "Mon-", "not a set of weekdays"),
        ("gantries", ";", "must list"),
        ("date", "04/01/2027", "4 January or 1 April"),
        ("date", "2027-02-30", "no such date"),
        ("date", "2027-W01-1", "not a date"),
        ("date", "01.14.2027", "no such date"),
        ("date", "9999-12-31", "not in the years"),
        ("date", "2027", "not a date"),
        ("date", "4 Jan", "not a date"),
        ("date", "2027-01-04 14:00", "time of day"),
        ("date", "46391.5", "time of day"),
        ("date", "Tue 4 Jan 2027", "is a Monday"),
    ],
)
def test_a_refusal_names_the_cause(name, text, cause):
    with pytest.raises(Unreadable, match=cause):
        cell(name, text)


@pytest.mark.parametrize(
    ("name", "text", "separator", "beside", "value"),
    [
        ("max_per_year", "1,200", ",", [], 1200),
        ("max_per_year", "1.200", ";", [], 1200),
        ("max_per_year", "1.200", ",", ["7,5"], 1200),
        ("max_per_year", "1,200", ";", ["7.5"], 1200),
        ("max_per_year", "1.200", ",", ["0.500"], 1.2),
        ("max_per_year", "33.333", ",", [], 33.333),
        ("max_per_year", "1.200", ",", [], None),
        ("max_per_year", "1,200", ";", [], None),
        ("max_per_year", "1.200", ";", ["7.5"], None),
        ("days", "1,000", ",", [], 1000),
        ("days", "75.000", ",", [], 75),
        ("days", "1.000", ",", [], None),
        ("beam_minutes", "1.125", ";", [], 1.125),
        ("beam_minutes", "1,200", ";", [], 1.2),
        ("beam_minutes", "1,200", ",", [], None),
        ("beam_minutes", "1.200", ";", [], None),
        ("hours", "12.500", ";", ["7,5"], None),
    ],
)
def test_three_digits_after_a_mark_are_settled_or_refused(name, text, separator, beside, value):
    if value is None:
        with pytest.raises(Unreadable, match="could mean"):
            cell(name, text, separator, beside)
    else:
        assert cell(name, text, separator, beside) == value


def test_other_dates_settle_a_slashed_one_unless_they_disagree():
    assert cell("date", "03/04/2027", beside=["25/12/2027"]) == date(2027, 4, 3)
    assert cell("date", "03/04/2027", beside=["12/25/2027"]) == date(2027, 3, 4)
    assert cell("date", "04/04/2027") == date(2027, 4, 4)
    with pytest.raises(Unreadable, match="both orders"):
        cell("date", "03/04/2027", beside=["25/12/2027", "12/25/2027"])


def test_other_weekdays_settle_the_language():
    assert cell("weekdays", "Di", beside=["Mi-Fr"]) == (1,)
    assert cell("weekdays", "Di", beside=["Lu-Ve"]) == (6,)
    assert cell("weekdays", "M", beside=["X-V"]) == (1,)


def test_a_month_is_not_taken_for_a_foreign_weekday():
    assert cell("date", "Mar 4, 2027") == date(2027, 3, 4)
    assert cell("date", "mar. 2 mars 2027") == date(2027, 3, 2)
