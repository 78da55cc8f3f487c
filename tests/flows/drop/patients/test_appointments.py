"""appointments.csv, as information systems export it."""

import subprocess
import sys
from datetime import date, datetime, time

import pytest

from protoncap.flows.drop.export import splitting
from tests.flows.drop.drops import as_workbook, write
from tests.flows.drop.patients.tables import (
    HEADER,
    ROW,
    SESSION,
    UNDER_WAY,
    assert_copy_is_as_good,
    fault,
    filler,
    listed,
    read,
    sessions,
    warning,
)
from tests.flows.sheets import books


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "PatientSer,PatientId,Machine,ScheduledStartTime,ScheduledEndTime,ScheduledActivityCode",
            "7,A1,G1,2027-01-25 08:00:00.000,2027-01-25 08:30:00.000,Open",
        ),
        ("Pat_ID1,Location,App_DtTm,Duration_time,ApptStatus", "A1,G1,1/25/2027 8:00 AM,180000,"),
        ("Pat_ID1,Location,App_DtTm,Duration,SchStatus_Hist_SD", "A1,G1,1/25/2027 8:00 AM,30,S"),
        ("MRN,TxUnit,ApptDate,ApptTime,Duration,ApptStatus", "A1,G1,1/25/2027,8:00,30,NULL"),
        ("patient,gantry,start,end,minutes,MRN,MRN", "A1,G1,2027-01-25 8:00,9:00,0:30,a,b"),
    ],
)
def test_the_headers_of_aria_and_mosaiq(tmp_path, header, row):
    assert sessions(tmp_path, appointments=f"{header},category\n{row},Lung\n") == [SESSION]


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ("booked", ["Open", "In Progress", "BOOKED", "S", "F", "O", "pending", "arrived"]),
        ("done", ["E", "FE", "S,E", "fulfilled", "D", "FD", "OD", "SD"]),
        ("done", ["Completed", "Manually Completed", "Pt. CompltActive", "Pt. CompltFinish"]),
        ("done", ["C", " C", "OC", "SC", "FC", "SC,S", "S,C"]),
        ("missed", ["Cancelled - Patient No-Show", "N", "noshow"]),
        ("down", ["M", "down"]),
        ("cancelled", ["Cancelled", "Deleted", "X", "B", "X,S", "entered-in-error"]),
    ],
)
def test_their_statuses(tmp_path, status, words):
    rows = "".join(f'G1,2027-01-25 8:00,30,"{word}"\n' for word in words)
    found = sessions(tmp_path, appointments=f"gantry,start,minutes,status\n{rows}")
    assert [session[-1] for session in found] == [status] * len(words)


def test_arias_deleted_resource_is_not_booked(tmp_path):
    rows = ROW.replace("\n", ",Active\n") + ROW.replace("A1", "A2").replace("\n", ",Deleted\n")
    text = HEADER.replace("\n", ",AppointmentResourceStatus\n") + rows
    assert sessions(tmp_path, appointments=text) == [SESSION]


@pytest.mark.parametrize(("title", "hour"), [("OutcomeTime", 8), ("StartUTC", 2), ("utc_start", 2)])
def test_only_the_word_utc_in_a_header_moves_its_times(tmp_path, title, hour):
    aliases = f"name,means\n{title},start\nUTC,America/Chicago\n"
    text = HEADER.replace("start,end", f"{title},minutes") + "A1,Lung,G1,2027-01-25 08:00,30,\n"
    assert sessions(tmp_path, appointments=text, aliases=aliases)[0][0].endswith(f"0{hour}:00")


def test_a_blank_status_goes_by_the_run_date(tmp_path):
    text = "gantry,start,minutes\nG1,2027-01-24 23:59,30\nG1,2027-01-25 00:00,30\n"
    assert [session[-1] for session in sessions(tmp_path, appointments=text)] == ["done", "booked"]


