"""Whatever a file holds, the result is sound scenarios or a refusal: never another exception."""

import csv
import io
import math
import tempfile
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protoncap.flows.drop import SCENARIO_COLUMNS, BadInput
from protoncap.model.horizon import build_horizon
from tests.flows.drop.drops import as_csv, as_workbook, read, seeded, write
from tests.flows.drop.test_calendar_events import DATES, feed
from tests.flows.sheets.books import ods, xls
from tests.support import case

pytestmark = pytest.mark.slow

CLEAN = dict(read(case("centre")).files)
ROWS = {name: list(csv.reader(data.decode().splitlines())) for name, data in CLEAN.items()}

names = st.sampled_from(sorted(CLEAN))
cells = st.one_of(
    st.text(max_size=8),
    st.text("0123456789.,:;-/ %=e", max_size=11),
    st.floats().map(str),
    st.dates().map(str),
    st.sampled_from(
        ["", "0", "none", "Total", "²", "..", "#N/A", "Gantry 4", "Gantry 1=-24", *CLEAN]
    ),
    st.sampled_from(sorted({cell for rows in ROWS.values() for row in rows[:3] for cell in row})),
)


def fuzzed(*strategies):
    """Like `given`, with a few examples in `make test` and many in `make sweep`."""

    def decorate(check):
        @pytest.mark.parametrize("examples", [35, pytest.param(300, marks=pytest.mark.sweep)])
        def test(examples):
            settings(seeded, max_examples=examples)(given(*strategies)(check))()

        return test

    return decorate


def assert_sound_or_refused(changes, **options):
    with tempfile.TemporaryDirectory() as folder:
        try:
            drop = read(write(Path(folder), CLEAN | changes), **options)
        except BadInput as error:
            assert error.problems
            assert str(error).encode().count(b"\n") == len(error.problems) - 1
            return
    assert drop.scenarios
    for scenario in drop.scenarios:
        assert math.isclose(sum(scenario.shares), 1) and min(scenario.shares) >= 0
        assert len(scenario.shares) == len(scenario.categories)
        assert all(
            0 < c.fraction_minutes <= 1440 <= 1440 * c.treatment_days for c in scenario.categories
        )
        assert len(build_horizon(scenario).dates) == scenario.days


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        lost = draw(st.sampled_from([0, 1, 2, 20, len(data)]))
        noise = draw(st.binary(max_size=4) | st.sampled_from([b'"', b",", b";", b"\n", b"\r"]))
        data = data[:start] + noise + data[start + lost :]
    return data


@fuzzed(
    names, st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"sep=", b"PK\3\4"]), st.binary()
)
def test_any_bytes(name, start, rest):
    assert_sound_or_refused({name: start + rest})


@fuzzed(names, st.sampled_from(["utf-8", "utf-16"]), st.data())
def test_a_damaged_file(name, encoding, data):
    assert_sound_or_refused({name: data.draw(damaged(CLEAN[name].decode().encode(encoding)))})


@fuzzed(names, st.sampled_from(",;\t"), st.data())
def test_any_text_in_any_cell(name, separator, data):
    rows = [list(row) for row in ROWS[name]]
    for _ in range(data.draw(st.integers(1, 3))):
        row = rows[data.draw(st.integers(0, len(rows) - 1))]
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(cells)
    assert_sound_or_refused({name: as_csv(rows, separator)})


@fuzzed(
    st.dictionaries(
        st.sampled_from([column.name for column in SCENARIO_COLUMNS]), cells, max_size=2
    )
)
def test_any_what_if(what_if):
    assert_sound_or_refused({}, what_if=what_if)


BOOK = zipfile.ZipFile(io.BytesIO(as_workbook(ROWS["mix.csv"])))


@fuzzed(st.sampled_from([part for part in BOOK.namelist() if part.startswith("xl/")]), st.data())
def test_a_workbook_damaged_inside(part, data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in BOOK.namelist():
            content = BOOK.read(name)
            archive.writestr(name, data.draw(damaged(content)) if name == part else content)
    assert_sound_or_refused({"mix.csv": None, "mix.xlsx": packed.getvalue()})


@fuzzed(st.data())
def test_a_damaged_old_workbook(data):
    """Bytes are changed in place, since a shift would only ever break its container."""
    content = bytearray(xls({"mix": ROWS["mix.csv"]}))
    for _ in range(data.draw(st.integers(1, 4))):
        content[data.draw(st.integers(8, 2800))] = data.draw(st.integers(0, 255))
    assert_sound_or_refused({"mix.csv": None, "mix.xls": bytes(content)})


ODS_CONTENT = zipfile.ZipFile(io.BytesIO(ods({"mix": ROWS["mix.csv"]}))).read("content.xml")


@fuzzed(damaged(ODS_CONTENT))
def test_a_damaged_libreoffice_workbook(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("content.xml", content)
    assert_sound_or_refused({"mix.csv": None, "mix.ods": packed.getvalue()})


@fuzzed(st.sampled_from(sorted(DATES)), st.data())
def test_a_damaged_event(name, data):
    content = data.draw(damaged(feed(DATES[name][0]).encode()))
    assert_sound_or_refused({"feed.ics": content}, what_if={"calendar_file": "feed.ics"})
