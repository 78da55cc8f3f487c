"""One description of a sheet, written as .xlsx, .xls or .ods by three separate libraries."""

import io
from datetime import date, time
from typing import NamedTuple

import xlsxwriter
import xlwt
from odf import style, table, text
from odf.opendocument import OpenDocumentSpreadsheet


class Styled(NamedTuple):
    value: object
    struck: bool = False
    percent: bool = False


ERROR = object()


def struck(row):
    return [Styled(value, struck=True) for value in row]


def _cells(rows):
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            cell = cell if isinstance(cell, Styled) else Styled(cell)
            formats = {date: "yyyy-mm-dd", time: "h:mm"}
            code = "0%" if cell.percent else formats.get(type(cell.value), "General")
            yield r, c, cell, code


def xlsx(sheets, merged=(), mac=False):
    """`merged` holds (top, left, bottom, right) of the first sheet."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"date_1904": mac}) as book:
        for number, (name, rows) in enumerate(sheets.items()):
            sheet = book.add_worksheet(name)
            for block in () if number else merged:
                sheet.merge_range(*block, "")
            for r, c, cell, code in _cells(rows):
                look = book.add_format({"num_format": code, "font_strikeout": cell.struck})
                if cell.value is ERROR:
                    sheet.write_formula(r, c, "=1/0", look, "#DIV/0!")
                elif cell.value is not None:
                    sheet.write(r, c, cell.value, look)
    return data.getvalue()


def xls(sheets, merged=(), mac=False):
    book, data = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = mac
    for number, (name, rows) in enumerate(sheets.items()):
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for top, left, bottom, right in () if number else merged:
            sheet.merge(top, bottom, left, right)
        for r, c, cell, code in _cells(rows):
            look = xlwt.easyxf("font: struck_out on" * cell.struck, num_format_str=code)
            if cell.value is ERROR:
                sheet.row(r).set_cell_error(c, "#DIV/0!")
            elif cell.value is not None:
                sheet.write(r, c, cell.value, look)
    book.save(data)
    return data.getvalue()


def ods(sheets, merged=(), mac=False):
    book, data = OpenDocumentSpreadsheet(), io.BytesIO()
    line = style.Style(name="struck", family="table-cell")
    line.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.automaticstyles.addElement(line)
    if mac:
        settings = table.CalculationSettings()
        settings.addElement(table.NullDate(datevalue="1904-01-01", check_grammar=False))
        book.spreadsheet.addElement(settings)
    for number, (name, rows) in enumerate(sheets.items()):
        sheet, lines = table.Table(name=name), [table.TableRow() for _ in rows]
        for r, c, cell, _ in _cells(rows):
            options = _ods_value(cell) | ({"stylename": "struck"} if cell.struck else {})
            for top, left, bottom, right in () if number else merged:
                if (r, c) == (top, left):
                    options["numberrowsspanned"] = bottom - top + 1
                    options["numbercolumnsspanned"] = right - left + 1
            element = table.TableCell(**options)
            shown = "#DIV/0!" if cell.value is ERROR else cell.value
            for paragraph in [] if shown is None else str(shown).split("\n"):
                element.addElement(text.P(text=paragraph))
            lines[r].addElement(element)
        padding = table.TableRow(numberrowsrepeated=1_000_000)
        padding.addElement(table.TableCell(numbercolumnsrepeated=16384))
        for each in (*lines, padding):
            sheet.addElement(each)
        book.spreadsheet.addElement(sheet)
    book.write(data)
    return data.getvalue()


def _ods_value(cell):
    value = cell.value
    if isinstance(value, bool):
        return {"valuetype": "boolean", "booleanvalue": str(value).lower()}
    if isinstance(value, int | float):
        return {"valuetype": "percentage" if cell.percent else "float", "value": value}
    if isinstance(value, date):
        return {"valuetype": "date", "datevalue": value.isoformat()}
    if isinstance(value, time):
        return {"valuetype": "time", "timevalue": f"PT{value.hour:02}H{value.minute:02}M00S"}
    return {} if value is None else {"valuetype": "string"}


WRITERS = {"xlsx": xlsx, "xlsm": xlsx, "xls": xls, "ods": ods}
