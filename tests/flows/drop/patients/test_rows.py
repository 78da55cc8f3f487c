"""From an export's rows to sessions, in a drop, where rooms and categories are known."""

import re

import pytest

from tests.flows.drop.patients.tables import (
    HEADER,
    ROW,
    SESSION,
    assert_copy_is_as_good,
    filler,
    listed,
    read,
    sessions,
)

ACTIVE = HEADER.replace("\n", ",activity\n")


def row(start, end, activity="", who="A1,Lung", day=25):
    return f"{who},G1,2027-01-{day} {start},2027-01-{day} {end},booked,{activity}\n"


def spans(folder, text, **tables):
    return [
        (s[0][11:], s[1], s[3])
        for s in listed(read(folder, appointments=text, **tables).rosters[0].appointments)
    ]


@pytest.mark.parametrize(
    ("second", "found"),
    [
        (row("08:30", "08:40"), [("08:00", 40, "Lung")]),
        (row("08:31", "08:40"), [("08:00", 10, "Lung"), ("08:31", 9, "Lung")]),
        (row("07:50", "08:00", "CBCT"), [("07:50", 20, "Lung")]),
        (row("12:00", "12:20", "CBCT"), [("08:00", 10, "Lung"), ("12:00", 20, None)]),
        (row("08:10", "08:20", who="A2,Lung"), [("08:00", 10, "Lung"), ("08:10", 10, "Lung")]),
        (
            row("08:10", "08:20", who="A1,Prostate"),
            [("08:00", 10, "Lung"), ("08:10", 10, "Prostate")],
        ),
    ],
)
def test_which_rows_are_one_session(tmp_path, second, found):
    assert spans(tmp_path, ACTIVE + row("08:00", "08:10") + second) == found


def test_two_fractions_back_to_back_stay_two_unless_that_is_the_rooms_habit(tmp_path):
    pair = row("08:00", "08:05", "CBCT") + row("08:05", "08:30")
    pair += row("08:30", "08:35", "CBCT") + row("08:35", "09:00")
    assert spans(tmp_path, ACTIVE + pair) == [("08:00", 30, "Lung"), ("08:30", 30, "Lung")]
    everyone = "".join(pair.replace("A1", code) for code in ("A1", "A2", "A3"))
    assert spans(tmp_path, ACTIVE + everyone) == 3 * [("08:00", 60, "Lung")]


def test_a_session_is_on_its_treatments_line_in_the_copy_too(tmp_path):
    text = ACTIVE + row("07:50", "08:00", "CBCT") + row("08:00", "08:30") + "\n"
    drop = read(tmp_path / "a", appointments=text + row("09:00", "09:30", who="A2,Lung"))
    for each in (drop, read(tmp_path / "b", dict(drop.files))):
        assert each.rosters[0].appointments.line.tolist() == [3, 5]
    assert_copy_is_as_good(drop)


@pytest.mark.parametrize(
    ("aliases", "found"),
    [
        ("", [("08:00", 30, None)]),
        ("Setup,treatment\n", [("08:00", 30, "Lung")]),
        ("Setup,ignore\n", []),
    ],
)
def test_aliases_settle_an_activity(tmp_path, aliases, found):
    text = ACTIVE + row("08:00", "08:30", "Setup")
    assert spans(tmp_path, text, aliases=f"name,means\n{aliases}") == found


def test_an_alias_from_before_the_activity_column_holds(tmp_path):
    text = HEADER.replace("category", "Activity") + ROW
    aliases = "name,means\nActivity,category\n"
    assert sessions(tmp_path, appointments=text, aliases=aliases) == [SESSION]
    (tmp_path / "aliases.csv").unlink()
    assert '"Activity,category"' in str(read(tmp_path, appointments=text).warnings)


def test_a_newly_known_status_can_still_be_ignored(tmp_path):
    text = HEADER + ROW + ROW.replace("A1", "A2").replace("booked", "Pending")
    assert sessions(tmp_path, appointments=text, aliases="name,means\nPending,ignore\n") == [
        SESSION
    ]


