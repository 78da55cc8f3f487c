"""The columns that came after their tables, and stored drops that already had those names."""

from dataclasses import replace
from datetime import date

import pytest

from protoncap.flows.drop.patients import LAYOUTS as PATIENT_LAYOUTS
from protoncap.flows.drop.tables import LAYOUTS
from protoncap.model.frontier import trace_frontier
from protoncap.model.scenario import Booking
from tests.flows.drop.drops import TINY, as_workbook, fault, first, read, stored, warning, write

PRIME = "gantry,weekdays,hours,prime_hours\nG1,Mon-Fri,12,4\nG2,Mon-Fri,10,\n"
SATURDAY = TINY["gantries.csv"] + "G1,Sat,1\n"
OLDER = {
    "categories": TINY["categories.csv"],
    "calendar": "date,hours\n2027-06-01,0\n2027-06-02,5\n",
    "scenarios": "scenario,days\nA,20\nB,30\n",
    "courses": "category,ready\nLung,2027-01-05\nLung,2027-01-06\n",
}
# An export's columns are judged by their cells: see patients/test_older_exports.py.
TABLES = [table for table in (*LAYOUTS, *PATIENT_LAYOUTS) if table.stem != "appointments"]
NEWER = [(table.stem, column.name) for table in TABLES for column in table.columns if column.newer]


def with_columns(table, **columns):
    """Each column has its cells for the first rows, and is blank below."""
    header, *rows = table.splitlines()
    cells = [[*column, *[""] * len(rows)] for column in columns.values()]
    rows = [",".join([row, *(column[n] for column in cells)]) for n, row in enumerate(rows)]
    return "\n".join([",".join([header, *columns]), *rows, ""])


def categories(**columns):
    return with_columns(TINY["categories.csv"], **columns)


def test_categories_and_the_calendar_reach_the_model(tmp_path):
    table = categories(
        urgent=["Y"],
        planning_days=["3 days"],
        gives_up_days=["14"],
        weekdays=["Mon-Wed; Fri"],
        most_days_prolonged=["0"],
    )
    calendar = with_columns(OLDER["calendar"], unplanned=["yes"])
    scenario = first(write(tmp_path, categories=table, calendar=calendar))
    assert [
        (k.urgent, k.planning_days, k.gives_up_days, k.weekdays, k.most_days_prolonged)
        for k in scenario.categories
    ] == [(True, 3, 14, {0, 1, 2, 4}, 0), (False, 0, 0, None, 7)]
    assert [entry.unplanned for entry in scenario.calendar] == [True, False]


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("booking", "Ahead", Booking.AHEAD),
        ("held_hours", "1:30", {"G1": 1.5, "G2": 1.5}),
        ("held_hours", "g2=0.5", {"G2": 0.5}),
        ("overtime_minutes", "G1=1:00; G2=30 min", {"G1": 60, "G2": 30}),
        ("overtime_rate", "175%", 1.75),
        ("other_days_prime_hours", "G2=2", {"G2": 2}),
        ("bunching", "0.3", 0.3),
        ("demand_error", "8%", 0.08),
        ("room_downtime", '"G1=3%, G2=0.01"', {"G1": 0.03, "G2": 0.01}),
        ("outage_days", "2.5", 2.5),
        ("rescue_minutes", "0", 0),
        ("most_overtime_minutes", "90", 90),
        ("budget", '"$120,000"', 120_000),
        ("budget", "-50000", -50_000),
        ("budget", '"-$120,000"', -120_000),
        ("budget", '"($120,000)"', -120_000),
        ("budget", "€ \N{MINUS SIGN}120.000", -120_000),
        ("any_room_days", "0", 0),
        ("any_room_days", "21 days", 21),
        ("in_time_target", "100%", 1),
        ("growth_per_year", "+5%", 0.05),
    ],
)
def test_a_scenarios_cell_and_its_what_if_reach_the_model(tmp_path, column, cell, value):
    tables = {"categories": categories(urgent=["yes"]), "gantries": PRIME}
    write(tmp_path, scenarios=f"scenario,{column}\nBlank,\nFull,{cell}\n", **tables)
    drop = read(tmp_path)
    blank, full = drop.scenarios
    assert drop.warnings == ()
    assert full == replace(blank, name="Full", **{column: value}) != replace(blank, name="Full")
    changed = read(tmp_path, what_if={column: cell.strip('"')}).scenarios[1]
    assert getattr(changed, column) == value


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("in_time_target", "0", "is not above 0"),
        ("in_time_target", "101%", "more than the limit of 100"),
        ("in_time_target", "90", "If it is a percentage, write 90%"),
        ("growth_per_year", "0%", "Leave it blank for no growth"),
        ("growth_per_year", "-2%", "use demand for fewer referrals"),
        ("switch_seconds", "601", "600 seconds, which is 10 minutes"),
        ("switch_seconds", "-1", "is negative"),
        ("any_room_days", "-1", "is negative"),
        ("budget", "--5", "is not clear as money to save"),
    ],
)
def test_a_bad_figure_is_a_warning_in_the_table_and_a_fault_in_a_what_if(
    tmp_path, column, cell, words
):
    blank = first(write(tmp_path, scenarios="scenario\nA\n"))
    assert words in fault(tmp_path, what_if={column: cell})
    assert words in warning(write(tmp_path, scenarios=f"scenario,{column}\nA,{cell}\n"))
    assert read(tmp_path).scenarios == (blank,)


