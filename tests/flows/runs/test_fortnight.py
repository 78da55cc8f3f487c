"""A fortnight of nights at an invented centre, whose staff do each day what the night's run said.

The export moves on with the days, Room A is down from a Thursday to the next Tuesday, and on one
night a file is truncated. Nobody touches the files at a weekend. Day 0 is a Monday.
"""

import csv
import random
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time
from itertools import count, islice, pairwise

import pytest

from protoncap.flows import job
from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.runs.run_json import Request
from protoncap.flows.settings import Settings
from protoncap.flows.solving import gather, solve_batch
from tests.flows.drop.drops import as_csv, write
from tests.model.diary.rosters import on
from tests.support import seeds

NIGHTS = range(2, 16)
HOLIDAYS = (-3, 18)
BREAKDOWN = range(3, 9)
TRUNCATED_NIGHT = 10
DAYS = {"Head": 15, "Lung": 12, "Prostate": 20}
TABLES = {
    "categories": "category,treatment_days,fraction_minutes,urgent,most_days_prolonged,"
    "planning_days,max_wait_days\nHead,15,30,yes,4,3,28\nLung,12,30,no,5,3,28\n"
    "Prostate,20,20,no,7,7,56\nEye,1,5,no,7,3,28\n",  # Eye's next start moves on with the date.
    "mix": "category,Target\nHead,0.3\nLung,0.3\nProstate,0.4\nEye,0\n",
    "gantries": "gantry,weekdays,hours\nRoom A,Mon-Fri,5\nRoom B,Mon-Fri,5\n",
    "scenarios": "scenario,days,rescue_minutes\nUsual,10,30\n",
}


def weekdays(first, holidays=HOLIDAYS):
    return (day for day in count(first) if day % 7 < 5 and day not in holidays)


@dataclass(eq=False)
class Session:
    day: int
    room: str
    status: str = "booked"


@dataclass(eq=False)
class Patient:
    code: str
    category: str
    referred: int
    sessions: list = field(default_factory=list)

    def book(self, start, room):
        self.sessions = [Session(day, room) for day in islice(weekdays(start), DAYS[self.category])]

    def had(self, status):
        return sum(session.status == status for session in self.sessions)

    @property
    def regular_end(self):
        return on(list(islice(weekdays(self.sessions[0].day, ()), DAYS[self.category]))[-1])


class Staff:
    """They keep the centre's true record, and export it."""

    def __init__(self, seed):
        self.random, self.patients = random.Random(f"fortnight {seed}"), []
        for start in islice(weekdays(-35), 26):
            for room in ("Room A", "Room B"):
                if start % 7 in (0, 2, 4):
                    self.refer(start - 10).book(start, room)
        for day in range(NIGHTS[0]):
            self.refer(day)
        for _ in range(10):
            self.refer(self.random.randrange(-3, NIGHTS[0]))
        self.close_the_day(NIGHTS[0] - 1)

    def refer(self, day):
        category = self.random.choice(list(DAYS))
        self.patients.append(Patient(f"P{len(self.patients)}", category, day))
        return self.patients[-1]

    def close_the_day(self, day):
        for session in (each for patient in self.patients for each in patient.sessions):
            if session.day <= day and session.status == "booked":
                session.status = "done"

    def export(self, folder, night):
        """Write the drop. Returns the patient and the session of each file's lines."""
        sessions = [(patient, each) for patient in self.patients for each in patient.sessions]
        sessions.sort(key=lambda pair: pair[1].day)
        waiting = [(patient, None) for patient in self.patients if not patient.sessions]
        export, booked = [("patient", "category", "gantry", "start", "minutes", "status")], {}
        for patient, session in sessions:
            minutes = 20 if patient.category == "Prostate" else 30
            clock = booked[session.day, session.room] = (
                booked.get((session.day, session.room), 420) + minutes
            )
            start = f"{on(session.day)} {time(*divmod(clock - minutes, 60)):%H:%M}"
            export.append(
                (patient.code, patient.category, session.room, start, minutes, session.status)
            )
        listed = [("patient", "category", "referred")]
        listed += [(patient.code, patient.category, on(patient.referred)) for patient, _ in waiting]
        calendar = [("date", "until", "gantry", "hours", "unplanned")]
        calendar += [(on(day), "", "", 0, "") for day in (*HOLIDAYS, 350)]
        if night >= BREAKDOWN[0]:
            calendar.append((on(BREAKDOWN[0]), on(BREAKDOWN[-1]), "Room A", 0, "yes"))
        tables = {"appointments": export, "courses": listed, "calendar": calendar}
        write(folder, **TABLES, **{name: as_csv(rows) for name, rows in tables.items()})
        files = {"appointments.csv": sessions, "courses.csv": waiting}
        return {
            (name, str(line)): pair for name in files for line, pair in enumerate(files[name], 2)
        }

    def work(self, day, week, lines):
        """Today's part of the run's list of things to do. Owed days are rebooked late, or never."""
        prompt = {patient for patient in self.patients if self.random.random() < 0.4}
        for row in (row for row in week if row["date"] == str(on(day))):
            patient, session = lines[row["file"], row["line"]]
            if row["action"] == "move":
                session.room = row["gantry"]
            elif row["action"] == "postpone":
                session.status = "down"
            elif row["action"] == "start":
                patient.book(day, row["gantry"])
            elif row["action"] == "rebook" and patient in prompt:
                made_up = (date.fromisoformat(row["made_up"]) - on(0)).days
                patient.sessions.append(Session(made_up, row["gantry"]))
        self.close_the_day(day)
        for _ in range(self.random.randint(1, 3)):
            self.refer(day)


