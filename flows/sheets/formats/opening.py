"""Tells a file's format from its content, since a renamed file keeps its own."""

import re

from protoncap.flows.sheets.formats.delimited import read_delimited
from protoncap.flows.sheets.formats.grid import Fit, Sheet
from protoncap.flows.sheets.problems import Log, Unreadable

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)")


def open_sheet(
    data: bytes,
    stem: str,
    fit: Fit,
    file: str,
    log: Log,
    *,
    private: bool = False,
    bulk: bool = False,
) -> Sheet:
    """`private` and `bulk` are as in a Layout. Raises Unreadable."""
    if data.startswith((ZIP, COMPOUND_FILE)):
        from protoncap.flows.sheets.formats.workbook import read_workbook  # Most drops have none.

        return read_workbook(data, stem, fit, private=private, bulk=bulk)
    if _MARKUP.match(data[:200]):
        raise Unreadable(
            "this is a web page or XML, whatever its name. "
            "Open it in a spreadsheet, and save it as .xlsx or as CSV."
        )
    return read_delimited(data, fit, file, log)
