"""No name or code reaches a message, a copy or a roster, wherever in the two tables it stands."""

import pickle
import re
import tempfile
import traceback
from itertools import permutations
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protoncap.flows.drop import BadInput
from protoncap.flows.learn.export import read_export
from tests.flows.drop.drops import as_csv, as_workbook, seeded
from tests.flows.drop.patients.tables import HEADER, ROW, TODAY, assert_copy_is_as_good, read

SECRET = re.compile(rb"(?i)zebed|quill|9081")


def person(number):
    return [f"Zebedee {chr(97 + number % 26)}{chr(97 + number // 26)} Quill", f"9081{number:03}"]


TABLES = {
    "appointments": [
        ["name", "patient", "category", "gantry", "start", "end", "status"],
        *(
            [*person(n % 20), "Lung", "G1", f"2027-01-{24 + n // 20} 8:{n:02}", "9:00", "done"]
            for n in range(60)
        ),
    ],
    "courses": [
        ["name", "patient", "category", "gantry", "start", "ready", "fraction_minutes"],
        *([*person(n), "Prostate", "G2", "2027-01-18", "", "20"] for n in range(18, 23)),
    ],
}


def all_that_comes_of(attempt):
    """The result or the refusal, with any chained exception. Nothing else may be raised."""
    try:
        result = attempt()
    except BadInput as error:
        assert error.problems
        shown = [*traceback.format_exception(error), *map(str, error.warnings)]
        return None, "".join(shown).encode()
    return result, pickle.dumps(result)


def assert_private(files):
    with tempfile.TemporaryDirectory() as name:
        drop, everything = all_that_comes_of(lambda: read(Path(name), files))
        assert not SECRET.search(everything)
    if drop:
        assert_copy_is_as_good(drop)
    return drop


def assert_export_is_private(folder, rows):
    (folder / "export.csv").write_text(as_csv(rows))
    export, everything = all_that_comes_of(lambda: read_export([folder / "export.csv"], TODAY))
    assert not SECRET.search(everything)
    return export


def test_the_copies_have_declared_columns_and_share_running_numbers(tmp_path):
    drop = read(
        tmp_path,
        {"courses.xlsx": as_workbook([["List"], *TABLES["courses"][:3]])},
        appointments=as_csv([TABLES["appointments"][n] for n in (0, 1, 20)]),
    )
    assert drop.files["courses.csv"].decode().splitlines() == [
        "category,start,gantry,end,ready,treatment_days,fraction_minutes,patient",
        "",
        "Prostate,2027-01-18,G2,,,,20,1",
        "Prostate,2027-01-18,G2,,,,20,2",
    ]
    assert drop.files["appointments.csv"].decode().splitlines() == [
        "patient,category,gantry,start,end,minutes,status",
        "3,Lung,G1,2027-01-24 08:00:00,2027-01-24 09:00:00,,done",
        "2,Lung,G1,2027-01-24 08:19:00,2027-01-24 09:00:00,,done",
    ]
    assert "courses.xlsx" not in drop.files


@pytest.mark.parametrize("stem", TABLES)
@pytest.mark.parametrize("column", range(2, 7))
@pytest.mark.parametrize("secret", [0, 1], ids=["name", "code"])
def test_in_a_cell_of_any_column(tmp_path, stem, column, secret):
    rows = [list(row) for row in TABLES[stem]]
    rows[2][column] = rows[2][secret]
    assert_private({f"{stem}.csv": as_csv(rows)})
    if stem == "appointments":
        assert assert_export_is_private(tmp_path, rows)


@pytest.mark.parametrize("column", [2, 3, 6])
def test_one_name_in_the_rows_of_many_patients(column):
    rows = [list(row) for row in TABLES["appointments"]]
    for row in rows[1:10]:
        row[column] = rows[15][0]
    assert_private({"appointments.csv": as_csv(rows)})


@pytest.mark.parametrize("stem", TABLES)
@pytest.mark.parametrize(
    ("a", "b"), [(a, b) for a, b in permutations(range(7), 2) if a < 2 and a < b]
)
def test_under_another_columns_header(tmp_path, stem, a, b):
    header, *rows = TABLES[stem]
    header = [header[{a: b, b: a}.get(position, position)] for position in range(7)]
    assert_private({f"{stem}.csv": as_csv([header, *rows])})
    if stem == "appointments":
        assert_export_is_private(tmp_path, [header, *rows])


