"""What a run keeps of the tables of patients: their declared columns, and numbers for codes.

A copy holds what was understood, not what was typed. So a name in the wrong column is not carried
over, and the copy of a copy is the same bytes.
"""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from protoncap.flows.drop.patients.courses import Listed
from protoncap.flows.drop.patients.layouts import COURSES, VARIETY
from protoncap.flows.sheets.spreadsheet_text import as_text
from protoncap.model.roster import Variant


def running_numbers(listed: Iterable[str], booked: Sequence[str]) -> list[dict[str, int]]:
    """By code, for courses.csv and for appointments.csv. They count from 1, in order of first use.

    A spreadsheet drops leading zeros. So 0042 in one table is 42 in the other, if that table has
    no 0042 and the match is the only one.
    """
    in_courses = {code: number for number, code in enumerate(dict.fromkeys(listed), start=1)}
    in_export = {code: in_courses[code] for code in booked if code in in_courses}
    theirs = _without_zeros(code for code in in_courses if code not in in_export)
    for digits, code in _without_zeros(code for code in booked if code not in in_courses).items():
        if digits in theirs:
            in_export[code] = in_courses[theirs[digits]]
    others = [code for code in booked if code not in in_export]
    in_export |= {code: number for number, code in enumerate(others, start=len(in_courses) + 1)}
    return [in_courses, in_export]


def _without_zeros(codes: Iterable[str]) -> dict[str, str]:
    found: dict[str, list[str]] = {}
    for code in filter(str.isdigit, codes):
        found.setdefault(code.lstrip("0"), []).append(code)
    return {digits: alike[0] for digits, alike in found.items() if len(alike) == 1}


def copy_of_variety(variants: Iterable[Variant]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(column.name for column in VARIETY.columns)
    for each in variants:
        figures = (each.treatment_days, each.fraction_minutes, each.share)
        writer.writerow([as_text(each.category), *map(_figure, figures)])
    return text.getvalue().encode()


def _figure(value: float | None) -> str:
    return np.format_float_positional(value, trim="-") if value else ""


def copy_of_courses(rows: Sequence[Listed], numbers: Mapping[str, int]) -> bytes:
    """Each row stays on its line, since that is how a waiting patient is named."""
    text, line = io.StringIO(), 1
    names = [
        column.name
        for column in COURSES.columns
        if not column.newer or any(getattr(course, column.name) for course, _ in rows)
    ]
    writer = csv.DictWriter(text, names, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for course, code in rows:
        text.write("\n" * (course.line - line - 1))
        line = course.line
        writer.writerow(
            {
                "category": as_text(course.category),
                "start": course.start,
                "gantry": as_text("; ".join(course.gantries or ())),
                "end": course.end,
                "ready": course.ready,
                "referred": course.referred,
                "due": course.due,
                "treatment_days": course.treatment_days,
                "fraction_minutes": str(course.fraction_minutes or "").removesuffix(".0"),
                "patient": code and numbers[code],
            }
        )
    return text.getvalue().encode()
