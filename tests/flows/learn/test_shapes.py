"""One invented centre, exported in many shapes, must teach `learn` and the nightly reader alike."""

import re
from datetime import timedelta

import pytest

from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.drop.writing import write_new_drop
from protoncap.flows.learn.draft import draft_drop
from tests.flows.drop.patients.tables import assert_copy_is_as_good, listed
from tests.flows.learn.exports import learn, save
from tests.flows.learn.small_centre import (
    FIRST,
    SECRETS,
    TODAY,
    later,
    length,
    minutes,
    sessions,
    tidy,
)
from tests.flows.sheets import books

SHAPES = {}


def shape(*judged):
    """A function from a session to its rows, with the lines that aliases.csv must get."""

    def keep(rows):
        SHAPES[rows.__name__] = rows, list(judged)
        return rows

    return keep


def name(s):
    return f"Zqxname {s['patient'][3:]}"


def at(s, days_before, hour, long):
    start = (s["start"] - timedelta(days_before)).replace(hour=hour, minute=0)
    return s | {"start": start, "end": start + minutes(long), "status": "done"}


@shape("ObjectStatus is Deleted,deleted")
def deleted_rows(s):
    yield tidy(s, ObjectStatus="Active")
    if s["n"] % 4 == 0:
        yield tidy(later(s, 200), status="Open", ObjectStatus="Deleted")


@shape("Version is above 0,deleted", "Suppressed is yes,deleted")
def mosaiq(s):
    def row(s, status, version=0, suppressed=0):
        return {
            "Pat_ID1": s["patient"][3:],
            "App_DtTm": s["start"],
            "Duration_time": 6000 * length(s),
            "Location": s["gantry"],
            "category": s["category"],
            "SchStatus_Hist_SD": status,
            "Version": version,
            "Suppressed": suppressed,
        }

    mark = {1: "S", 7: "O", s["of"]: "F"}.get(s["n"], " ")
    yield row(s, mark + "CE"[s["n"] % 2] * (s["status"] == "done"))
    if s["n"] % 3 == 0:
        yield row(later(s, 200), "", version=s["n"] % 2, suppressed=1 - s["n"] % 2)


@shape()
def a_version_that_counts_edits(s):
    yield tidy(s, Version=s["n"] % 3)


@shape()
def a_row_for_each_field(s):
    yield tidy(s, end=s["start"] + minutes(4))
    yield tidy(s, start=s["start"] + minutes(9), end=s["start"] + minutes(12))
    yield tidy(s, start=s["start"] + minutes(15))


@shape("(staff and other places),no room")
def a_row_for_each_resource(s):
    yield tidy(s, gantry=("Alder, A", "Birch, B")[int(s["patient"][3:]) % 2])
    yield tidy(s)


@shape("CBCT,no treatment")
def imaging_as_a_category(s):
    yield tidy(s, category="CBCT", end=s["start"] + minutes(5))
    yield tidy(s, start=s["start"] + minutes(5))


@shape(
    "Appointment Type,activity",
    "Consult,no treatment",
    "CT Simulation,no treatment",
    "Suite 4,no room",
    "(staff and other places),no room",
)
def the_whole_department(s):
    yield tidy(s) | {"Appointment Type": "Treatment with CBCT"}
    if s["n"] == 1:
        yield tidy(at(s, 14, 15, 60), gantry="Suite 4") | {"Appointment Type": "Consult"}
        yield tidy(at(s, 7, 15, 45), gantry="") | {"Appointment Type": "CT Simulation"}


@shape()
def treatments_that_sound_like_none(s):
    activity = "Treatment and review" if s["n"] == 8 else "Treatment"
    yield tidy(s, activity="MRI-guided" if s["category"] == "Eye" else activity)


@shape("Suite 4,no room", "Basement,no room")
def other_places_and_no_activity(s):
    yield tidy(s)
    if s["n"] == 1:
        yield tidy(at(s, 7, 15, 45), gantry="Basement")
    if s["n"] % 5 == 0:
        yield tidy(later(s, 60), gantry="Suite 4")