@pytest.mark.parametrize("cell", ["0.5", "21"])
def test_fields_out_of_range(tmp_path, cell):
    assert "from 1 to 20" in warning(write(tmp_path, categories=categories(fields=[cell, "2"])))
    assert [category.fields for category in read(tmp_path).scenarios[0].categories] == [None] * 2


def test_the_first_scenario_gives_the_cells_about_the_beam(tmp_path):
    def cells(**options):
        return [(s.switch_seconds, s.waits_included) for s in read(tmp_path, **options).scenarios]

    scenarios = "scenario,switch_seconds,waits_included\nA,45 s,no\nB,,yes\nC,0,\n"
    write(tmp_path, scenarios=scenarios, categories=categories(beam_minutes=["4"], fields=["2"]))
    assert cells() == [(45, False), (45, False), (0, False)]
    assert "line 3, column waits_included: this cell is ignored" in warning(tmp_path)
    changes = {"switch_seconds": "", "waits_included": "yes"}
    assert cells(only=["C"], what_if=changes) == [(0, False), (45, True)]


@pytest.mark.parametrize(("stem", "column"), NEWER)
def test_one_that_cannot_be_read_is_passed_over_with_one_warning(tmp_path, stem, column):
    before = read(write(tmp_path, **OLDER), patients=True)
    table = with_columns(OLDER[stem], **{column: ["", "ask Jo Smith"]})
    after = read(write(tmp_path, **OLDER | {stem: table}), patients=True)
    assert after.scenarios == before.scenarios
    assert after.rosters[0].courses == before.rosters[0].courses
    (told,) = set(after.warnings) - set(before.warnings)
    assert (told.file, told.line, told.column) == (f"{stem}.csv", 3, column)
    assert f'whole column "{column}" is ignored' in told.message
    assert ("Smith" in str(told)) == (stem != "courses")
    assert b"Smith" not in after.files["courses.csv"]


def test_the_whole_column_goes_and_its_neighbours_stay(tmp_path):
    write(tmp_path, categories=categories(urgent=["yes", "often"], planning_days=["3"]))
    category = read(tmp_path).scenarios[0].categories[0]
    assert (category.urgent, category.planning_days) == (False, 3)


@pytest.mark.parametrize(
    "table",
    ["scenario,budget,Budget\nA,5,6\n", "scenario,budget\nA,5\n,5\n"],
    ids=["twice", "a total below it"],
)
def test_one_that_spoils_its_table_is_passed_over_too(tmp_path, table):
    assert 'column "budget" is ignored' in warning(write(tmp_path, scenarios=table))
    assert read(tmp_path).scenarios[0].budget is None


