"""Names and codes planted in a drop reach nothing that a real service writes, logs or mails."""

import re
from datetime import date, timedelta

import pytest

from tests.flows.drop.drops import as_csv, as_workbook
from tests.flows.harness import everything_in, record

pytestmark = pytest.mark.slow

PLANTED = re.compile(rb"(?i)zebedee|quillfeather|ZQ9081X")


def person(number):
    return [f"Zebedee{number} Quillfeather", f"ZQ9081X{number}"]


def plant(drop):
    """Twelve patients under way and two waiting, with a name in each kind of wrong place."""
    today = date.today()  # The service's run date. Any date will do, and so will the next.
    rows = [
        [*person(n), "Long", "G1", f"{today + timedelta(day)} {8 + n}:00", 40, ""]
        for day in range(-40, 8)
        for n in range(12)
    ]
    for row, column in zip(rows, range(2, 7), strict=False):
        row[column] = row[0]
    rows[9][3] = rows[9][1]
    header = ["Name", "PatientId", "category", "Machine", "start", "minutes", "status"]
    (drop / "appointments.csv").write_text(as_csv([[f"For {person(0)[0]}"], header, *rows]))
    waiting = [["Name", "patient", "category"], *([*person(n), "Short"] for n in (20, 21))]
    book = as_workbook(waiting, lambda book: book.create_sheet(person(20)[0]).append(["A note"]))
    (drop / "courses.xlsx").write_bytes(book)
    return header, rows


def test_planted_names_and_codes_stay_in_the_drop(service, post):
    header, rows = plant(service.drop)
    assert PLANTED.search((service.drop / "appointments.csv").read_bytes())
    folder = service.folder(service.start(email=True))
    assert any("5 of 576 rows are skipped" in warning for warning in record(folder)["warnings"])

    again = service.folder(service.start(rerun_of=folder.name))
    assert record(again)["inputs"] == record(folder)["inputs"]
    for table in ("waiting-list.csv", "next-starts.csv", "overbooked.csv"):
        assert (again / table).read_bytes() == (folder / table).read_bytes()
    assert len((folder / "waiting-list.csv").read_bytes().splitlines()) == 1 + 2 * 2

    header[0], header[3] = header[3], header[0]
    (service.drop / "appointments.csv").write_text(as_csv([header, *rows]))
    refused = service.finish(service.start(email=True))
    assert refused["type"] == "FAILED" and "unknown room" in refused["message"]
    service.wait_until_idle()

    searched = list(everything_in(service.files(), post))
    assert [name for name, data in searched if PLANTED.search(data)] == []
    holding = " ".join(name for name, data in searched if re.search(rb"unknown\s+room", data))
    for place in ("prefect.db", "serve.log", "run.json", "report.pdf, its text", "mail"):
        assert place in holding  # The search does see what was said of these rows.
    assert any("sharedStrings" in name for name, _ in searched)
