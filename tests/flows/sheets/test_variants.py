"""Each file of the centre, saved as people save it, gives exactly the clean file's scenarios."""

import csv
import re
import unicodedata
from datetime import date, datetime

import pytest

from tests.flows.drop.drops import as_csv, as_workbook, first, read, write
from tests.support import case, copy_case

FILES = sorted(path.name for path in case("centre").glob("*.csv"))
CLEAN = read(case("centre"))
LINKS = {"mix.csv": ["category"], "calendar.csv": ["gantry"], "categories.csv": ["gantries"]}
LINKS["scenarios.csv"] = ["mix", "extra_anesthesia_hours", "gantries_file", "calendar_file"]


def each_cell(rows, pattern, change):
    return [[change(cell) if re.fullmatch(pattern, cell) else cell for cell in row] for row in rows]


def in_columns(rows, names, change):
    body = [
        [
            change(cell) if cell and name in names else cell
            for name, cell in zip(rows[0], row, strict=True)
        ]
        for row in rows[1:]
    ]
    return [rows[0], *body]


def numbers(rows, change):
    return each_cell(rows, r"[0-9.]+", lambda cell: change(float(cell)))


def dates(rows, change):
    return each_cell(rows, r"\d{4}-\d\d-\d\d", lambda cell: change(date.fromisoformat(cell)))


def german(figure):
    return f"{figure:,.2f}".translate(str.maketrans(".,", ",."))


def money(rows, change):
    names = ("revenue_per_course", "cost_per_hour", "anesthesia_cost_per_hour")
    return in_columns(rows, names, lambda cell: change(int(cell)))


def typed(rows):
    """With numbers and dates as a spreadsheet holds them."""
    rows = [[cell or None for cell in row] for row in rows]
    for row in rows:
        for position, cell in enumerate(row):
            if re.fullmatch(r"[0-9.]+", cell or ""):
                row[position] = float(cell)
            elif re.fullmatch(r"\d{4}-\d\d-\d\d", cell or ""):
                row[position] = datetime.fromisoformat(cell)
    return rows