def test_an_older_columns_fault_is_still_a_fault(tmp_path):
    write(tmp_path, scenarios="scenario,days,budget\nA,many,much\n")
    assert fault(tmp_path).startswith("scenarios.csv, line 2, column days")


def test_an_alias_keeps_the_meaning_that_it_gave_the_header(tmp_path):
    write(
        tmp_path,
        aliases="name,means\nReferred,ready\nbudget,ignore\n",
        scenarios="scenario,budget\nA,5\n",
        courses="category,Referred\nLung,2027-01-06\n",
    )
    drop = read(tmp_path, patients=True)
    (course,) = drop.rosters[0].courses
    assert drop.scenarios[0].budget is None
    assert ["nobody is under way" in each.message for each in drop.warnings] == [True]
    assert (course.ready, course.referred) == (date(2027, 1, 6), None)


def test_an_unknown_room_is_a_warning_in_the_table_and_a_fault_in_a_what_if(tmp_path):
    write(tmp_path, scenarios="scenario,overtime_minutes\nA,G1=30; G9=30\n")
    assert '"G9" is not in gantries.csv' in warning(tmp_path)
    assert read(tmp_path).scenarios[0].overtime_minutes == {}
    write(tmp_path, scenarios="scenario\nA\n")
    assert '"G9" is not in gantries.csv' in fault(tmp_path, what_if={"overtime_minutes": "G9=30"})
    assert "is not daily or ahead" in fault(tmp_path, what_if={"booking": "weekly"})


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("overtime_minutes", "G1=30; G2=0.5", "If it is in hours, write 30 minutes"),
        ("overtime_rate", "50%", "For a premium of 50%, write 1.5"),
        ("demand_error", "2", "If 2% is meant"),
        ("bunching", "30", "If it is a percentage, write 30%"),
        ("room_downtime", "G1=0.5", "If 0.5% is meant"),
        ("held_hours", "1", "has no urgent category"),
        ("other_days_prime_hours", "2", "gantries.csv has no prime_hours"),
    ],
)
def test_a_likely_slip_is_named(tmp_path, column, cell, words):
    assert words in warning(write(tmp_path, scenarios=f"scenario,{column}\nA,{cell}\n"))


def test_referrals_to_come_are_read_and_stored(tmp_path):
    courses = (
        "category,referred,due,start,gantry\nLung,2027-08-02,2027-08-05,,\nLung,,,2027-01-04,G1\n"
    )
    drop = read(write(tmp_path / "drop", courses=courses), patients=True)
    again = read(stored(drop, tmp_path / "inputs"), patients=True)
    dates = [(course.referred, course.due) for course in drop.rosters[0].courses]
    assert (dates, drop.warnings) == ([(date(2027, 8, 2), date(2027, 8, 5)), (None, None)], ())
    assert (again.rosters[0].courses, again.files) == (drop.rosters[0].courses, drop.files)
    write(tmp_path / "drop", courses=courses.replace("08-05", "08-01"))
    assert "due before being referred" in warning(tmp_path / "drop", patients=True)


@pytest.mark.parametrize(
    "files",
    [
        {"seasons.csv": "month,factor\n1,1.2\n8,70%\n12,0\n"},
        {"seasons.csv": "Month;Factor\nJanuar;1,2\naoût;0,7\nDec.;0\nMay;\n"},
        {"seasons.xlsx": as_workbook([("month", "factor"), (1, 1.2), ("August", 0.7), (12, 0)])},
    ],
)
def test_seasons_by_number_or_name(tmp_path, files):
    assert first(write(tmp_path, files)).seasons == (1.2, *[1] * 6, 0.7, 1, 1, 1, 0)
    assert read(tmp_path).files.keys() >= files.keys()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("season,from,to\nFlu,Nov,Feb\n", "there is no header"),
        ("month,referrals\n1,55\n", "the column factor is missing"),
        ("month,factor\nJu,1.2\n", '"Ju" is not a month'),
        ("month,factor\n13,1.2\n", "limit of 12"),
        ("month,factor\n3,1.2\nMarch,1\n", "on line 2 too"),
        ("month,factor\n" + "".join(f"{n},0\n" for n in range(1, 13)), "every factor is 0"),
        ("month,MRN\n1,0042\n", "a table of patients"),
        ("", "empty"),
    ],
)
def test_a_stray_seasons_file_is_passed_over_and_not_stored(tmp_path, table, words):
    told, drop = warning(write(tmp_path, seasons=table)), read(tmp_path)
    assert words in told and "the file is ignored" in told
    assert (drop.scenarios[0].seasons, "seasons.csv" in drop.files) == ((1,) * 12, False)


