"""A tiny drop to vary one file at a time, and ways to see what comes of it."""

import csv
import io

import openpyxl
import pytest
from hypothesis import HealthCheck, settings

from protoncap.flows.drop import BadInput, read_drop
from tests.support import RUN_DATE

TINY = {
    "categories.csv": "category,treatment_days,fraction_minutes\nProstate,39,18\nLung,30,32\n",
    "mix.csv": "category,Target\nProstate,0.6\nLung,0.4\n",
    "gantries.csv": "gantry,weekdays,hours\nG1,Mon-Fri,12\nG2,Mon-Fri,10\n",
}

seeded = settings(
    max_examples=120,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def write(folder, files=None, **tables):
    """The tiny drop with some files changed. `mix=` stands for mix.csv, and None for no file."""
    changes = (files or {}) | {f"{stem}.csv": content for stem, content in tables.items()}
    for name, content in (TINY | changes).items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def read(folder, run_date=RUN_DATE, **options):
    return read_drop(folder, run_date, **options)


def first(folder):
    """The first scenario of a drop that earns no warning."""
    drop = read(folder)
    assert drop.warnings == ()
    return drop.scenarios[0]


def faults(folder, **options):
    with pytest.raises(BadInput) as caught:
        read(folder, **options)
    return str(caught.value).splitlines()


def fault(folder, **options):
    (only,) = faults(folder, **options)
    return only


def warning(folder, **options):
    (only,) = read(folder, **options).warnings
    return str(only)


def as_csv(rows, separator=",", line_end="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, **options).writerows(rows)
    return text.getvalue()


def as_workbook(rows, edit=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if edit:
        edit(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def stored(drop, folder):
    """Its files, written out as a run's inputs/ are."""
    for name, data in drop.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def add_sheet(name, rows, state="visible"):
    """An `edit` for `as_workbook`."""

    def edit(book):
        sheet = book.create_sheet(name, 0)
        sheet.sheet_state = state
        for row in rows:
            sheet.append(row)

    return edit