VARIANTS = {
    "utf-8 with a mark": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: as_csv(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 big-endian, unmarked": lambda rows: as_csv(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: as_csv(money(rows, "{} €".format), ";").encode("cp1252"),
    "old mac line ends": lambda rows: as_csv(rows, line_end="\r"),
    "doubled line ends": lambda rows: as_csv(rows, line_end="\r\r\n"),
    "no last line end": lambda rows: as_csv(rows).rstrip(),
    "sep line": lambda rows: "sep=;\r\n" + as_csv(rows, ";"),
    "all quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "title": lambda rows: "Capacity plan; draft, 2027\n\n" + as_csv(rows),
    "title that names a column": lambda rows: as_csv([rows[0][:1], [], *rows], ";"),
    "empty rows": lambda rows: as_csv(part for row in rows for part in (row, [""] * len(row))),
    "empty columns": lambda rows: as_csv(["", *row, "", " "] for row in rows),
    "reversed columns": lambda rows: as_csv([*row[1:], row[0]] for row in rows),
    "extra column": lambda rows: as_csv([[*rows[0], "Comment"], *([*r, "ok"] for r in rows[1:])]),
    "repeated header": lambda rows: as_csv([*rows[:3], rows[0], *rows[3:]]),
    "comment": lambda rows: as_csv([*rows, ["# Checked in May"]]),
    "stray spaces": lambda rows: as_csv(
        [f"\xa0{cell.replace(' ', chr(0xA0))} \u200b" for cell in row] for row in rows
    ),
    "spaced headers": lambda rows: as_csv(
        [[c.replace("_", " ").title() if c.islower() else c for c in rows[0]], *rows[1:]]
    ),
    "british": lambda rows: as_csv([[c.replace("anes", "anaes") for c in rows[0]], *rows[1:]]),
    "decimal commas": lambda rows: as_csv(numbers(rows, german), ";"),
    "quoted decimal commas": lambda rows: as_csv(numbers(rows, german)),
    "three decimals": lambda rows: as_csv(numbers(rows, "{:.3f}".format)),
    "exponents": lambda rows: as_csv(numbers(rows, "{:E}".format)),
    "percentages": lambda rows: as_csv(each_cell(rows, r"0\.\d+", lambda c: f"{float(c):.0%}")),
    "per hundred": lambda rows: as_csv(each_cell(rows, r"0\.\d+", lambda c: c[2:])),
    "dollars": lambda rows: as_csv(money(rows, "${:,}".format)),
    "thousands with points": lambda rows: as_csv(
        money(rows, lambda figure: f"{figure:,}".replace(",", ".")), ";"
    ),
    "clock hours": lambda rows: as_csv(in_columns(rows, ["hours", "prime_hours"], "{}:00".format)),
    "true and false": lambda rows: as_csv(
        each_cell(rows, "yes|no", lambda cell: str(cell == "yes").upper())
    ),
    "long weekdays": lambda rows: as_csv(
        each_cell(rows, "Mon-Wed", lambda _: "Monday – Wednesday")
    ),
    "month names": lambda rows: as_csv(dates(rows, lambda day: f"{day.day} {day:%b %Y}")),
    "dotted dates": lambda rows: as_csv(dates(rows, "{:%d.%m.%Y}".format)),
    "midnights": lambda rows: as_csv(dates(rows, "{} 00:00:00".format)),
    "serials": lambda rows: as_csv(dates(rows, lambda day: (day - date(1899, 12, 30)).days)),
    "workbook": lambda rows: as_workbook([["Plan"], [], *([None, *row] for row in typed(rows))]),
    "workbook of text": as_workbook,
}


def read_variant(tmp_path, name, variant):
    folder = copy_case("centre", tmp_path)
    content = variant(list(csv.reader((folder / name).read_text().splitlines())))
    (folder / name).unlink()
    data = content.encode() if isinstance(content, str) else content
    (folder / name).with_suffix(".xlsx" if data.startswith(b"PK") else ".csv").write_bytes(data)
    return read(folder)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", FILES)
def test_a_variant_gives_the_clean_result(tmp_path, name, variant):
    drop = read_variant(tmp_path, name, VARIANTS[variant])
    assert (drop.scenarios, drop.warnings) == (CLEAN.scenarios, ())


@pytest.mark.parametrize("name", LINKS)
def test_names_link_in_any_case(tmp_path, name):
    drop = read_variant(
        tmp_path, name, lambda rows: as_csv(in_columns(rows, LINKS[name], str.upper))
    )
    assert drop.scenarios == CLEAN.scenarios


@pytest.mark.parametrize("form", ["{:%d/%m/%Y}", "{0.month}/{0.day}/{0:%y}"])
def test_the_calendar_settles_its_own_slashed_dates(tmp_path, form):
    drop = read_variant(tmp_path, "calendar.csv", lambda rows: as_csv(dates(rows, form.format)))
    assert drop.scenarios == CLEAN.scenarios


@pytest.mark.parametrize(
    "totals",
    ["Total,1,1", "SUM:,100%,99%", "Total général,1,1", "Yhteensä,1,1", "Итого,1,1", ",1.00,1.00"],
)
def test_totals_under_the_mix_are_skipped(tmp_path, totals):
    drop = read_variant(tmp_path, "mix.csv", lambda rows: as_csv(rows) + totals)
    assert (drop.scenarios, drop.warnings) == (CLEAN.scenarios, ())


def test_names_link_across_encodings_and_unicode_forms(tmp_path):
    write(
        tmp_path,
        categories="category,treatment_days,fraction_minutes\nPädiatrie,9,9\n".encode("cp1252"),
        mix=unicodedata.normalize("NFD", "category,Ziel\nPÄDIATRIE,1\n").encode("utf-16"),
    )
    assert first(tmp_path).categories[0].name == "Pädiatrie"
