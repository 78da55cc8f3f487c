"""Nothing is ignored in silence: it is named, with a warning if it could change the answer."""

import os
import time

import pytest

from tests.flows.drop.drops import TINY, add_sheet, as_workbook, first, read, warning, write

HEADER = "category,treatment_days,fraction_minutes"
MIX = TINY["mix.csv"]


def unused(folder, **options):
    drop = read(folder, **options)
    assert drop.warnings == ()
    return [str(problem) for problem in drop.unused]


def test_columns_with_data_files_and_folders_are_named(tmp_path):
    files = dict.fromkeys(["notes.txt", "old/mix.csv", "~$mix.xlsx", "Thumbs.db"], "?")
    files |= {"mix_2026-01-01.csv": MIX, "mix_2030-01-01.csv": MIX}
    write(tmp_path, files, categories=f"{HEADER},Owner,Spare\nProstate,9,9,Ann,\nLung,9,9,,\n")
    assert unused(tmp_path) == [
        'categories.csv, line 1: the column "Owner" is not used.',
        "mix.csv: the file is not read, since mix_2026-01-01.csv is in force.",
        "mix_2030-01-01.csv: the file is not in force until 2030-01-01.",
        "notes.txt: this is not read.",
        "old: this is not read.",
    ]


def test_a_flood_of_strays_is_counted(tmp_path):
    found = unused(write(tmp_path, {f"scan{n}.pdf": "" for n in range(130)}))
    assert (len(found), found[-1]) == (101, "30 more files are not read.")


@pytest.mark.parametrize("header", ["Machine", "Room", "Treatment room", "MachineId", "Salle"])
def test_a_calendars_room_column_counts_under_another_name(tmp_path, header):
    write(
        tmp_path, calendar=f"date,{header},hours\n2027-04-01,g1,0\n2027-04-01,G2,4\n2027-04-02,,0\n"
    )
    assert [entry.gantries for entry in first(tmp_path).calendar] == [("G1",), ("G2",), None]


WARNED = {
    "rooms under any header": (
        {"calendar": "date,Affects,hours\n2027-04-01,G1; G2,0\n"},
        '"Affects" is ignored. It holds the names of rooms',
    ),
    "rooms beside categories": (
        {"categories": f"{HEADER},Machine\nProstate,9,9,G1\nLung,9,9,\n"},
        "head it gantries",
    ),
    "machines that are no rooms": (
        {"calendar": "date,Machine,hours\n2027-04-01,Cyclotron,0\n"},
        "If it names rooms, head it gantry",
    ),
    "a room as a header": (
        {"categories": f"{HEADER},g2\nProstate,9,9,x\nLung,9,9,\n"},
        "names a room",
    ),
    "a room within a header": (
        {"categories": f"{HEADER},Time in G2\nProstate,9,9,12\nLung,9,9,\n"},
        "names a room",
    ),
    "row numbers": ({"mix": "Nummer,category,A\n1,Prostate,60\n2,Lung,40\n"}, "numbers the rows"),
    "a calendar that every scenario replaces": (
        {
            "calendar": "date,hours\n2027-04-01,0\n",
            "other": "date,hours\n2027-04-02,0\n",
            "scenarios": "scenario,calendar_file\nS,other.csv\n",
        },
        "calendar.csv: no scenario uses this file",
    ),
}


@pytest.mark.parametrize("name", WARNED)
def test_what_could_change_the_answer_is_a_warning_too(tmp_path, name):
    tables, message = WARNED[name]
    assert message in warning(write(tmp_path, **tables))
    assert read(tmp_path).unused


@pytest.mark.parametrize(
    "name", ["calendar.ics", "NHS.ICS", "Holidays 2027.xlsx", "calendar-2.csv"]
)
def test_a_calendar_that_is_not_read_is_a_warning(tmp_path, name):
    write(tmp_path, {name: "?"}, calendar="date,hours\n2027-04-01,0\n")
    assert warning(tmp_path).startswith(
        f"{name}: the file is not read, and it seems to be a calendar"
    )


@pytest.mark.parametrize(
    "name", ["mix.csv", "mix (1).csv", "Copy of mix.xlsx", "mix_2026-01-01.ods"]
)
def test_a_file_that_is_newer_than_the_one_in_use_is_a_warning(tmp_path, name):
    write(tmp_path, {"mix_2026-01-01.csv": MIX, "mix.csv": None} | {name: "?"})
    assert len(unused(tmp_path)) == 1
    os.utime(tmp_path / "mix_2026-01-01.csv", (time.time() - 3600,) * 2)
    assert warning(tmp_path).startswith(f"{name}: the file is not read, though it is newer than")


def test_a_sheet_that_is_a_table_of_the_drop_is_a_warning(tmp_path):
    rows = [line.split(",") for line in MIX.splitlines()]
    data = as_workbook(rows, add_sheet("Holidays", [["date"], ["2027-04-01"]], "hidden"))
    assert 'the sheet "Holidays" is not read' in warning(
        write(tmp_path, {"mix.xlsx": data}, mix=None)
    )