def test_blocks_count_only_within_the_rooms_day(tmp_path):
    gantries = "gantry,weekdays,hours\nG1,Mon-Fri,10\nG2,Mon-Fri,10\n"
    days = "".join(
        row("08:00", "08:30", day=day) + row("15:00", "15:30", who="A2,Lung", day=day)
        for day in (25, 26, 27)
    )
    times = ("06:00", "06:45"), ("07:30", "08:15"), ("16:00", "17:00"), ("17:30", "22:00")
    blocks = "".join(row(*each, who=",") for each in (*times, ("19:00", "20:00")))
    found = spans(tmp_path, ACTIVE + days + blocks, gantries=gantries)[6:]
    assert found == [("08:00", 15, None), ("16:00", 60, None), ("17:30", 30, None)]
    assert_copy_is_as_good(read(tmp_path))
    quiet = days.replace(" 15:", " 09:")
    assert len(spans(tmp_path, ACTIVE + quiet + blocks, gantries=gantries)) == 11


def test_a_known_category_is_never_a_phase(tmp_path):
    course = "".join(row("08:00", "08:30", day=day) for day in (25, 26, 27))
    for label, category in (("Prostate", "Prostate"), ("Lung boost", "Lung")):
        text = ACTIVE + course + row("08:00", "08:30", who=f"A1,{label}", day=28)
        assert spans(tmp_path, text)[-1][2] == category


def test_a_hospital_number_that_begins_like_a_check_is_a_patients(tmp_path):
    rows = filler(9) + ROW.replace("A1", "QC481516") + ROW.replace("A1", "Daily QA")
    found = sessions(tmp_path, appointments=HEADER + rows)
    assert [session[3] for session in found[-2:]] == ["Lung", None]


def test_unknown_headers_are_judged_with_a_warning_that_gives_their_lines(tmp_path):
    text = "Salle;Début;Fin;Nom\nG1;2027-01-25 8:00;2027-01-25 8:30;Doe\n"
    drop = read(tmp_path, appointments=text)
    assert listed(drop.rosters[0].appointments) == [(*SESSION[:3], None, None, "booked")]
    assert '"Salle,gantry", "Début,start" and "Fin,end"' in str(drop.warnings)


def test_a_reading_that_sufficed_stays_with_a_warning(tmp_path):
    text = HEADER.replace("status", "Outcome") + filler(40).replace("booked", "Cancelled")
    drop = read(tmp_path, appointments=text)
    assert {session[-1] for session in listed(drop.rosters[0].appointments)} == {"booked"}
    assert '"Outcome,status"' in str(drop.warnings)


def full_days(last_patient):
    """Ten days on which a room of two hours has five half-hour slots."""
    days = [f"2027-{day}" for day in ("01-25", "01-26", "01-27", "01-28", "01-29")]
    days += [f"2027-02-0{day}" for day in range(1, 6)]
    who = [*(f"P{n},Lung" for n in range(4)), last_patient]
    rows = [
        f"{each},G1,{day} {8 + n // 2}:{n % 2 * 30:02},30\n"
        for day in days
        for n, each in enumerate(who)
    ]
    rows += [f"R{n},Lung,G2,{day} {8 + n}:00,30\n" for day in days for n in range(2)]
    return {
        "appointments": "patient,category,gantry,start,minutes\n" + "".join(rows),
        "gantries": "gantry,weekdays,hours\nG1,Mon-Fri,2\nG2,Mon-Fri,10\n",
    }


def test_a_patient_with_no_category_in_the_last_slot_keeps_their_minutes(tmp_path):
    booked = read(tmp_path, **full_days("P9,")).rosters[0].appointments
    assert booked.minutes[booked.gantry == 0].sum() == 10 * 150


def test_a_guess_that_takes_out_booked_minutes_gets_a_warning(tmp_path):
    drop = read(tmp_path, **full_days("Phantom,"))
    booked = drop.rosters[0].appointments
    assert booked.minutes[booked.gantry == 0].sum() == 10 * 120
    assert "300 booked minutes" in str(drop.warnings)


def test_with_no_codes_a_row_with_no_category_is_not_cut_in_silence(tmp_path):
    tables = full_days("P9,")
    tables["appointments"] = re.sub(r"(?m)^\w+,", "", tables["appointments"])
    assert "300 booked minutes" in str(read(tmp_path, **tables).warnings)
    kept = read(tmp_path, aliases="name,means\n(rows with no category outside the day),keep\n")
    booked = kept.rosters[0].appointments
    assert booked.minutes[booked.gantry == 0].sum() == 10 * 150
