"""A name is planted wherever staff could leave one. All that is mailed or stored is searched."""

import re
from dataclasses import replace

import pytest

from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.runs.run_json import Request, read_earlier_drop
from tests.flows.drop.drops import as_workbook
from tests.flows.harness import everything_in
from tests.flows.learn.exports import learn
from tests.flows.runs.nights import NIGHT, TABLES, drop_on, mail_night, store_night, write_centre
from tests.model.learning.invented import on
from tests.support import protoncap

PLANTED = re.compile(rb"(?i)zqx[0-9]{4,}\b|zqxname|zebedee|quillfeather")
NAME = "Zebedee Quillfeather"
STRAYS = (
    f"{NAME}.pdf",
    f"courses {NAME}.xlsx",
    f"appointments_{NAME}_2027-03-01.csv",
    f"{NAME} holiday.ics",
    f"variety {NAME}.csv",
    "ZQX7919.txt",
)


def plant(folder):
    """The export's own rows have names and codes. The name that is added stands in none of them."""
    write_centre(folder, NIGHT)
    with (folder / "appointments.csv").open("a") as export:
        for slot in range(6):
            day, times = on(NIGHT + 1), f"{on(NIGHT + 1)} 1{slot}:00,{on(NIGHT + 1)} 1{slot}:20"
            export.write(f",,,{NAME},{times},booked\n")
            export.write(f"ZQX100{slot},,Long,Mr {NAME},{times},booked\n")
            export.write(f"ZQX100{slot},,{NAME},Room 1,{times},booked\n")
        export.write(f"ZQX1001,,Long,Room 2,{day} 9:00,{day} 9:20,{NAME}\n")
    for name in STRAYS:
        (folder / name).write_text(NAME)
    (folder / f"Scans of {NAME}").mkdir()
    (folder / "courses.csv").write_text(f"For {NAME}\ncategory,Ask {NAME}\nLong,{NAME}\n")
    (folder / "variety.csv").write_text(
        f"Like {NAME}\ncategory,treatment_days,who,{NAME}\nLong,15,{NAME},x\nLong,25,ZQX1001,y\n"
    )
    (folder / "mix.csv").unlink()
    rows = [line.split(",") for line in TABLES["mix"].splitlines()]
    book = as_workbook(rows, lambda book: book.create_sheet(NAME).append([NAME]))
    (folder / "mix.xlsx").write_bytes(book)
    return folder


@pytest.mark.slow
def test_no_name_is_mailed_or_stored(tmp_path, out, mailbox):
    drop = plant(tmp_path / "drop")
    results = [mail_night(drop, out, NIGHT, mailbox)]
    checked = protoncap("check", drop, "--date", on(NIGHT)).stdout
    assert STRAYS[0] in checked  # Whoever keeps the drop can find them.

    (drop / "variety.csv").write_text(f"category,share\n{NAME},1\nLong,{NAME}\n")
    (drop / "courses.csv").write_text(f"Who,Ask {NAME}\n{NAME},Long\n")
    results.append(mail_night(drop, out, NIGHT, mailbox))
    (drop / "gantries.csv").rename(drop / f"gantries {NAME}.csv")
    (drop / "scenarios.csv").write_text("scenario,categories_file\nUsual,other.csv\n")
    results.append(mail_night(drop, out, NIGHT, mailbox))
    assert [each.returncode for each in results] == [0, 2, 2]

    files = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    searched = [*everything_in(files, mailbox), *(("log", r.stderr.encode()) for r in results)]
    assert [name for name, data in searched if PLANTED.search(name.encode() + data)] == []
    for said in (rb"unknown\s+room", "appointments….csv".encode()):
        holding = " ".join(name for name, data in searched if re.search(said, data))
        assert all(place in holding for place in ("mail", "report.pdf, its text", "log"))
    assert any(b"Column 2 holds the categories" in data for _, data in searched)


@pytest.mark.slow
def test_no_name_is_learnt_into_a_drop(tmp_path):
    result = learn(plant(tmp_path / "drop") / "appointments.csv", tmp_path / "new", on(NIGHT))
    assert result.exit_code == 0, result.output
    assert [p.name for p in (tmp_path / "new").iterdir() if PLANTED.search(p.read_bytes())] == []


def test_variety_is_stored_as_it_was_understood(tmp_path):
    drop = read_drop(plant(tmp_path / "drop"), on(NIGHT), patients=True, discreet=True)
    assert drop.files["variety.csv"] == (
        b"category,treatment_days,fraction_minutes,share\nLong,15,,1\nLong,25,,1\n"
    )


def test_an_older_run_that_stored_its_variety_whole_still_opens(tmp_path, out):
    drop = drop_on(tmp_path / "drop", NIGHT, past=7)
    files = {**drop.files, "variety_2027-01-01.csv": b"category,treatment_days,note\nLong,20,x\n"}
    folder = store_night(out, replace(drop, files=files))
    assert read_earlier_drop(folder, Request()).rosters[0].variety
    (folder / "inputs" / "courses.csv").write_text("category\nLong\n")
    with pytest.raises(BadInput, match=r"courses\.csv was not there"):
        read_earlier_drop(folder, Request())