@pytest.mark.parametrize(
    ("day", "start", "end"),
    [
        ("", "2027-01-25 16:06:00.000", "2027-01-25 16:36:00.000"),
        ("", "2027-01-25T16:06:00.000+02:00", "2027-01-25T16:36:00Z"),
        ("", "2027-01-25 16:06:00 -0500", "2027-01-25 16:35:59.997"),
        ("", "1/25/2027 4:06:00 PM", "1/25/2027 4:36 p.m."),
        ("", "25/01/2027 16:06", "16:36"),
        ("", "25.01.2027 16.06", "25.01.2027, 16:36"),
        ("", "Jan 25 2027  4:06PM", "25-JAN-27 04:36:00 PM"),
        ("", "20270125T160600", "20270125T1636Z"),
        ("", "46412.6708333333", "46412,6917"),
        ("2027-01-25", "16:06", "4:36 PM"),
        ("2027-01-25 00:00:00.000", "1899-12-30 16:06:00", "1900-01-01 16:36:00"),
        ("46412", "0.67083", "0.69167"),
        ("20270125", "1606", "16h36"),
        ("2027-01-25 16:06", "", "16:36"),
    ],
)
def test_times(tmp_path, day, start, end):
    text = f"gantry;date;start;end\nG1;{day};{start};{end}\n"
    assert sessions(tmp_path, appointments=text)[0][:2] == ("2027-01-25 16:06", 30)


def test_midnight_and_noon(tmp_path):
    rows = ["12:05 AM,12:35 AM", "11:45 AM,12:15 PM", "23:45,0:15", "23:30,24:00"]
    text = "gantry,date,start,end\n" + "".join(f"G1,2027-01-25,{row}\n" for row in rows)
    found = [(start[11:], minutes) for start, minutes, *_ in sessions(tmp_path, appointments=text)]
    assert found == [("00:05", 30), ("11:45", 30), ("23:45", 30), ("23:30", 30)]


def test_day_and_month_are_told_apart_by_the_other_dates(tmp_path):
    text = "gantry,start,minutes\nG1,2/3/2027 8:00,30\n"
    assert "ambiguous" in fault(tmp_path, appointments=text)
    for other, read_as in (("25/1", "2027-03-02 08:00"), ("1/25", "2027-02-03 08:00")):
        assert sessions(tmp_path, appointments=f"{text}G1,{other}/2027 8:00,30\n")[0][0] == read_as


MOMENT = datetime(2027, 1, 25, 8)
NOTED = HEADER.replace("\n", ",note\n") + ROW.strip()


@pytest.mark.parametrize(
    "content",
    [
        (HEADER + ROW).encode("utf-16"),
        (HEADER + ROW).replace("\n", "\r").replace(",", "\t"),
        "sep=|\r\n" + (HEADER + ROW).replace("\n", "\r\r\n").replace(",", " | "),
        f"Schedule for 2027-01-25\n\n{HEADER}-----,----,---\n{ROW}{HEADER}\n(1 row affected)",
        HEADER + '"A1","Lung", "G1","2027-01-25 08:00","2027-01-25 08:30",booked,,\n,,,,,\n',
        f"{NOTED},Müller\n".encode("cp1252"),
        f"{NOTED},Müller\0\0\x1b\n".encode("cp1252"),
        f"{NOTED},Müller Jos".encode() + b"\xc3\n",
        f'{NOTED},"one, two\n\nthree"\n',
        f"{NOTED},5'10\" tall\n",
    ],
)
def test_however_it_is_saved(tmp_path, content):
    assert sessions(tmp_path, appointments=content) == [SESSION]


@pytest.mark.parametrize(
    "cells",
    [
        {"start": MOMENT, "end": MOMENT.replace(minute=30)},
        {"date": MOMENT.date(), "start": time(8), "minutes": 30},
        {"date": MOMENT.date(), "start": time(8), "minutes": time(0, 30)},
        {"start": 46412 + 1 / 3, "end": time(8, 30)},
    ],
)
def test_a_workbook_with_a_dated_name(tmp_path, cells):
    cells |= {"patient": 7, "category": "Lung", "gantry": "G1"}
    book = as_workbook([["Schedule"], [], list(cells), list(cells.values())])
    assert sessions(tmp_path, {"appointments_2027-01-20.xlsx": book}) == [SESSION]


