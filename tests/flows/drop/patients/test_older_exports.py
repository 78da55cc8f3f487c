"""An export keeps its reading where a header or an alias only looks like one that matters."""

import pytest

from tests.flows.drop.patients.tables import listed, read

DAYS = [f"2027-01-{day}" for day in (25, 26, 27, 28, 29)]


def export(header="", cell=lambda patient, day: "", code="A{}", length="minutes"):
    """Six invented patients, for a week."""
    rows = [
        f"{code.format(n) if n == 2 else n},Lung,G1,{date} {8 + n}:00,30,{cell(n, day)}\n"
        for n in range(6)
        for day, date in enumerate(DAYS)
    ]
    return f"patient,category,gantry,start,{length},{header}\n{''.join(rows)}"


def some(these, others):
    return lambda patient, day: these if day == 2 and patient < 4 else others


def sessions(folder, text, aliases=""):
    drop = read(folder, appointments=text, aliases=f"name,means\nNOVA5,G1\n{aliases}")
    return listed(drop.rosters[0].appointments)


@pytest.mark.parametrize(
    ("text", "aliases"),
    [
        (export("PreviouslyCancelled", some("yes", "no")), ""),
        (export("Reminder suppressed", some(1, 0)), ""),
        (export("Never cancelled", some("yes", "yes")), ""),
        (export("Portal account", some("Deleted", "Active")), ""),
        (export("Activity", some("Treatment + patient QA", "Protons")), ""),
        (export("Sender,Doctor", some("A,B", "B,A")), "Sender,referred\nDoctor,referred\n"),
        (export(code="QC-4800{}"), ""),
        (export(length="Slot(s)"), "Slot(s),minutes\n"),
        (export(length="Patient's time"), "Patient's time,minutes\n"),
        (export().replace(",start,", ",UTC,"), "UTC,start\n"),
        (export("UTC", some(1, 1)).replace(":00,", ":00Z,"), "UTC,ignore\n"),
    ],
    ids=range(11),
)
def test_it_reads_as_the_plain_one(tmp_path, text, aliases):
    plain = sessions(tmp_path / "plain", export())
    assert len(plain) == 30
    assert sessions(tmp_path / "other", text, aliases) == plain


def test_a_count_of_edits_drops_nothing_where_there_are_no_patients(tmp_path):
    text = export("Version", some(1, 0)).replace("patient,", "Number,")
    assert len(sessions(tmp_path, text)) == 30


@pytest.mark.parametrize("header", ["IsDeleted", "Appointment cancelled"])
def test_a_flag_about_the_row_is_believed(tmp_path, header):
    assert len(sessions(tmp_path, export(header, some(1, 0)))) == 26


def test_any_flag_is_believed_whose_rows_are_extra(tmp_path):
    moved = "".join(f"{n},Lung,G1,{DAYS[0]} {15 + n}:00,30,1\n" for n in (0, 1))
    assert len(sessions(tmp_path, export("tbl_x_deleted", some(0, 0)) + moved)) == 30


@pytest.mark.parametrize("header", ["referred", "activity"])
def test_a_newer_column_of_other_things_costs_no_session_and_gives_no_name_away(tmp_path, header):
    drop = read(tmp_path, appointments=export(header, some("ask Jo Smith", "")))
    assert len(listed(drop.rosters[0].appointments)) == 30
    assert "Smith" not in str(drop.warnings) + str(drop.files)
    assert any(header in str(each) for each in drop.warnings) == (header == "referred")


@pytest.mark.parametrize(("padded", "patients"), [("1234", 10), ("12345", 6)])
def test_many_codes_that_lost_their_zeros_on_some_days_are_one_patient_each(
    tmp_path, padded, patients
):
    rows = export(code="{}").splitlines()
    text = "\n".join(f"00{row}" if row[0] in padded and DAYS[0] in row else row for row in rows)
    table = read(tmp_path, appointments=text).rosters[0].appointments
    assert len(set(table.patient)) == patients
