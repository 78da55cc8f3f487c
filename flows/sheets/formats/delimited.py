"""From the bytes of a CSV file to rows of text, whatever the encoding and the separator."""

import codecs
import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Fit, Row, Sheet
from protoncap.flows.sheets.problems import Log, Place, Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_CONTROLS = "".join(map(chr, (*range(9), *range(14, 28), 127)))
_SEPARATOR_LINE = re.compile(r'"?(?:sep|SEP|Sep)=([^\r\n"])"?[,;\t ]*(?=[\r\n])')
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_GARBLED = r"[^\x00-\xa0]{4,}|[A-Za-z][³¹¿£¯¥¼¾][a-z]"
"""What Cyrillic, Greek, East Asian or Central European text turns into."""
_SAVE_AGAIN = 'Save it again as "CSV UTF-8".'


def read_delimited(data: bytes, fit: Fit, file: str, log: Log) -> Sheet:
    """The separator is the one declared, or that whose first rows `fit` the table best."""
    text = decode(data, file, log)
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = text[: maximums.FILE_BYTES].lstrip()[: 2 * maximums.LINE_CHARACTERS]
        separator = max(",;\t|", key=lambda mark: fit(_head(sample, mark)) if mark in sample else 0)
    return Sheet(split_rows(text, separator), separator, not text.endswith(("\n", "\r")), text)


def decode(data: bytes, file: str, log: Log) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _last_line(data[: error.start].decode(encoding, "replace"))
        if encoding != "Windows-1252" and error.end == len(data):
            message = "the file is cut off in the middle of a character. Save or copy it again."
            raise Unreadable(message, line) from None
        raise Unreadable(
            f"the text's encoding is not UTF-8, UTF-16 or Windows-1252. {_SAVE_AGAIN}", line
        ) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z.
    # On a large export, a search for each is quicker than one pattern.
    if controls := [place for place in map(text.find, _CONTROLS) if place >= 0]:
        raise Unreadable(
            f"the file is damaged or is not text: it holds the control character "
            f"U+{ord(text[min(controls)]):04X}. {_SAVE_AGAIN}",
            _last_line(text[: min(controls)]),
        )
    if encoding == "Windows-1252" and (garbled := re.search(_GARBLED, text)):
        log.warn(
            Place(file, _last_line(text[: garbled.start()])),
            "this line looks like text in another encoding than Windows-1252, as which "
            f"the file is read. If so, names will be garbled. {_SAVE_AGAIN}",
        )
    return text


def _unmarked_encoding(data: bytes) -> str:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 8:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    try:
        data.decode()
    except UnicodeDecodeError:
        # Other letters that are sound UTF-8 show a damaged or mixed file, and no code page.
        if len(data.decode(errors="ignore")) - len(data.decode("ascii", "ignore")) < 2:
            return "Windows-1252"
    return "UTF-8"


def _last_line(text: str) -> int:
    return 1 + text.count("\n") + text.count("\r") - text.count("\r\n")


def _head(sample: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(Unreadable):
        rows.extend(islice(split_rows(sample, separator), HEAD_ROWS))
    return rows


def split_rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that hold anything, each with the line where it starts."""
    ran_out = False

    def lines() -> Iterator[str]:
        nonlocal ran_out
        length = 0
        for match in _LINE.finditer(text):  # StringIO would copy it, at four bytes a character.
            line = match[0].rstrip("\r\n") + "\n"
            length = len(line) + (length if reader.line_num >= start else 0)
            if length > maximums.LINE_CHARACTERS:
                raise Unreadable(
                    f"the row is over the limit of {maximums.LINE_CHARACTERS:,} characters. "
                    "Look for a quotation mark that is never closed.",
                    start,
                )
            yield line
        ran_out = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=separator != " ")
    start = 1
    for cells in reader:
        if ran_out:  # Only inside quotes does the reader ask for a line after the last.
            raise Unreadable(
                "a quotation mark is never closed, or the file is cut off. "
                "Close the mark, or save the file again.",
                start,
            )
        if any(cells) and "".join(cells).strip():
            yield Row(start, cells)
        start = reader.line_num + 1
