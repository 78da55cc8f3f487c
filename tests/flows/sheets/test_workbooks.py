"""What only a workbook can hold."""

import io
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from protoncap.flows.sheets import maximums
from tests.flows.drop.drops import add_sheet, as_workbook, fault, first, read, write

MIX = [["category", "Target"], ["Prostate", 0.6], ["Lung", 0.4]]


def with_book(folder, stem, rows, edit=None):
    return write(folder, {f"{stem}.xlsx": as_workbook(rows, edit), f"{stem}.csv": None})


def with_bytes(folder, data):
    return write(folder, {"mix.xlsx": data}, mix=None)


@pytest.mark.parametrize("edit", [None, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)])
@pytest.mark.parametrize(
    ("stored", "hours"),
    [(time(7, 30), 7.5), (timedelta(hours=24), 24), (timedelta(minutes=440), 22 / 3), (time(0), 0)],
)
def test_time_and_date_cells(tmp_path, stored, hours, edit):
    rows = [["date", "hours"], [datetime(2027, 4, 1), stored]]
    (entry,) = first(with_book(tmp_path, "calendar", rows, edit)).calendar
    assert (entry.first, entry.hours) == (date(2027, 4, 1), pytest.approx(hours))


def test_stored_numbers_are_exact_and_text_is_read_as_text(tmp_path):
    header = ["category", "treatment_days", "fraction_minutes", "anesthesia", "max_per_year"]
    rows = [header, ["Prostate", 39, 50 / 3, True, 1.125], ["Lung", "30", "7,5", False, "1.200"]]
    prostate, lung = first(with_book(tmp_path, "categories", rows)).categories
    assert prostate.fraction_minutes == pytest.approx(50 / 3, abs=1e-12)
    assert (prostate.anesthesia, prostate.max_per_year) == (True, 1.125)
    assert (lung.anesthesia, lung.fraction_minutes, lung.max_per_year) == (False, 7.5, 1200)


def test_a_cell_merged_down_a_column_counts_for_each_row(tmp_path):
    rows = [
        [None, "date", "gantry", "hours"],
        [None, "2027-04-01", "G1", 0],
        [None, "2027-04-02", None, 4],
    ]
    with_book(tmp_path, "calendar", rows, lambda book: book.active.merge_cells("C2:C3"))
    assert [entry.gantries for entry in first(tmp_path).calendar] == [("G1",), ("G1",)]


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        ("#DIV/0!", "a spreadsheet's error"),
        ("=1-B2", "no saved result"),
        (date(2027, 4, 1), "not a number"),
    ],
)
def test_a_cell_that_is_no_figure_is_never_taken_for_a_blank(tmp_path, stored, cause):
    message = fault(with_book(tmp_path, "mix", [[], *MIX[:2], ["Lung", stored]]))
    assert message.startswith("mix.xlsx, line 4, column Target") and cause in message


def written_by_xlsxwriter(fill):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(MIX):
            sheet.write_row(number, 0, row)
        fill(sheet)
    return data.getvalue()


def test_a_formula_gives_its_saved_result_but_not_a_placeholder(tmp_path):
    saved = written_by_xlsxwriter(lambda sheet: sheet.write_formula("B3", "=1-B2", None, 0.4))
    assert first(with_bytes(tmp_path, saved)).shares == (0.6, 0.4)
    unsaved = written_by_xlsxwriter(lambda sheet: sheet.write_formula("B3", "=1-B2"))
    assert "no saved result" in fault(with_bytes(tmp_path, unsaved))


OTHER = [["category", "Target"], ["Prostate", 0.1], ["Lung", 0.9]]


@pytest.mark.parametrize(
    ("edit", "share"),
    [
        (add_sheet("Read me", [["Kept by planning"]]), 0.6),
        (add_sheet("Blank", []), 0.6),
        (add_sheet("Old", OTHER, "hidden"), 0.6),
        (add_sheet("Mix", OTHER), 0.1),
    ],
)
def test_the_sheet_that_is_read(tmp_path, edit, share):
    assert first(with_book(tmp_path, "mix", MIX, edit)).shares[0] == share


def test_two_likely_sheets_are_refused(tmp_path):
    with_book(tmp_path, "mix", MIX, add_sheet("Old", OTHER))
    assert 'Name the one to use "mix"' in fault(tmp_path)


def test_an_empty_or_cut_off_workbook_is_refused(tmp_path):
    assert "the file is empty" in fault(with_book(tmp_path, "mix", []))
    assert "damaged or cut off" in fault(with_bytes(tmp_path, as_workbook(MIX)[:-200]))


def test_a_workbook_that_unpacks_to_something_huge_is_refused(tmp_path):
    data = io.BytesIO(as_workbook(MIX))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/image1.bmp", bytes(maximums.UNPACKED_BYTES))
    assert "50 MB when unpacked" in fault(with_bytes(tmp_path, data.getvalue()))


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded(tmp_path):
    data = written_by_xlsxwriter(lambda sheet: sheet.write("XFD1048576", "x"))
    assert "500,000 cells" in fault(with_bytes(tmp_path, data))


def test_one_long_text_filled_down_is_refused_before_it_is_copied(tmp_path):
    data = written_by_xlsxwriter(lambda sheet: sheet.write_column("C1", ["x" * 30_000] * 400))
    assert "10 MB of text" in fault(with_bytes(tmp_path, data))


@pytest.mark.parametrize(("form", "warnings"), [("dd/mm/yyyy hh:mm", 1), ("dd/mm/yyyy", 0)])
def test_ends_that_show_a_time_of_midnight(tmp_path, form, warnings):
    def edit(book):
        for cell in book.active[2][:2]:
            cell.number_format = form

    rows = [["date", "until", "hours"], [date(2027, 4, 5), date(2027, 4, 8), 0]]
    with_book(tmp_path, "calendar", rows, edit)
    found = read(tmp_path).warnings
    assert [("the next midnight" in str(each)) for each in found] == [True] * warnings