@shape(
    "(patients named like a test),test patient", "(patients who outlast any course),test patient"
)
def dummies_for_morning_checks(s):
    yield tidy(s)
    if s["start"].hour == 8 and not s["start"].minute:
        code = {"Room 1": "QA0001", "Room 2": "0000009"}[s["gantry"]]
        yield tidy(later(s, -120), patient=code, category="")


@shape()
def labels_for_first_days_and_boosts(s):
    label = {1: f"New start {s['category']}", 13: "Aufsättigung", 14: "Aufsättigung"}
    yield tidy(s, category=label.get(s["n"], "Boost" if s["n"] == 15 else s["category"]))


@shape("PatientMRN,patient", "Began,start", "Ended,end", "Elapsed,minutes", "CourseName,category")
def a_warehouse(s):
    yield {
        "PatientMRN": s["patient"],
        "PatientName": name(s),
        "Machine": s["gantry"],
        "AppointmentDateTime": s["start"] - minutes(7 * s["n"] % 25),
        "Began": f"{s['start']:%m/%d/%Y %I:%M:%S %p}",
        "Ended": f"{s['end']:%m/%d/%Y %I:%M:%S %p}",
        "Elapsed": length(s),
        "CourseName": f"C{1 + int(s['patient'][3:]) % 2}_{s['category']}",
    }


@shape("AppointmentDateTime,start", "ActivityName,category")
def booked_and_actual_times(s):
    actual = later(s, 4) if s["status"] == "done" else dict.fromkeys(s)
    yield {
        "PatientId": s["patient"],
        "MachineId": s["gantry"],
        "ActivityStartDateTime": actual["start"],
        "ActivityEndDateTime": actual["end"],
        "AppointmentDateTime": s["start"],
        "ScheduledEndTime": s["end"],
        "ActivityName": s["category"],
    }


@shape("Gerät,gantry", "Datum,date", "Beginn,start", "Dauer,minutes", "Diagnose,category")
def german_with_seconds(s):
    yield {
        "Patient": name(s),
        "Geburtsdatum": "01.02.1990",
        "Gerät": s["gantry"],
        "Datum": f"{s['start']:%d.%m.%Y}",
        "Beginn": f"{s['start']:%H:%M}",
        "Dauer": 60 * length(s),
        "Diagnose": s["category"],
    }


@shape("B,patient", "C,gantry", "D,start", "F,minutes", "G,category", "H,status")
def headers_that_say_nothing(s):
    cells = (s["patient"], s["gantry"], s["start"], s["n"], length(s), s["category"], s["status"])
    yield dict(zip("BCDEFGH", cells, strict=True))


@shape("Resource,gantry")
def a_known_header_that_makes_no_sense(s):
    renamed = {"Resource" if key == "gantry" else key: cell for key, cell in tidy(s).items()}
    yield renamed | {"Location": "Main campus"}


@shape()
def grouped_by_patient(s):
    yield tidy(s) if s["n"] == 1 else tidy(s, patient="", category="")


@shape()
def resources_in_one_cell(s):
    doctor = ("Dr Alder", "Dr Birch")[int(s["patient"][3:]) % 2]
    yield tidy(s, gantry=f"{doctor}; {s['gantry']}")


@shape("Anesthesia,no room")
def a_bay_before_each_session(s):
    yield tidy(s)
    if s["category"] == "Lung":
        yield tidy(later(s, -40), gantry="Anesthesia")


@shape("ActivityName,category", "Lagerung,no treatment")
def imaging_in_words_that_we_lack(s):
    rest = {key: cell for key, cell in tidy(s).items() if key != "category"}
    yield rest | {"ActivityName": "Lagerung", "end": s["start"] + minutes(4)}
    yield rest | {"ActivityName": s["category"], "start": s["start"] + minutes(4)}