def test_aliases_map_and_ignore(tmp_path):
    aliases = "name,means\nSalle,gantry\nNOVA5,G1\nThorax,Lung\nB,booked\nCT,ignore\nQA,ignore\n"
    ours = ROW.replace("G1", "nova5").replace("Lung", "Thorax").replace("booked", "B")
    text = HEADER.replace("gantry", "Salle") + ours + ROW.replace("G1", "CT") + ",QA,G1,?,?,\n"
    assert sessions(tmp_path, appointments=text, aliases=aliases) == [SESSION]


def test_a_patients_row_counts_once_and_a_block_each_time(tmp_path):
    others = [ROW.replace(a, b) for a, b in (("G1", "G2"), (" 08:", " 14:"), ("booked", "missed"))]
    rows = [ROW, ROW, *others, ROW.replace("A1", ""), ROW.replace("A1", "")]
    assert len(sessions(tmp_path, appointments=HEADER + "".join(rows))) == 6


def test_an_unknown_category_takes_room_minutes_alone(tmp_path):
    rows = ROW.replace("Lung", "Thorax") + ROW.replace("Lung", "Abdomen")
    drop = read(tmp_path, appointments=HEADER + rows)
    assert listed(drop.rosters[0].appointments) == 2 * [(*SESSION[:3], None, *SESSION[4:])]
    assert "in 2 rows, the category is not in categories.csv" in str(*drop.warnings)
    assert_copy_is_as_good(drop)
    assert sessions(tmp_path, appointments=HEADER + ROW.replace("A1,Lung", ",QA"))[0][3] is None


def test_a_test_patients_past_is_nobodys(tmp_path):
    past = ROW.replace("01-25", "01-22")
    rows = past.replace("A1", "$QA") + past.replace("A1", "$B") + ROW.replace("A1", "$B")
    found = [session[3:5] for session in sessions(tmp_path, appointments=HEADER + rows)]
    assert found == [(None, None), ("Lung", 0), ("Lung", 0)]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (
            ROW.replace("G1", "G7"),
            'column gantry: 1 of 50 rows is skipped: 1 with an unknown room ("G7")',
        ),
        (ROW.replace("G1", ""), "no room"),
        (ROW.replace("booked", "maybe"), "an unknown status"),
        (ROW.replace("01-25 08:00", "02-30 08:00"), "no start"),
        (ROW.replace("08:00", "25:00"), "no start"),
        (ROW.replace("08:30", "07:30"), "column end"),
        (ROW.replace(" 08:00", ""), "no length"),
        (ROW.replace("A1", "Doe, Jo"), "too many cells"),
        (ROW.replace("Lung", '"Lung'), "quotation mark"),
    ],
)
def test_two_rows_in_a_hundred_may_be_skipped(tmp_path, row, words):
    drop = read(tmp_path, appointments=HEADER + "\n" + row + filler(49))
    assert str(*drop.warnings).startswith("appointments.csv, line 3")
    assert words in str(*drop.warnings) and len(drop.rosters[0].appointments.day) == 49
    assert "over the limit of 2%" in fault(tmp_path, appointments=HEADER + row + filler(48))


def test_damage_that_could_change_the_answer_is_not_mended_in_silence(tmp_path):
    text = (HEADER + filler(99)).encode()
    assert "damaged" in fault(tmp_path, appointments=text[:500] + bytes(512) + text[1012:])
    assert "encoding" in warning(tmp_path, appointments=text.replace(b"F7,", b"F\x81,"))


def test_a_last_row_that_is_cut_off_is_skipped(tmp_path):
    assert "cut-off" in warning(tmp_path, appointments=HEADER + filler(60) + ROW[:-8])


def test_lines_are_counted_across_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(splitting, "_BATCH_CELLS", 1)
    monkeypatch.setattr(splitting, "_BATCH_CHARACTERS", 5000)
    rows = filler(400).replace("booked\n", 'booked,"a\nb\nc"\n') + ROW.replace("G1", "G7")
    drop = read(tmp_path, appointments=HEADER.replace("\n", ",note\n") + rows)
    assert [each.line for each in drop.warnings] == [1202]
    assert len(drop.rosters[0].appointments.day) == 400


