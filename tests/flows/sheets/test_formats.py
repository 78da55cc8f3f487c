"""What a cell shows is what counts, in every format of workbook."""

import io
import re
import struct
import zipfile
from datetime import date, time

import pytest
import xlsxwriter
import xlwt

from protoncap.flows.sheets.formats.opening import open_sheet
from protoncap.flows.sheets.problems import Log, Unreadable
from tests.flows.drop.drops import fault, first, read, stored, warning, write
from tests.flows.sheets.books import ERROR, WRITERS, Styled, struck, xlsx

CALENDAR = ["date", "gantry", "hours"]
CATEGORIES = ["category", "treatment_days", "fraction_minutes"]
APRIL = [date(2027, 4, day) for day in (1, 2, 5)]


@pytest.fixture(params=WRITERS)
def book(request, tmp_path):
    def save(stem, rows, others=None, **options):
        data = WRITERS[request.param]({stem: rows} | (others or {}), **options)
        return write(tmp_path / "drop", {f"{stem}.{request.param}": data, f"{stem}.csv": None})

    return save


def closures(scenario):
    return [(entry.first, entry.gantries, entry.hours) for entry in scenario.calendar]


def test_times_truths_and_lists_typed_with_line_breaks(book):
    rows = [
        [*CATEGORIES, "anesthesia", "gantries"],
        ["Prostate", 39, time(0, 20), True, "G2\nG1"],
        ["Lung", 30, 50 / 3, False, "NULL"],
    ]
    prostate, lung = first(book("categories", rows)).categories
    assert (prostate.fraction_minutes, prostate.anesthesia) == (20, True)
    assert (prostate.gantries, lung.gantries) == (("G1", "G2"), None)
    assert lung.fraction_minutes == pytest.approx(50 / 3, abs=1e-11)


def test_a_block_merged_in_both_directions(book):
    rows = [
        ["date", "gantry", None, "hours"],
        [APRIL[0], "G1", None, 0],
        [APRIL[1], None, None, time(6)],
    ]
    found = first(book("calendar", rows, merged=[(0, 1, 0, 2), (1, 1, 2, 2)]))
    assert closures(found) == [(APRIL[0], ("G1",), 0), (APRIL[1], ("G1",), 6)]


def test_a_figure_merged_across_counts_for_a_required_column_but_a_remark_does_not(book):
    rows = [CATEGORIES, ["Prostate", 20, None], ["Lung", 30, 32], ["# Draft"]]
    prostate, _ = first(book("categories", rows, merged=[(1, 1, 1, 2), (3, 0, 3, 2)])).categories
    assert (prostate.treatment_days, prostate.fraction_minutes) == (20, 20)


def test_a_figure_merged_over_an_optional_column_leaves_it_blank_with_a_warning(book):
    rows = [[*CATEGORIES, "setup_minutes"], ["Prostate", 39, 18, None], ["Lung", 30, 32, 10]]
    folder = book("categories", rows, merged=[(1, 2, 1, 3)])
    assert "line 2, column setup_minutes: this cell is merged with" in warning(folder)
    assert [each.setup_minutes for each in read(folder).scenarios[0].categories] == [0, 10]


def test_a_struck_out_row_is_skipped_and_a_struck_cell_is_not(book):
    rows = [
        [*CALENDAR, "note"],
        [*struck([APRIL[0], "G1", 0]), "Called off"],
        [APRIL[1], Styled("G2", struck=True), 0],
    ]
    drop = read(book("calendar", rows))
    assert closures(drop.scenarios[0]) == [(APRIL[1], ("G2",), 0)]
    skipped, kept = drop.warnings
    assert (skipped.line, kept.line, kept.column) == (2, 3, "gantry")
    assert "skipped" in skipped.message and "still counts" in kept.message


def test_a_struck_out_category_leaves_the_mix_too(book):
    drop = read(book("categories", [CATEGORIES, ["Prostate", 39, 18], struck(["Lung", 30, 32])]))
    assert drop.scenarios[0].shares == (1,)


@pytest.mark.parametrize(("lung", "share"), [(40, 0.4), (0.4, 0.4), (0.3, 1 / 3)])
def test_a_percent_cell_beside_a_bare_figure(book, lung, share):
    rows = [["category", "A"], ["Prostate", Styled(0.6, percent=True)], ["Lung", lung]]
    assert read(book("mix", rows)).scenarios[0].shares[1] == pytest.approx(share)


