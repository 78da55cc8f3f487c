"""The reading plan that `learn` saves and a night follows, and lengths against the step."""

from datetime import date, datetime, timedelta
from functools import cache
from random import Random
from zoneinfo import ZoneInfo

import pytest
from click.testing import CliRunner

from protoncap.flows.cli.drops import check
from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.drop.writing import write_new_drop
from protoncap.flows.learn.draft import draft_drop
from protoncap.flows.learn.export import read_export
from protoncap.flows.sheets.aliases import Aliases
from tests.flows.drop.patients.tables import assert_copy_is_as_good
from tests.flows.learn.exports import save
from tests.flows.sheets import books

FIRST, TODAY = datetime(2026, 9, 28), date(2026, 12, 21)
BY_STEP = "(length of a session),step between starts"


def minutes(count):
    return timedelta(minutes=count)


@cache
def slots():
    """Invented: two busy rooms, in each of which a course starts every weekday. All take 20."""
    free, found, random = {}, [], Random(1)
    for number in range(2 * 65):
        category, days = (("Brain", 12), ("Prostate", 8))[random.random() < 0.5]
        for n in range(number // 2, min(number // 2 + days, 70)):
            key = f"Gantry {1 + number % 2}", FIRST + timedelta(n // 5 * 7 + n % 5, 8 * 3600)
            start = free.get(key, key[1])
            free[key] = start + minutes(20)
            code = f"ZQX{4100 + 7 * number}"
            found.append({"patient": code, "gantry": key[0], "category": category, "start": start})
    return sorted(found, key=lambda slot: slot["start"])


def rows(change=lambda slot: {"minutes": 20}, without=()):
    return [{k: v for k, v in (s | change(s)).items() if k not in without} for s in slots()]


def beam(slot):
    return {"start": slot["start"] + minutes(10), "end": slot["start"] + minutes(15)}


def as_sheet(table):
    return [list(table[0]), *([str(cell) for cell in row.values()] for row in table)]


class Learnt:
    def __init__(self, folder, export, aliases=""):
        if isinstance(export, dict):
            self.export = folder / "export.xlsx"
            self.export.write_bytes(books.xlsx(export))
        else:
            self.export = save(folder / "export.csv", export)
        (folder / "mine.csv").write_text(f"name,means\n{aliases}")
        self.draft = draft_drop([self.export], TODAY, folder / "mine.csv")
        self.plan = self.draft.files.get("aliases.csv", b"").decode("utf-8-sig").splitlines()[1:]
        self.warnings = " ".join(map(str, self.draft.warnings))
        write_new_drop(folder / "drop", self.draft.files)
        self.folder = folder / "drop"
        self.drop = read_drop(self.folder, TODAY, patients=True)
        assert self.drop.warnings == (), "of what learn wrote"
        self.minutes = {c.fraction_minutes for c in self.drop.scenarios[0].categories}
        everything = self.draft.account + self.warnings + str(self.draft.files)
        assert "zqx" not in everything.lower()

    def night(self, aliases=None, **options):
        """With the export in place of the learnt appointments, and perhaps another plan."""
        (self.folder / "appointments.csv").unlink(missing_ok=True)
        (self.folder / f"appointments{self.export.suffix}").write_bytes(self.export.read_bytes())
        if aliases is not None:
            (self.folder / "aliases.csv").write_text(f"name,means\n{aliases}")
        return read_drop(self.folder, TODAY, patients=True, **options)

    def assert_is_followed(self, count=None):
        night = self.night()
        booked = night.rosters[0].appointments
        assert night.warnings == ()
        assert booked.minutes[booked.category >= 0].tolist() == [20] * (count or len(slots()))
        assert_copy_is_as_good(night)


def test_the_beams_time_gives_way_to_the_step_between_starts(tmp_path):
    learnt = Learnt(tmp_path, rows(beam))
    assert (learnt.minutes, learnt.plan) == ({20}, [BY_STEP])
    assert "last 5 minutes, but in a busy room they start 20 minutes apart" in learnt.warnings
    learnt.assert_is_followed()
    unsaved = learnt.night(aliases="")
    assert "emptier than they are" in str(*unsaved.warnings)
    assert set(unsaved.rosters[0].appointments.minutes) == {5}
    assert learnt.night(aliases="(length of a session),keep\n").warnings == ()


def test_times_in_the_room_that_scatter_and_empty_slots_leave_the_step_as_it_is(tmp_path):
    random = Random(2)

    def in_room(slot):
        start = slot["start"] + minutes(random.randint(1, 6))
        return {"start": start, "end": start + minutes(random.randint(7, 13))}

    learnt = Learnt(tmp_path, [row for row in rows(in_room) if random.random() > 0.1])
    assert list(learnt.minutes) == pytest.approx([20] * len(learnt.minutes), rel=0.05)


def test_real_slots_with_many_gaps_between_them_stand(tmp_path):
    random, spread = Random(3), {}

    def scattered(slot):
        key = slot["gantry"], slot["start"].date()
        spread[key] = spread.get(key, 0) + random.choice([0, 20, 20])
        return {"start": slot["start"] + minutes(spread[key]), "minutes": 20}

    learnt = Learnt(tmp_path, rows(scattered))
    assert (learnt.minutes, learnt.plan, learnt.warnings) == ({20}, [], "")


def test_only_the_past_is_lengthened_where_the_bookings_have_slots(tmp_path):
    def mixed(slot):
        return beam(slot) if slot["start"].date() < TODAY else {"end": slot["start"] + minutes(20)}

    learnt = Learnt(tmp_path, rows(mixed))
    assert learnt.minutes == {20}
    learnt.assert_is_followed()


def test_only_the_room_that_gives_the_beams_time_is_lengthened(tmp_path):
    def mixed(slot):
        return beam(slot) if "1" in slot["gantry"] else {"end": slot["start"] + minutes(20)}

    learnt = Learnt(tmp_path, rows(mixed))
    assert (learnt.minutes, learnt.plan) == ({20}, [BY_STEP])
    learnt.assert_is_followed()


def test_the_step_also_lengthens_what_is_only_a_little_short(tmp_path):
    table = rows(lambda slot: {"minutes": 17 if slot["start"].date() < TODAY else 15})
    learnt = Learnt(tmp_path, table)
    assert (learnt.minutes, learnt.plan) == ({20}, [BY_STEP])
    learnt.assert_is_followed()


@pytest.mark.parametrize(
    ("cells", "plan"),
    [
        ({"S_DurationMin": 20}, ["S_DurationMin,minutes"]),
        ({"Kesto": 20, "Annos": 2}, ["Kesto,minutes"]),
        ({"Duration": 5, "Varaus": 20}, ["Varaus,minutes"]),
        ({"Duration": 17, "Varaus": 20}, ["Varaus,minutes"]),
        ({"Duration": 45, "Varaus": 20}, ["Varaus,minutes"]),
        ({"Bestrahlungsdauer": 5, "Raumdauer": 12, "Belegung": 20}, ["Belegung,minutes"]),
        ({"minutes": 5, "Slot": 20}, ["(length of a session),Slot"]),
        ({"Bestrahlungsdauer": 5, "Raumdauer": 12}, ["Bestrahlungsdauer,minutes", BY_STEP]),
        ({}, [BY_STEP]),
    ],
)
def test_the_column_that_fills_the_step_is_the_length(tmp_path, cells, plan):
    learnt = Learnt(tmp_path, rows(lambda _: cells))
    assert (learnt.minutes, learnt.plan) == ({20}, plan)
    learnt.assert_is_followed()


def test_the_sheet_that_fills_the_step_is_read_and_the_other_is_named(tmp_path):
    titles = {"start": "Beginn", "minutes": "Dauer"}
    booked = [{titles.get(key, key): cell for key, cell in row.items()} for row in rows()]
    learnt = Learnt(tmp_path, {"Zqx": as_sheet(rows(beam)), "Termine": as_sheet(booked)})
    assert learnt.plan == ["sheet 1,ignore", "Beginn,start", "Dauer,minutes"]
    assert f"sheet 1 is left out, with its {len(slots()):,} rows" in learnt.warnings
    learnt.assert_is_followed()


def test_of_two_sheets_with_the_same_sessions_the_slots_count(tmp_path):
    beams = as_sheet(rows(lambda _: {"minutes": 5}))
    Learnt(tmp_path, {"Delivered": beams, "Schedule": as_sheet(rows())}).assert_is_followed()


def test_outcomes_that_have_the_beams_time_are_not_hidden_by_their_bookings(tmp_path):
    done = [row for row in rows(lambda _: {"minutes": 5}) if row["start"].date() < TODAY]
    sheets = {
        "Delivered": as_sheet([row | {"status": "done"} for row in done]),
        "Schedule": as_sheet([row | {"status": "booked"} for row in rows()]),
    }
    learnt = Learnt(tmp_path, sheets)
    assert (learnt.minutes, learnt.plan) == ({20}, [BY_STEP])


def test_a_sheet_goes_on_from_appointments_and_any_other_is_named(tmp_path):
    first, second, old = rows()[:400], rows()[400:-50], rows()[-50:]
    sheets = {"Appointments": first, "Appointments (2)": second, "Old list": old}
    learnt = Learnt(tmp_path, {name: as_sheet(table) for name, table in sheets.items()})
    assert 'sheet 3, "Old list", is left out, with its 50 rows' in learnt.warnings
    assert learnt.plan == ["Old list,ignore"]
    assert len(learnt.night().rosters[0].appointments.day) == len(slots()) - 50
    assert '"Old list,appointments"' in str(learnt.night(aliases="").warnings)
    whole = learnt.night(aliases="Old list,appointments\n")
    assert (len(whole.rosters[0].appointments.day), whole.warnings) == (len(slots()), ())


@pytest.mark.parametrize("name", ["Appointments", "Termine"])
def test_a_sheet_that_goes_on_need_not_repeat_the_header_or_fill_its_last_column(tmp_path, name):
    table = as_sheet(rows(lambda _: {"minutes": 20, "status": ""}))
    sheets = {name: table[:500], "Notes": [["For the board"]], f"{name} (2)": table[500:]}
    Learnt(tmp_path, sheets).assert_is_followed()


@pytest.mark.parametrize("title", ["gantry", "Room", "Sali", "Behandlingsrum"])
def test_rooms_may_be_bare_numbers(tmp_path, title):
    def numbered(slot):
        code = (int(slot["patient"][3:]) - 4100) // 7
        return {title: slot["gantry"][-1], "minutes": 20, "patient": code}

    learnt = Learnt(tmp_path, rows(numbered, without={"gantry"} - {title}))
    assert [room.name for room in learnt.drop.scenarios[0].gantries] == ["1", "2"]
    learnt.assert_is_followed()


def test_rows_that_never_overlap_are_one_room(tmp_path):
    every = rows(lambda _: {"minutes": 20, "status": "", "Dose": 2})
    one = [{k: v for k, v in row.items() if k != "gantry"} for row in every if "1" in row["gantry"]]
    cancelled = [row | {"status": "Cancelled", "patient": "ZQX1"} for row in one[::5]]
    learnt = Learnt(tmp_path, one + cancelled)
    assert learnt.plan == ["(room of every row),Room 1"]
    assert learnt.night().warnings == ()
    assert '"(room of every row),Room 1"' in str(*learnt.night(aliases="").warnings)
    with pytest.raises(BadInput, match="the column gantry is missing"):
        draft_drop([save(tmp_path / "two.csv", rows(without=["gantry"]))], TODAY)


@pytest.mark.parametrize("length", ["", 0])
def test_cancelled_rows_need_no_length_room_or_start(tmp_path, length):
    table = rows(lambda _: {"Dauer": 20, "status": ""})
    gone = [row | {"status": "Cancelled", "Dauer": length} for row in table * 2]
    gone += [row | {"gantry": ""} for row in gone[:50]] + [row | {"start": ""} for row in gone[:50]]
    learnt = Learnt(tmp_path, table + gone)
    assert (learnt.minutes, learnt.warnings) == ({20}, "")
    assert "-100  cancelled, with no start or room" in learnt.draft.account


@pytest.mark.parametrize(("title", "codes"), [("Billing Code", 16), ("Koodi", 16), ("Koodi", 60)])
def test_a_billing_code_is_no_patient(tmp_path, title, codes):
    random = Random(4)
    table = rows(lambda _: {"minutes": 20, title: 77500 + random.randrange(codes)}, ["patient"])
    found = read_export([save(tmp_path / "export.csv", table)], TODAY)
    assert (found.reading.plan, found.appointments.patient.max()) == ([], -1)


def test_check_has_no_doubt_of_a_set_up_that_was_learnt(tmp_path):
    seen = set()

    def lengths(slot):
        is_first = slot["patient"] not in seen
        seen.add(slot["patient"])
        return {"minutes": 20 + (is_first and len(seen) % 5 == 0)}

    learnt = Learnt(tmp_path, rows(lengths))
    assert {c.setup_minutes for c in learnt.drop.scenarios[0].categories} == {0}
    assert (learnt.minutes, learnt.drop.warnings) == ({20}, ())


def open_days(table, closed=("2026-10-12", "2026-12-25")):
    return [row for row in table if str(row["start"].date()) not in closed]


FAULTS = {
    "beam's time": lambda: rows(beam),
    "cancelled": lambda: (
        rows(lambda _: {"minutes": 20, "status": ""})
        + rows(lambda _: {"minutes": "", "status": "Cancelled"})
    ),
    "billing code": lambda: rows(
        lambda slot: {"minutes": 20, "Billing Code": 77500 + slot["start"].hour}, ["patient"]
    ),
    "one room": lambda: [
        {k: v for k, v in row.items() if k != "gantry"} for row in rows() if "1" in row["gantry"]
    ],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_check_does_not_warn_that_a_learnt_calendar_ends(tmp_path, fault):
    learnt = Learnt(tmp_path, open_days(FAULTS[fault]()))
    assert learnt.drop.scenarios[0].calendar and learnt.drop.warnings == ()


@pytest.mark.parametrize("closed", ["2026-10-12", "2026-12-25"])
def test_check_asks_for_the_holidays_and_then_judges_those_that_were_typed(tmp_path, closed):
    def said():
        return CliRunner().invoke(check, [str(folder), "--date", str(TODAY)]).output

    folder = Learnt(tmp_path, open_days(rows(), [closed])).folder
    assert "0 warnings" in said() and "Add the holidays" in said()
    with (folder / "calendar.csv").open("a") as file:
        file.write("2026-01-01,,,0,New Year\n")
    assert "wholly in the past" in said() and "Add the holidays" not in said()


def test_a_time_that_cannot_be_read_is_told_the_forms_that_can(tmp_path):
    table = rows(lambda slot: {"start": f"{slot['start']:%Y-%m-%d} morning", "minutes": 20})
    with pytest.raises(BadInput, match="like 2027-01-04 16:06 or 1/4/2027 4:06 PM"):
        read_export([save(tmp_path / "export.csv", table)], TODAY)


def department():
    """With deleted rows, a scanner, a doctor's rows, evening scans and a dummy in the morning."""
    table = rows(lambda _: {"minutes": 20, "activity": "Treatment", "x_deleted": 0})
    mornings = [row for row in table if row["start"].time().isoformat() == "08:00:00"]

    def moved(some, hours, **cells):
        return [row | {"start": row["start"] + timedelta(hours=hours)} | cells for row in some]

    return [
        *table,
        *moved(table[::9], 6, x_deleted=1),
        *moved(table[::8], 7, gantry="CT Sim", activity="Simulation"),
        *moved(table, 0, gantry="Zqxdoctor"),
        *moved(table[::31], 10, activity="CBCT"),
        *moved(mornings, -2, patient="QA", category=""),
    ]


def test_a_night_follows_the_plan_and_warns_of_each_guess_that_it_leaves_open(tmp_path):
    learnt = Learnt(tmp_path, department())
    assert learnt.plan == [
        "x_deleted is yes,deleted",
        "Simulation,no treatment",
        "CBCT,no treatment",
        "CT Sim,no room",
        "(staff and other places),no room",
        "(patients named like a test),test patient",
    ]
    learnt.assert_is_followed()
    for line in (line for line in learnt.plan if not line.startswith("Simulation")):
        others = "".join(f"{other}\n" for other in learnt.plan if other != line)
        (warning,) = map(str, learnt.night(others).warnings)
        assert (
            "booked minutes" in warning
            and 'give "{}" the meaning "{}"'.format(*line.split(",")) in warning
        )
    mailed = learnt.night("", discreet=True)
    assert len(mailed.warnings) == 5 and "zqx" not in str((mailed.warnings, mailed.unused)).lower()
    assert "CT Sim" not in str(mailed.warnings)


def test_a_person_can_correct_the_plan_and_learning_again_keeps_it(tmp_path):
    (tmp_path / "again").mkdir()
    learnt = Learnt(tmp_path, department())
    plan = "".join(f"{line}\n" for line in learnt.plan)
    assert Learnt(tmp_path / "again", department(), plan).draft.files == learnt.draft.files
    counts = [
        (learnt.night(text).rosters[0].appointments.patient >= 0).sum()
        for text in (
            plan,
            plan.replace("test patient", "keep"),
            plan.replace("yes,deleted", "yes,keep"),
        )
    ]
    assert (counts[1] - counts[0], counts[2] - counts[0]) == (140, len(slots()[::9]))


@pytest.mark.parametrize("zone", ["America/Edmonton", "America/Vancouver", "America/Winnipeg"])
def test_times_in_utc_follow_the_installed_zones(tmp_path, zone):
    moments = [datetime.fromisoformat(f"2027-{month:02}-15T18:00+00:00") for month in range(1, 13)]
    table = [{"gantry": "G1", "start": moment.isoformat(), "minutes": 20} for moment in moments]
    found = read_export([save(tmp_path / "export.csv", table)], TODAY, Aliases([("UTC", zone)]))
    hours = [moment.astimezone(ZoneInfo(zone)).hour for moment in moments]
    assert (found.appointments.clock_minutes / 60).tolist() == hours