@pytest.mark.parametrize(
    ("values", "warns"),
    [
        (("Planned", "Cancelled"), True),
        (("C", "X"), True),
        (("M", "F"), False),
        (("N", "N"), False),
    ],
)
def test_statuses_under_another_header(tmp_path, values, warns):
    text = "gantry,start,minutes,State\n" + "".join(f"G1,2027-01-25 8:00,30,{v}\n" for v in values)
    drop = read(tmp_path, appointments=text)
    assert ['"State,status"' in str(each) for each in drop.warnings] == [True] * warns
    assert any('"State"' in str(each) for each in (*drop.unused, *drop.warnings))
    assert sessions(tmp_path, appointments=text, aliases="name,means\nState,ignore\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        (ROW * 3, "there is no header"),
        ("gantry,start\nG1,2027-01-25 8:00\n", "line 1: the column end or minutes is missing"),
        (ROW + HEADER + ROW, "line 1: this row looks like data"),
        ("Nom;Début;Fin\nDoe;2027-01-25 8:00;2027-01-25 8:30\n", "the column gantry is missing"),
    ],
)
def test_a_file_with_no_usable_header(tmp_path, text, words):
    assert words in fault(tmp_path, appointments=text)


def test_a_header_alone_gets_a_warning(tmp_path):
    assert "no rows" in warning(tmp_path, appointments=HEADER)


def test_too_many_bytes_are_refused_unread(tmp_path):
    with (tmp_path / "appointments.csv").open("wb") as file:
        file.truncate(200 * 2**20 + 1)
    assert "limit of 200 MB" in fault(tmp_path)


@pytest.mark.slow
def test_too_many_rows_are_refused(tmp_path):
    text = "gantry,start,minutes\n" + "G1,1,1\n" * 1_000_001
    assert "limit of 1,000,000 rows" in fault(tmp_path, appointments=text)


def test_polars_is_loaded_only_for_appointments_that_are_asked_for(tmp_path):
    write(tmp_path / "courses", courses=UNDER_WAY)
    write(tmp_path / "export", appointments=HEADER + ROW)
    code = f"""if True:
        import datetime, pathlib, sys
        from protoncap.flows.drop import read_drop
        for name, patients in ("courses", True), ("export", False), ("export", True):
            read_drop(pathlib.Path(name), {date(2027, 1, 25)!r}, patients=patients)
            print("polars" in sys.modules)
    """
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed.split() == ["False", "False", "True"]


def test_a_stray_date_in_the_other_order_is_skipped_and_many_are_a_fault(tmp_path):
    usual = filler(100).replace("2027-01-25", "25/01/2027")
    open_to_doubt, stray = (ROW.replace("2027-01-25", day) for day in ("02/03/2027", "02/25/2027"))
    text = HEADER + usual + open_to_doubt
    drop = read(tmp_path, appointments=text + stray)
    assert "in the other order than most dates, first on line 103" in str(drop.warnings[0])
    assert listed(drop.rosters[0].appointments)[-1][0] == "2027-03-02 08:00"
    assert "3 with the day and the month" in fault(tmp_path, appointments=text + 3 * stray)


def test_a_blank_status_repeats_the_one_that_it_stands_for(tmp_path):
    assert sessions(tmp_path, appointments=HEADER + ROW + ROW.replace("booked", "")) == [SESSION]


def test_ignored_rows_do_not_hide_bad_ones(tmp_path):
    text = HEADER + ROW + ROW.replace("08:30", "?") + filler(100).replace("G1", "CT")
    assert "1 of 2 rows" in fault(tmp_path, appointments=text, aliases="name,means\nCT,ignore\n")


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_a_row_that_is_struck_out_is_skipped(tmp_path, form):
    header, first, second, third = (line.split(",") for line in (HEADER + filler(3)).splitlines())
    rows = [header, first, books.struck(second), books.struck(third[:1]) + third[1:]]
    drop = read(tmp_path, {f"appointments.{form}": getattr(books, form)({"Sheet": rows})})
    assert len(drop.rosters[0].appointments.day) == 2
    skipped, counted = map(str, drop.warnings)
    assert "line 3: from here on, 1 row is struck out, and so skipped" in skipped
    assert "line 4: from here on, 1 row is struck out only in part" in counted
    assert_copy_is_as_good(drop)