def test_serial_numbers_follow_the_workbooks_date_system(book):
    serial = (APRIL[0] - date(1904, 1, 1)).days
    assert (
        first(book("calendar", [CALENDAR, [serial, None, 0]], mac=True)).calendar[0].first
        == APRIL[0]
    )


def test_an_error_is_never_a_blank(book):
    assert "a spreadsheet's error" in fault(book("calendar", [CALENDAR, [APRIL[0], ERROR, 0]]))


def test_other_sheets_are_named_and_the_stored_copy_reads_the_same_without_them(book, tmp_path):
    serial = (APRIL[2] - date(1904, 1, 1)).days
    rows = [
        ["date", "gantry", "hours", "anesthesia_hours"],
        [APRIL[0], "G1", 3, None],
        struck([APRIL[1], "G2", 0]),
        [serial, "G2", time(6, 20)],
    ]
    others = {"Waiting": [["name"], ["Zelda Quux"]], "Blank": []}
    folder = book("calendar", rows, others, merged=[(1, 2, 1, 3)], mac=True)
    write(
        folder, gantries="gantry,weekdays,hours,anesthesia_hours\nG1,Mon-Fri,9,1\nG2,Mon-Fri,9,1\n"
    )
    drop = read(folder)
    assert [p.message for p in drop.unused if "sheet" in p.message] == [
        'the sheet "Waiting" is not read.'
    ]
    (copy,) = (
        zipfile.ZipFile(io.BytesIO(data)) for name, data in drop.files.items() if "calendar" in name
    )
    assert not any(b"Zelda" in copy.read(part) for part in copy.namelist())
    again = read(stored(drop, tmp_path / "copy"))
    assert (again.scenarios, again.files) == (drop.scenarios, drop.files)
    assert all(any("is merged" in w.message for w in each.warnings) for each in (drop, again))
    assert read(folder).files == drop.files


@pytest.mark.parametrize("suffix", WRITERS)
def test_in_bulk_a_sheet_comes_as_a_frame_from_a1(suffix):
    data = WRITERS[suffix]({"S": [[None], [None, "a", None, "b"], [None, 1.5, None, APRIL[0]]]})
    sheet = open_sheet(data, "s", len, "s", Log(), bulk=True)
    assert sheet.frame.rows()[:2] == [(None,) * 4, (None, "a", None, "b")]
    assert sheet.frame[2, 1] == "1.5" and sheet.frame[2, 3].startswith("2027-04-01")
    assert next(sheet.rows) == (2, ["", "a", "", "b"])


def test_in_bulk_a_far_corner_is_still_refused():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as made:
        made.add_worksheet().write("XFD1048576", "x")
    with pytest.raises(Unreadable, match="20,000,000 cells"):
        open_sheet(data.getvalue(), "s", len, "s", Log(), bulk=True)