@shape("Patiëntnummer,patient", "Zustand,status")
def statuses_in_another_language(s):
    rest = {key: cell for key, cell in tidy(s).items() if key not in ("patient", "status")}
    row = {"Naam": "Zqx", "Patiëntnummer": s["patient"], **rest}
    yield row | {"Zustand": {"done": "durchgeführt", "booked": "geplant"}[s["status"]]}


@shape("LocalPatientIdentifier,patient", "AppointmentDate,date", "TimeOfExposure,start")
def the_start_of_the_course_on_every_row(s):
    yield {
        "LocalPatientIdentifier": s["patient"],
        "TreatmentStartDate": (FIRST + timedelta(weeks=(int(s["patient"][3:]) - 7001) // 3)).date(),
        "AppointmentDate": s["start"].date(),
        "TimeOfExposure": s["start"].time(),
        "Duration": f"{length(s) / 1440:.6f}",
        "gantry": s["gantry"],
        "category": s["category"],
    }


@shape()
def oracle_times_and_iso_lengths(s):
    start = f"{s['start']:%d-%b-%y %I.%M.%S.000000 %p}".upper()
    yield tidy(s, start=start, end="", minutes=f"PT{length(s)}M".replace("60M", "1H"))


@shape()
def a_patient_whose_surname_is_test(s):
    yield tidy(s, LastName="Test" if s["patient"] == "ZQX7032" else name(s))


def rows_of(shape_name):
    order = sessions()
    if shape_name == "grouped_by_patient":
        order.sort(key=lambda s: s["patient"])
    return [row for s in order for row in SHAPES[shape_name][0](s)]


def drafted(folder, rows, aliases="", **options):
    (folder / "mine.csv").write_text(f"name,means\n{aliases}")
    return draft_drop([save(folder / "export.csv", rows)], TODAY, folder / "mine.csv", **options)


def figures(draft):
    return {k: v for k, v in draft.files.items() if k not in ("aliases.csv", "appointments.csv")}


def fractions(drop):
    return sorted((*row[:4], row[5]) for row in listed(drop.rosters[0].appointments) if row[3])


def with_export(folder, draft, export):
    write_new_drop(folder, draft.files)
    assert read_drop(folder, TODAY, patients=True).warnings == (), "of what learn wrote"
    (folder / "appointments.csv").unlink()
    export.rename(folder / f"appointments{export.suffix}")
    return read_drop(folder, TODAY, patients=True)


def assert_adds_up(draft, rows):
    counts = re.findall(r"^ *(-?[0-9,]+)  (\w+)", draft.account, re.MULTILINE)
    first, *left_out, (kept, word), _ = [(int(n.replace(",", "")), word) for n, word in counts]
    assert (first, word) == ((rows, "rows"), "sessions")
    assert rows + sum(count for count, _ in left_out) == kept == len(sessions())


@pytest.fixture(scope="module")
def control(tmp_path_factory):
    folder = tmp_path_factory.mktemp("control")
    draft = drafted(folder, map(tidy, sessions()))
    return draft, with_export(folder / "drop", draft, folder / "export.csv")


def test_the_tidy_export_gives_the_centre_back(control):
    draft, drop = control
    (scenario,) = drop.scenarios
    found = {
        c.name: (c.treatment_days, c.fraction_minutes, c.gantries, c.expected_per_year)
        for c in scenario.categories
    }
    assert found == {
        "Lung": (10, 30, ("Room 1",), 52),
        "Eye": (3, 60, ("Room 1",), 52),
        "Prostate": (15, 20, ("Room 2",), 52),
    }
    assert draft.account.split("\n\n")[0].splitlines() == [
        " 560  rows read",
        " 560  sessions: 540 in the weeks learnt from, and 20 after them",
        "  60  courses, of which 57 surely began in those weeks",
    ]
    assert (draft.amiss, draft.warnings) == ((), ())


@pytest.mark.parametrize("shape_name", SHAPES)
def test_each_shape_teaches_what_the_tidy_one_does(tmp_path, control, shape_name):
    draft = drafted(tmp_path, rows := rows_of(shape_name))
    assert figures(draft) == figures(control[0])
    assert (
        draft.files.get("aliases.csv", b"").decode("utf-8-sig").splitlines()[1:]
        == SHAPES[shape_name][1]
    )
    assert (draft.amiss, draft.warnings) == ((), ())
    assert_adds_up(draft, len(rows))
    everything = (draft.account + b"".join(draft.files.values()).decode()).lower()
    assert not [secret for secret in SECRETS if secret in everything]

    nightly = with_export(tmp_path / "drop", draft, tmp_path / "export.csv")
    assert fractions(nightly) == fractions(control[1])
    assert nightly.warnings == control[1].warnings
    assert_copy_is_as_good(nightly)


@pytest.mark.parametrize(("standing", "dead"), [("A", "D"), (1, 0), ("", "2026-09-01")])
def test_dead_rows_show_by_their_overlaps_whatever_marks_them(tmp_path, control, standing, dead):
    rows = [tidy(s, Mark=standing) for s in sessions()]
    rows += [tidy(later(s, 25), status="Open", Mark=dead) for s in sessions() if s["n"] % 4 == 0]
    draft = drafted(tmp_path, rows)
    assert figures(draft) == figures(control[0])
    assert "seems to mark rows that no longer stand" in str(*draft.warnings)
    assert_adds_up(draft, len(rows))
    nightly = with_export(tmp_path / "drop", draft, tmp_path / "export.csv")
    assert fractions(nightly) == fractions(control[1])
    assert "deleted" not in drafted(tmp_path, rows, "Mark,ignore\n").account


@pytest.mark.parametrize("status", ["done", "booked"])
def test_patients_who_were_squeezed_in_are_not_dead_rows(tmp_path, status):
    rows = [tidy(s, Overbooked="N") for s in sessions()]
    some = [s for s in sessions() if s["n"] % 4 == 0]
    rows += [
        tidy(later(s, 5), patient=f"{s['patient']}1", status=status, Overbooked="Y") for s in some
    ]
    draft = drafted(tmp_path, rows)
    assert "deleted" not in draft.account
    assert ("They still count" in str(draft.warnings)) == (status == "booked")


def test_rooms_of_one_name_at_two_sites_stay_apart(tmp_path):
    sites = {"Room 1": "North, Room 1", "Room 2": "South, Room 1"}
    draft = drafted(tmp_path, [tidy(s, gantry=sites[s["gantry"]]) for s in sessions()])
    assert all(site in draft.files["gantries.csv"].decode() for site in sites.values())


def test_a_status_is_not_offered_as_its_opposite(tmp_path):
    rows = [tidy(s, status=("Undone", "Rebooked", "donee")[s["n"] % 3]) for s in sessions()]
    with pytest.raises(BadInput) as refusal:
        drafted(tmp_path, rows)
    assert all(line in str(refusal.value) for line in ("Undone,?", "Rebooked,?", "donee,done"))


def test_overlaps_that_nothing_explains_are_said_first(tmp_path):
    moved = [tidy(later(s, 25), status="Open") for s in sessions() if s["n"] % 4 == 0]
    others = [row | {"patient": f"{row['patient']}1"} for row in moved]
    assert "while another is in the room" in str(
        drafted(tmp_path, [*map(tidy, sessions()), *others]).amiss
    )


def test_an_activity_that_is_ignored_takes_no_fractions_in_silence(tmp_path, control):
    rows = [tidy(s, activity="Other" if s["n"] == 9 else "Protons") for s in sessions()]
    write_new_drop(tmp_path, control[0].files)
    save(tmp_path / "appointments.csv", rows)
    (tmp_path / "aliases.csv").write_text("name,means\nOther,ignore\n")
    assert "ignores the activity" in str(read_drop(tmp_path, TODAY, patients=True).warnings)


def test_files_whose_known_headers_differ(tmp_path, control):
    rows, titles = list(map(tidy, sessions())), {"patient": "MRN", "gantry": "Machine"}
    others = [{titles.get(key, key): cell for key, cell in row.items()} for row in rows[400:]]
    files = [save(tmp_path / "a.csv", rows[:400]), save(tmp_path / "b.csv", others)]
    assert figures(draft_drop(files, TODAY)) == figures(control[0])


@pytest.mark.parametrize(
    ("label", "is_kept"), [("Zqx, Jo", False), ("Mrs Zqx lung", False), ("Left chordoma", True)]
)
def test_one_patients_own_category_is_kept_only_in_clinical_words(tmp_path, label, is_kept):
    rows = [tidy(s, category=label) if s["patient"] == "ZQX7031" else tidy(s) for s in sessions()]
    draft = drafted(tmp_path, rows)
    said = draft.account + str(draft.warnings) + b"".join(draft.files.values()).decode()
    assert (label in said, "zqx" in said.lower()) == (is_kept, False)


def by_month():
    months = {}
    for s in sessions():
        months.setdefault(f"Zqx {s['start']:%Y-%m}", []).append(tidy(s))
    return months


def test_a_sheet_for_each_month(tmp_path, control):
    sheets = {"Notes": [["Printed for the board"]]}
    for n, (title, rows) in enumerate(by_month().items()):
        table = [list(rows[0]), *(list(row.values()) for row in rows)]
        sheets[title] = [row[::-1] for row in table] if n % 2 else table
    (tmp_path / "export.xlsx").write_bytes(books.xlsx(sheets))
    draft = draft_drop([tmp_path / "export.xlsx"], TODAY)
    assert figures(draft) == figures(control[0])
    nightly = with_export(tmp_path / "drop", draft, tmp_path / "export.xlsx")
    assert fractions(nightly) == fractions(control[1])
    assert nightly.rosters[0].appointments.source(559) == ("appointments.xlsx, sheet 7", 6)


def test_files_that_overlap_and_their_folder(tmp_path, control):
    rows = list(map(tidy, sessions()))
    (tmp_path / "in").mkdir()
    ahead = [row | {"status": "booked"} for row in rows[300:350]]
    files = [
        save(tmp_path / "in/zqx a.csv", rows[:300] + ahead),
        save(tmp_path / "in/zqx b.csv", rows[280:]),
    ]
    assert figures(draft_drop(files, TODAY)) == figures(control[0])
    save(tmp_path / "in/zqx c.csv", [{"gantry": "G", "date": "2027-01-04", "minutes": 5}])
    result = learn(tmp_path / "in", tmp_path / "drop", TODAY)
    assert "-70  repeats of an earlier row\n 560  sessions" in result.stdout
    assert "in, file 3 by name: this file is left out, with its 1 row" in result.stderr
    assert "zqx" not in result.output


def test_commas_without_quotes_in_the_last_column(tmp_path, control):
    lines = [",".join([*tidy(sessions()[0]), "note"])]
    for s in sessions():
        lines.append(",".join([*map(str, tidy(s).values()), "full bladder, early" * (s["n"] % 2)]))
    (tmp_path / "export.csv").write_text("\n".join(lines))
    assert figures(draft_drop([tmp_path / "export.csv"], TODAY)) == figures(control[0])


def test_a_comma_in_a_name_does_not_make_a_category(tmp_path):
    lines = ["patient,gantry,start,end,name,category,note"]
    for s in sessions():
        who = "Doe, Zqx" if s["patient"].endswith("7") else "Doe"
        lines.append(f"{s['patient']},{s['gantry']},{s['start']},{s['end']},{who},Lung,seen")
    (tmp_path / "export.csv").write_text("\n".join(lines))
    with pytest.raises(BadInput, match="too many cells"):
        draft_drop([tmp_path / "export.csv"], TODAY)


def test_times_in_utc_get_a_warning_until_the_zone_is_named(tmp_path, control):
    def utc(moment):
        return f"{moment + timedelta(hours=7 if moment.month in (9, 10) else 8):%Y-%m-%dT%H:%M}Z"

    rows = [tidy(s, start=utc(s["start"]), end=utc(s["end"])) for s in sessions()]
    assert "time zone" in str(*drafted(tmp_path, rows).warnings)
    with pytest.raises(BadInput, match="no time zone"):
        drafted(tmp_path, rows, "UTC,Pacific\n")
    draft = drafted(tmp_path, rows, zone="America/Los_Angeles")
    assert (draft.warnings, draft.files["appointments.csv"]) == (
        (),
        control[0].files["appointments.csv"],
    )
    nightly = with_export(tmp_path / "drop", draft, tmp_path / "export.csv")
    assert fractions(nightly) == fractions(control[1])


def test_a_few_saturday_sessions_are_for_their_own_category(tmp_path):
    first = sessions()[0] | {"category": "Urgent"}
    urgent = [tidy(later(first, 1440 * (5 + 7 * w)), patient=f"U{w}") for w in range(20)]
    draft = drafted(tmp_path, [*map(tidy, sessions()), *urgent])
    write_new_drop(tmp_path / "drop", draft.files)
    kinds = read_drop(tmp_path / "drop", TODAY).scenarios[0].categories
    assert {c.name: c.weekdays and sorted(c.weekdays) for c in kinds} == {
        "Lung": [0, 1, 2, 3, 4],
        "Eye": [0, 1, 2, 3, 4],
        "Prostate": None,
        "Urgent": [5],
    }


def booked_as_at_iridium():
    """Lung is ready after 6 days and the others after 13. Every second one waits a week more."""
    for s in sessions():
        number = int(s["patient"][3:]) - 7001
        wait = (6 if s["category"] == "Lung" else 13) + 7 * (number // 3 % 2)
        yield {
            "PatientID": s["patient"],
            "CreationDate": FIRST + timedelta(7 * (number // 3) - wait),
            "MachineID": s["gantry"],
            "SessionNum": s["n"],
            "Start time of appointment": s["start"],
            "End time of appointment": s["end"],
            "RTTreatment": s["category"],
        }


def test_a_creation_date_gives_planning_days_and_stays_with_the_sessions(tmp_path):
    draft = drafted(tmp_path, booked_as_at_iridium())
    write_new_drop(tmp_path / "drop", draft.files)
    drop = read_drop(tmp_path / "drop", TODAY, patients=True)
    found = {c.name: (c.planning_days, c.max_wait_days) for c in drop.scenarios[0].categories}
    assert found == {"Lung": (6, 34), "Eye": (13, 41), "Prostate": (13, 41)}
    assert drop.rosters[0].appointments.referred[0] == FIRST.toordinal() - 6
    assert_copy_is_as_good(drop)


@pytest.mark.parametrize(
    ("aliases", "cause"),
    [
        ("CreationDate,start\nSessionNum,minutes\n", '"CreationDate" cannot be start'),
        ("SessionNum,minutes\n", '"SessionNum" cannot be minutes: it counts'),
        ("Start time of appointment,end\nEnd time of appointment,start\n", "end before they start"),
    ],
)
def test_aliases_that_make_no_sense_are_refused(tmp_path, aliases, cause):
    with pytest.raises(BadInput, match=cause):
        drafted(tmp_path, booked_as_at_iridium(), aliases)


def test_a_counter_is_never_offered_as_a_length(tmp_path):
    rows = [{k: v for k, v in row.items() if k[:3] != "End"} for row in booked_as_at_iridium()]
    with pytest.raises(BadInput, match="no column gives a session's length") as caught:
        drafted(tmp_path, rows)
    assert "SessionNum" not in str(caught.value)


def test_two_readings_that_make_sense_are_refused_until_one_is_chosen(tmp_path):
    rows = [
        {key: s[key] for key in ("patient", "start", "end")}
        | {
            "Room A": s["gantry"],
            "Room B": f"Room {1 + (int(s['gantry'][-1]) + s['start'].day) % 2}",
        }
        for s in sessions()
    ]
    with pytest.raises(BadInput, match='either "Room A,gantry", or "Room B,gantry"'):
        drafted(tmp_path, rows)
    assert drafted(tmp_path, rows, "Room A,gantry\n").amiss == ()


def test_diagnoses_go_by_their_first_three_characters(tmp_path):
    codes = {"Lung": "C34.", "Eye": "C69.", "Prostate": "C61."}
    rows = [tidy(s, category=codes[s["category"]] + s["patient"][-2:]) for s in sessions()]
    drop = with_export(tmp_path / "drop", drafted(tmp_path, rows), tmp_path / "export.csv")
    days = {c.name: c.treatment_days for c in drop.scenarios[0].categories}
    assert (days, len(fractions(drop))) == ({"C34": 10, "C69": 3, "C61": 15}, 560)


def test_where_most_rows_have_no_patient_all_count_and_no_room_is_lost(tmp_path):
    rows = [tidy(s, patient="", category="", name="") for s in sessions()]
    checks = [s for s in sessions() if s["gantry"] == "Room 2" and s["n"] == 1]
    rows += [tidy(later(s, 120), patient="P-7", category="", name="TOP Room 2") for s in checks[:9]]
    draft = drafted(tmp_path, rows)
    assert (
        draft.account.startswith("Warning") and "Most rows have no patient (560)" in draft.amiss[0]
    )
    assert " 569  sessions" in draft.account and b"Room 2" in draft.files["gantries.csv"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda s: [tidy(s), tidy(later(s, 400))], "100% of its patients treated twice a day"),
        (lambda s: [tidy(s, patient=f"{s['patient']}-{s['n']}")], "courses done in one day"),
        (
            lambda s: [tidy(s, patient=s["category"][0] * 5)],
            "courses of 1[0-9][0-9] treatment days",
        ),
        (lambda s: [tidy(s, end=s["start"] + minutes(3))], "fractions of 3 minutes"),
        (lambda s: [tidy(s, gantry="Room 1")], "begin while another is in the room"),
    ],
)
def test_a_figure_that_no_clinic_has_is_said_first(tmp_path, spoil, words):
    draft = drafted(tmp_path, [row for s in sessions() for row in spoil(s)])
    assert re.search(words, " ".join(draft.account.split("\n\n")[0].split()))


def test_a_drop_that_cannot_carry_what_was_given_says_so_first(tmp_path):
    """Room 3 closes, and leaves its patients to rooms that were already full."""
    closed = [s for s in sessions() if s["start"].month in (9, 10)]
    extra = [tidy(s, patient=f"{s['patient']}b", gantry="Room 3") for s in closed if s["of"] == 15]
    result = learn(
        save(tmp_path / "export.csv", [*map(tidy, sessions()), *extra]), tmp_path / "drop", TODAY
    )
    assert result.stdout.splitlines()[1].startswith("- The drop cannot carry what was really given")
    assert "Warning: The drop cannot carry" in result.stderr


@pytest.mark.parametrize("column", ["gantry", "category"])
def test_a_name_on_a_few_slots_is_never_written(tmp_path, column):
    slots = [tidy(later(sessions()[200], 200 + 30 * n), patient=f"N{n}") for n in range(6)]
    draft = drafted(
        tmp_path, [*map(tidy, sessions()), *(row | {column: "Zqx, Jo"} for row in slots)]
    )
    said = draft.account + str(draft.warnings) + b"".join(draft.files.values()).decode()
    assert "zqx" not in said.lower()


@pytest.mark.parametrize("dropped", [(), ("patient",)])
@pytest.mark.parametrize("is_named", [lambda s: True, lambda s: s["patient"].endswith("7004")])
def test_names_in_a_column_that_is_judged_are_never_written(tmp_path, dropped, is_named):
    rows = [
        {key: cell for key, cell in tidy(s).items() if key not in ("category", *dropped)}
        | {"Description": f"Zqx{chr(97 + int(s['patient'][-1]))}" if is_named(s) else s["category"]}
        for s in sessions()
        if not is_named(s) or s["patient"] < "ZQX7010"
    ]
    draft = drafted(tmp_path, rows)
    said = draft.account + str(draft.warnings) + b"".join(draft.files.values()).decode()
    assert "zqx" not in said.lower()
