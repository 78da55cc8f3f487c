"""Reading an export of 500,000 appointments, which may take 10 s and 1,000 MB."""

import tempfile
from datetime import datetime, time, timedelta
from pathlib import Path
from random import Random

from tests.benchmarks.measure import measure_product
from tests.support import RUN_DATE, copy_case

ROWS = 500_000
ROOMS = ("Gantry 1", "Gantry 2", "Gantry 3")


def sessions(count):
    """Invented: courses of 25 days in a row, over the year up to the run date."""
    random = Random(1)
    for number in range(count // 25):
        first = datetime.combine(RUN_DATE, time(7)) - timedelta(25 + random.randrange(340))
        for day in range(25):
            start = first + timedelta(day, 60 * random.randrange(720))
            end = start + timedelta(minutes=random.randrange(10, 40))
            yield f"X{number:07}", f"Invented{number}", ROOMS[number % 3], start, end


def plain(count):
    yield "patient,name,category,gantry,start,end,status"
    for code, name, room, start, end in sessions(count):
        yield f"{code},{name},Prostate,{room},{start},{end},done"


def aria(count):
    """Wide, with every cell in quotation marks, and times as in the United States."""
    extra = [f"Field{number}" for number in range(20)]
    titles = ["PatientId", "Name", "category", "Machine", "ScheduledStartTime", "ScheduledEndTime"]
    yield ",".join(f'"{title}"' for title in (*titles, "ScheduledActivityCode", *extra))
    rest = ",".join(f'"{title}"' for title in extra)
    for code, name, room, *times in sessions(count):
        start, end = (f"{moment:%m/%d/%Y %I:%M:%S %p}" for moment in times)
        yield f'"{code}","{name}, Jo","Prostate","{room}","{start}","{end}","Completed",{rest}'


def noted(count):
    """Each row has a note of two lines, so that Polars can split none of them."""
    for number, line in enumerate(plain(count)):
        yield f'{line},"Seen,\r\nwell"' if number else f"{line},note"


def unknown(count):
    """Headers that must be judged, two rows for each session, and a doctor's beside them."""
    yield "Patient MRN,Patient Name,Site,Resource,Booked From,Booked To,Activity,State,Created"
    for code, name, room, start, end in sessions(count // 3):
        beam, referred = start + timedelta(minutes=5), f"{start - timedelta(30):%Y-%m}-01"
        for place, *rest in (
            (room, start, beam, "CBCT"),
            (room, beam, end, "Treatment"),
            (f"Dr {code[-1]}", beam, end, "Treatment"),
        ):
            cells = (code, name, "Prostate", place, *rest, "Completed", referred)
            yield ",".join(map(str, cells))


def main():
    print(
        "| Export | File, MB | `check`, s | MB | Times no export |\n| --- | --: | --: | --: | --: |"
    )
    with tempfile.TemporaryDirectory() as folder:
        drop = copy_case("clinic", Path(folder))
        bare = measure_product("check", drop, repeats=3)
        for name, lines, encoding in (
            ("7 columns", plain, "utf-8"),
            ("7 columns, UTF-16", plain, "utf-16"),
            ("ARIA, 27 columns in quotation marks", aria, "utf-8-sig"),
            ("a note of two lines in every row", noted, "utf-8"),
            ("unknown headers, three rows a session", unknown, "utf-8"),
        ):
            export = drop / "appointments.csv"
            with export.open("w", encoding=encoding, newline="") as file:
                file.writelines(f"{line}\r\n" for line in lines(ROWS))
            run = measure_product("check", drop)
            assert "appointments.csv" in run.output
            print(
                f"| {name} | {export.stat().st_size / 1e6:.0f} | {run.seconds:.1f} "
                f"| {run.megabytes:.0f} | {run.seconds / bare.seconds:.0f} |",
                flush=True,
            )
        run = measure_product("learn", export, Path(folder) / "learnt")
        print(f"\n`learn` on the last: {run.seconds:.1f} s and {run.megabytes:.0f} MB.")