def test_a_seasons_file_that_is_silenced_or_is_a_calendar_stays_so(tmp_path):
    write(tmp_path, seasons="month,factor\n1,2\n", aliases="name,means\nseasons.csv,ignore\n")
    assert first(tmp_path).seasons == (1,) * 12
    scenarios = "scenario,calendar_file\nA,seasons.csv\n"
    (tmp_path / "aliases.csv").unlink()
    write(tmp_path, seasons=OLDER["calendar"], scenarios=scenarios)
    assert len(first(tmp_path).calendar) == 2 and "seasons.csv" in read(tmp_path).files


def test_counts_for_some_months_only(tmp_path):
    assert "give all twelve" in warning(write(tmp_path, seasons="month,factor\n1,55\n2,48\n"))


def test_a_short_saturday_is_named_with_the_cell_that_mends_it(tmp_path):
    def a_weeks_fractions(days):
        scenario = replace(read(tmp_path).scenarios[0], days=days)
        return trace_frontier(scenario).points[0].fractions

    write(tmp_path)
    without = a_weeks_fractions(5)
    told = warning(write(tmp_path, gantries=SATURDAY))
    assert '"G1" has as little as 1 hour on Saturday' in told
    assert '"Prostate" and "Lung"' in told and 'write "Mon-Fri" under weekdays' in told
    assert a_weeks_fractions(6) < 0.6 * without
    first(write(tmp_path, gantries=SATURDAY, categories=categories(weekdays=["Mon-Fri"] * 2)))
    assert a_weeks_fractions(6) == pytest.approx(without)


@pytest.mark.parametrize(
    ("week", "columns", "cell"),
    [
        ("G1,Mon-Fri,12\nG1,Sat-Sun,3", {}, "Mon-Fri"),
        ("G1,Mon-Tue,12\nG1,Wed,4\nG1,Thu-Fri,10", {}, "Mon-Tue; Thu-Fri"),
        ("G1,Mon-Thu,12\nG1,Fri,8", {}, None),
        ("G1,Mon-Fri,12\nG1,Sat,1", {"days_apart": ["2", "7"]}, None),
        ("G1,Mon-Fri,12\nG1,Sat,1\nG2,Mon-Fri,9", {"gantries": ["G2", "G2"]}, None),
    ],
)
def test_which_weekdays_count_as_short(tmp_path, week, columns, cell):
    write(tmp_path, gantries=f"gantry,weekdays,hours\n{week}\n", categories=categories(**columns))
    cells = [each.message.split('"')[-2] for each in read(tmp_path).warnings]
    assert cells == ([cell] if cell else [])


@pytest.mark.parametrize(
    ("planning", "fate"), [("28", None), ("30", "late"), ("31", "turned away")]
)
def test_planning_days_that_leave_no_acceptable_date(tmp_path, planning, fate):
    write(tmp_path, categories=categories(planning_days=[planning], gives_up_days=["2"]))
    told = [f"every new patient is {fate}." in str(each) for each in read(tmp_path).warnings]
    assert told == ([True] if fate else [])


def test_weekdays_with_no_day_to_start_on(tmp_path):
    gantries = "gantry,weekdays,hours,prime_hours\nG1,Mon-Wed,12,4\nG1,Thu-Fri,12,0\n"
    write(tmp_path, gantries=gantries, categories=categories(weekdays=["Thu-Fri"]))
    assert "open hours on its weekdays and prime hours, so no course can start" in warning(tmp_path)