def edited(rows, old, new):
    """An .xlsx workbook as other programs write it."""
    source, data = zipfile.ZipFile(io.BytesIO(xlsx({"S": rows}))), io.BytesIO()
    assert old in source.read("xl/worksheets/sheet1.xml")
    with zipfile.ZipFile(data, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return data.getvalue()


@pytest.mark.parametrize("code", [b"#SPILL!", b"#CALC!", b"#GETTING_DATA", b"#odd"])
def test_a_newer_error_is_a_fault_only_in_a_column_that_is_used(tmp_path, code):
    rows = [[*CALENDAR, "check"], [APRIL[0], "G1", 0, ERROR]]
    assert first(write(tmp_path, {"calendar.xlsx": edited(rows, b"#DIV/0!", code)})).calendar
    rows[1] = [APRIL[0], ERROR, 0]
    write(tmp_path, {"calendar.xlsx": edited(rows, b"#DIV/0!", code)})
    assert "line 2, column gantry" in fault(tmp_path) and "spreadsheet's error" in fault(tmp_path)


@pytest.mark.parametrize("held", [b"06:00:00.000", b"PT6H", b"1899-12-30T06:00:00"])
def test_a_time_cell_in_strict_xml(tmp_path, held):
    data = edited(
        [CALENDAR, [APRIL[0], None, time(6)]], b"><v>0.25</v>", b' t="d"><v>%s</v>' % held
    )
    assert first(write(tmp_path, {"calendar.xlsx": data})).calendar[0].hours == 6


def test_a_text_formula_with_no_result(tmp_path):
    data = edited(
        [CALENDAR, [APRIL[0], ERROR, 0]], b't="e"><f>1/0</f><v>#DIV/0!</v>', b't="str"><f>A1</f>'
    )
    assert "no saved result" in fault(write(tmp_path, {"calendar.xlsx": data}))


def test_an_old_workbook_from_a_program_that_cannot_calculate(tmp_path):
    data = WRITERS["xls"]({"S": [CALENDAR, [APRIL[0], xlwt.Formula("A1"), 0]]})
    assert "no saved result" in fault(write(tmp_path, {"calendar.xls": data}))


def with_record(sheets, kind, body):
    """An .xls workbook in which a record of xlwt's that nobody needs gives way to another."""
    data = WRITERS["xls"](sheets)
    at = data.index(b"\x5c\x00\x70\x00None")
    return data[:at] + struct.pack("<HH112s", kind, 112, body) + data[at + 116 :]


def test_an_old_workbook_with_a_password(tmp_path):
    data = with_record({"S": [CALENDAR]}, 0x2F, b"")
    assert "has a password" in fault(write(tmp_path, {"calendar.xls": data}))


@pytest.mark.parametrize(("kind", "kept_as"), [(0x18, "calendar.xls"), (0x5A, "calendar.xlsx")])
def test_an_odd_name_stops_no_old_workbook_and_linked_cells_are_not_kept(tmp_path, kind, kept_as):
    data = with_record({"S": [CALENDAR, [APRIL[0], None, 0]]}, kind, b"\xff" * 112)
    drop = read(write(tmp_path, {"calendar.xls": data}))
    assert drop.scenarios[0].calendar[0].first == APRIL[0] and kept_as in drop.files


def with_string_count(data, change):
    at = re.search(rb"\xfc\x00..(.\0\0\0){2}", data, re.DOTALL).end() - 4
    return data[:at] + bytes([data[at] + change]) + data[at + 1 :]


@pytest.mark.parametrize("change", [-1, 3])
def test_an_old_workbook_with_a_wrong_count_of_strings(tmp_path, change):
    rows = [[*CALENDAR, "note"], [APRIL[0], None, 0, "Fête"], struck([APRIL[1], None, 0, "Gone"])]
    data = WRITERS["xls"]({"S": rows})
    whole = read(write(tmp_path / "a", {"calendar.xls": data}))
    odd = read(write(tmp_path / "b", {"calendar.xls": with_string_count(data, change)}))
    assert (odd.scenarios, odd.warnings) == (whole.scenarios, whole.warnings)
    assert odd.scenarios[0].calendar[0].note == "Fête"


def test_an_old_workbook_with_an_emoji_that_is_cut(tmp_path):
    data = WRITERS["xls"]({"S": [[*CALENDAR, "note"], [APRIL[0], None, 0, "QA ☃"]]})
    cut = data.replace("☃".encode("utf-16-le"), b"\x3d\xd8")
    (entry,) = read(write(tmp_path, {"calendar.xls": cut})).scenarios[0].calendar
    assert (entry.first, entry.note[:2]) == (APRIL[0], "QA") and cut != data


def test_an_old_workbook_that_is_cut_off_or_too_large(tmp_path):
    data = WRITERS["xls"]({"S": [CALENDAR, *[[APRIL[0], None, 0]] * 400]})
    assert "damaged or cut off" in fault(write(tmp_path, {"calendar.xls": data[:9000]}))
    data = WRITERS["xls"]({"S": [CALENDAR, *[[]] * 2000, [0] * 256]})
    assert "limit of 500,000 cells" in fault(write(tmp_path, {"calendar.xls": data}))


def test_text_that_is_partly_struck_out_gets_a_warning(tmp_path):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as made:
        sheet = made.add_worksheet()
        sheet.write_row(0, 0, CALENDAR)
        sheet.write_row(1, 0, ["2027-04-01", None, 0])
        sheet.write_rich_string(1, 1, "G1; ", made.add_format({"font_strikeout": True}), "G2")
    assert "still counts" in warning(write(tmp_path, {"calendar.xlsx": data.getvalue()}))