@dataclass
class Night:
    day: int
    flags: set
    inputs: dict
    ends: dict
    """The row of course-ends.csv, by patient."""
    to_give: dict
    """By patient: the fractions that the staff's own record says they still need."""
    proposed: dict
    """By patient: the days that the night's rescue would postpone."""
    owed: int


def table(folder, name):
    with (folder / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def run_night(drop, out, day):
    settings = Settings(plan_seconds=0, forecast_replications=0, advice=False)
    prepared = job.prepare(
        drop, out, on(day), Request(), settings=settings, time_limit=60, say=print
    )
    prepared = replace(prepared, started=datetime.combine(on(day), time(1), UTC))
    return prepared.drop, job.publish(prepared, gather(map(solve_batch, prepared.batches())), print)


@pytest.fixture(scope="module", params=seeds(1, 12))
def nights(request, tmp_path_factory):
    """Even seeds truncate the waiting list, and odd seeds the export."""
    staff, folder, found = Staff(request.param), tmp_path_factory.mktemp("fortnight"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("protoncap.flows.report.publish.to_pdf", lambda html: b"")
        patch.setattr("protoncap.flows.report.tables.writing._workbook", lambda *_: b"")
        for day in NIGHTS:
            lines = staff.export(folder / "drop", day)
            if day == TRUNCATED_NIGHT:
                path = folder / "drop" / ("courses.csv", "appointments.csv")[request.param % 2]
                rows = path.read_text().splitlines(keepends=True)
                path.write_text("".join(rows[: len(rows) * 4 // 5 if request.param % 2 else 2]))
            drop, published = run_night(folder / "drop", folder / "out", day)
            ends, moves, week = (
                table(published.folder, name) for name in ("course-ends", "moves", "week")
            )
            postponed = [lines[row["file"], row["line"]][0] for row in moves if not row["to"]]
            found.append(
                Night(
                    day,
                    set(published.brief.flags),
                    dict(drop.files),
                    {lines[row["file"], row["line"]][0]: row for row in ends},
                    {p: DAYS[p.category] - p.had("done") for p in staff.patients},
                    {patient: postponed.count(patient) for patient in staff.patients},
                    sum(row["action"] == "rebook" for row in week),
                )
            )
            if day % 7 < 5:
                staff.work(day, [] if TRUNCATED in found[-1].flags else week, lines)
    return found


def complete(nights):
    return [night for night in nights if night.day != TRUNCATED_NIGHT]


def test_every_patients_fractions_are_accounted_for_on_every_night(nights):
    for night in complete(nights):
        in_the_diary = {patient: int(row["fractions_left"]) for patient, row in night.ends.items()}
        assert in_the_diary == {p: left for p, left in night.to_give.items() if left}, night.day
    assert max(night.owed for night in nights) > 2, "the breakdown should cost days"


def test_the_night_of_the_truncated_file_says_so_and_no_other_does(nights):
    assert [night.day for night in nights if TRUNCATED in night.flags] == [TRUNCATED_NIGHT]


def test_no_prolongation_shrinks_unless_the_files_change_it(nights):
    """With a new export, the rescue may spare a course a day that it had meant to postpone."""
    longest = 0
    for before, now in pairwise(complete(nights)):
        for patient, row in now.ends.items():
            if row["file"] == "courses.csv":
                continue  # A waiting patient has no course yet.
            assert row["regular_end"] == str(patient.regular_end), (now.day, patient.code)
            if (earlier := before.ends[patient])["file"] == "courses.csv":
                continue
            lost = sum(
                s.status == "down" and before.day <= s.day < now.day for s in patient.sessions
            )
            is_spared = lost + now.proposed[patient] < before.proposed[patient]
            if now.inputs == before.inputs or not is_spared:
                assert int(row["days_prolonged"]) >= int(earlier["days_prolonged"]), now.day
            longest = max(longest, int(row["days_prolonged"]))
    assert longest > 4, "some course should be prolonged past the least limit"


def test_a_night_on_which_only_the_date_moved_raises_no_flag(nights):
    """A breakdown, or a course past its limit, stays flagged for as long as it lasts."""
    quiet = [(before, now) for before, now in pairwise(nights) if now.inputs == before.inputs]
    assert [now.day for _, now in quiet] == [6, 7, 13, 14]
    for before, now in quiet:
        standing = {f for f in before.flags if f.startswith("breakdown") or "past the limit" in f}
        assert now.flags == standing, now.day