@pytest.mark.parametrize(
    "mix",
    [
        "No.,category,A\n1,Prostate,60%\n2,Lung,40%\n3,Total,100%\n",
        "#,category,A\n7,Prostate,60\n3,Lung,40\n",
        "Unnamed: 0,category,A\n0,Prostate,0.6\n1,Lung,0.4\n",
        "category,Since,A\nProstate,2026,60\nLung,2027,40\n",
        "Jahr,category,A\n2027,Prostate,60\n2027,Lung,40\n",
    ],
)
def test_row_numbers_and_years_are_never_a_mix(tmp_path, mix):
    (only,) = read(write(tmp_path, mix=mix)).scenarios
    assert (only.mix, only.shares, len(unused(tmp_path))) == ("A", (0.6, 0.4), 1)


@pytest.mark.parametrize(
    ("mix", "shares"),
    [
        ("category,2027,B\nProstate,0,1\nLung,1,0\n", (0, 1)),
        ("category,A,B\nProstate,1,1\nLung,2,0\n", (1 / 3, 2 / 3)),
        ("A,category\n1,Prostate\n2,Lung\n", (1 / 3, 2 / 3)),
    ],
)
def test_small_whole_weights_are_still_a_mix(tmp_path, mix, shares):
    assert read(write(tmp_path, mix=mix)).scenarios[0].shares == shares


@pytest.mark.parametrize("word", ["NULL", "NA", "n/a", "-", "–", "\\N", "NaN"])
def test_words_for_nothing_in_optional_cells(tmp_path, word):
    def drop(blank):
        return write(
            tmp_path / str(bool(blank)),
            categories=f"{HEADER},gantries,max_per_year\nProstate,9,9,{blank},{blank}\nLung,9,9,G1,5\n",
            mix=f"category,A\nProstate,1\nLung,{blank}\n",
            calendar=f"date,until,gantry,hours\n2027-04-01,{blank},{blank},0\n",
            scenarios=f"scenario,mix,group,days,calendar_file\nS{f',{blank}' * 4}\n",
        )

    assert first(drop(word)) == first(drop(""))


def test_a_room_may_be_called_na(tmp_path):
    gantries = TINY["gantries.csv"] + "NA,Mon,4\n"
    write(tmp_path, gantries=gantries, calendar="date,gantry,hours\n2027-04-01,NA,0\n")
    assert first(tmp_path).calendar[0].gantries == ("NA",)


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Bis", "29.01.2028", "So each row lasts one day."),
        ("Days", "5", "So each row lasts one day."),
        ("Status", "Cancelled", "the rows that it calls cancelled still count"),
        ("Reason", "G1 service", 'speaks of "G1", but it holds for all rooms'),
        ("note", "G1 service", 'speaks of "G1", but it holds for all rooms'),
    ],
)
def test_a_calendars_other_column_that_bears_on_a_closure(tmp_path, header, cell, words):
    assert words in warning(write(tmp_path, calendar=f"date,hours,{header}\n2028-01-25,0,{cell}\n"))


def test_a_row_that_says_all_may_speak_of_a_room(tmp_path):
    calendar = "date,gantry,hours,note\n2028-01-25,all,0,Beam line to G1\n"
    assert first(write(tmp_path, calendar=calendar)).calendar[0].gantries is None


def test_outlooks_times_of_midnight_in_their_own_column(tmp_path):
    calendar = "date,until,hours,Clock\n2028-01-25,2028-01-28,0,12:00:00 AM\n"
    assert "the next midnight" in warning(write(tmp_path, calendar=calendar))


@pytest.mark.parametrize(("header", "warnings"), [(["date", "hours"], 1), (["Notes"], 0)])
def test_another_sheet_of_a_calendars_workbook(tmp_path, header, warnings):
    def edit(book):
        book.active.title = "calendar"
        add_sheet("Vendor visits", [header])(book)

    book = as_workbook([["date", "hours"], ["2028-01-25", 0]], edit)
    assert len(read(write(tmp_path, {"calendar.xlsx": book})).warnings) == warnings


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("minutes_by_room", "G1=16; G2=24", "It holds figures by room."),
        ("Minutes G1", "16", "under minutes_by_gantry"),
        ("days_apart", "48", "For 48 hours, write 2."),
    ],
)
def test_a_courses_new_columns_as_people_mistake_them(tmp_path, header, cell, words):
    categories = f"{HEADER},{header}\nProstate,9,9,{cell}\nLung,9,9,\n"
    assert words in warning(write(tmp_path, categories=categories))


def test_a_demand_with_a_plus_sign_is_no_rise(tmp_path):
    assert "write 150%" in warning(write(tmp_path, scenarios="scenario,demand\nS,+50%\n"))


@pytest.mark.parametrize(
    "days", ["du lundi au vendredi", "dal lunedì al venerdì", "from Mon to Fri"]
)
def test_weekdays_from_one_to_another(tmp_path, days):
    (room,) = first(write(tmp_path, gantries=f"gantry,weekdays,hours\nG1,{days},9\n")).gantries
    assert [day.hours for day in room.week] == [9] * 5 + [0, 0]