def spoilt(rows):
    header, first, *rest = rows
    yield "no header", as_csv([first, *rest])
    yield "no header, no date", as_csv([[*first[:4], "", "", "status"], *rest])
    yield "a title", as_csv([["Patient", first[0], "Location", first[1]], first, *rest])
    yield "sorted", as_csv([first, header, *rest])
    yield "no titles", as_csv([["", "", *header[2:]], first, *rest])
    yield "short header", as_csv([header[1:], first, *rest])
    yield "commas", as_csv(rows).replace(" Quill", ", Quill")
    yield "open quote", as_csv(rows).replace("Zebedee", '"Zebedee', 1)
    yield "other separator", as_csv([header]) + as_csv([first, *rest], ";")
    yield "other code page", as_csv(rows).replace("Zebedee", "Zebedeeёжик").encode("cp1251")
    yield "workbook", as_workbook(rows, lambda book: book.create_sheet(first[0]).append(first))

    def twice(book):
        book.copy_worksheet(book.active).title = first[0]

    yield "two sheets", as_workbook(rows, twice)


@pytest.mark.parametrize(
    ("stem", "content"),
    [
        pytest.param(stem, content, id=f"{stem}, {how}")
        for stem, rows in TABLES.items()
        for how, content in spoilt(rows)
    ],
)
def test_in_a_spoilt_file(stem, content):
    assert_private({f"{stem}.csv": content})


def test_in_a_librarys_exception(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise pl.exceptions.ComputeError(f"could not parse {person(0)}")

    monkeypatch.setattr(pl, "read_csv", fail)
    with pytest.raises(BadInput, match="cannot be read as a table") as caught:
        read(tmp_path, appointments=HEADER + ROW)
    assert caught.value.__context__ is None and not SECRET.search(str(caught.value).encode())


def test_a_room_that_patients_share_is_named_with_its_alias(tmp_path):
    export = as_csv(TABLES["appointments"]).replace("G1", "NOVA5")
    with pytest.raises(BadInput, match=r'unknown room \("NOVA5"\).*"NOVA5,\?"'):
        read(tmp_path, appointments=export)


stems = st.sampled_from(sorted(TABLES))
PROPERTIES = {}


def tried_on(*strategies):
    return lambda check: PROPERTIES.setdefault(check.__name__, (check, strategies))


@tried_on(
    stems, st.sampled_from([b"", b"\xff\xfe", b"sep=", b"PK\3\4", HEADER.encode()]), st.binary()
)
def any_bytes(stem, start, rest):
    assert_private({f"{stem}.csv": start + rest})


@tried_on(stems, st.sampled_from(["utf-8", "utf-16"]), st.data())
def any_damage(stem, encoding, data):
    content = as_csv(TABLES[stem]).encode(encoding)
    header = len(as_csv(TABLES[stem][:1]).encode(encoding))
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(header, max(len(content), header)))
        lost = data.draw(st.sampled_from([0, 1, 2, 20, len(content)]))
        noise = data.draw(st.binary(max_size=4) | st.sampled_from([b'"', b",", b";", b"\n", b"\r"]))
        content = content[:start] + noise + content[start + lost :]
    assert_private({f"{stem}.csv": content})


@tried_on(stems, st.sampled_from(",;\t"), st.data())
def any_text_in_any_cell(stem, separator, data):
    cells = st.one_of(
        st.text(max_size=8),
        st.text("0123456789.,:;-/ T+", max_size=20),
        st.floats().map(str),
        st.datetimes().map(str),
        st.sampled_from(["", "$", "NULL", "Total", "#N/A", "all", "=1", "G1; G2", *person(1)]),
    )
    rows = [list(row) for row in TABLES[stem]]
    for _ in range(data.draw(st.integers(1, 2))):
        row = rows[data.draw(st.integers(1, len(rows) - 1))]
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(cells)
    assert_private({f"{stem}.csv": as_csv(rows, separator)})


@pytest.mark.parametrize("examples", [25, pytest.param(200, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("name", PROPERTIES)
def test_anything_gives_a_private_result_or_a_refusal(name, examples):
    check, strategies = PROPERTIES[name]

    @settings(seeded, max_examples=examples)
    @given(st.tuples(*strategies))
    def run(arguments):
        check(*arguments)

    run()
