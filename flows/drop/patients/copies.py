"""What a run keeps of the tables of patients: their declared columns, and numbers for codes.

A copy holds what was understood, not what was typed. So a name in the wrong column is not carried
over, and the copy of a copy is the same bytes.
"""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from protoncap.flows.drop.patients.courses import Listed
from protoncap.flows.drop.patients.layouts import COURSES, VARIETY
from protoncap.flows.sheets.spreadsheet_text import as_text
from protoncap.model.roster import Variant

_MANY_TWINS = 5


def one_spelling(*tables: Collection[str]) -> dict[str, str]:
    """For each code that has lost leading zeros, as in a spreadsheet, the code that it was.

    42 is 0042 unless one table has both, when they may be two patients. A table with five such
    pairs shows that they are not.
    """
    spellings = defaultdict(set)
    apart: set[str] = set()
    for codes in tables:
        own = Counter(code.lstrip("0") for code in set(codes) if code.isdigit())
        twins = [digits for digits, count in own.items() if count > 1]
        apart.update(twins if len(twins) < _MANY_TWINS else ())
        for code in filter(str.isdigit, codes):
            spellings[code.lstrip("0")].add(code)
    alike = (sorted(codes, key=len) for digits, codes in spellings.items() if digits not in apart)
    return {code: longest for *shorter, longest in alike for code in shorter}


def running_numbers(listed: Sequence[str], booked: Sequence[str]) -> dict[str, int]:
    """By code, for courses.csv and appointments.csv. They count from 1, in order of first use."""
    whole = one_spelling(listed, booked)
    numbers: dict[str, int] = {}
    return {
        code: numbers.setdefault(whole.get(code, code), len(numbers) + 1)
        for code in (*listed, *booked)
    }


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
