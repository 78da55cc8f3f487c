"""The checks within courses.csv, and its names resolved."""

from typing import NamedTuple

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.safe_wording import counted, unknown_name
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import fold
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.typed_rows import Record, Table
from protoncap.model.roster import Course

_EVERY_GANTRY = ("all", "all gantries", "all rooms", "any")


class Listed(NamedTuple):
    course: Course
    patient: str | None
    """The code, folded."""


class Courses(NamedTuple):
    file: str
    rows: list[Listed]
    codes: dict[int, str]
    """As typed, by line."""


def read_courses(table: Table, log: Log, *, known: Known, aliases: Aliases) -> Courses:
    rows, ignored = [], 0
    for record in table.records:
        place, values, faulty = record
        if log.is_full(table.file):
            break
        typed = values["category"]
        category = typed and aliases.resolve(typed, known.categories)
        if typed and not category:
            if aliases.ignores(typed):
                ignored += 1
                continue
            message = unknown_name(typed, known.categories.values(), "categories.csv")
            log.fault(place.at("category"), message)
        try:
            gantries = _gantries(record, known, aliases)
        except Unreadable as error:
            log.fault(place.at("gantry"), str(error))
            continue
        if gantries == ():
            ignored += 1
        elif not faulty and _dates_agree(record, log) and category:
            start = values["start"]
            course = Course(
                place.line or 0,
                category,
                start,
                gantries,
                end=values["end"] if start else None,
                ready=values["ready"],
                treatment_days=values["treatment_days"],
                fraction_minutes=values["fraction_minutes"],
                referred=values["referred"],
                due=values["due"],
            )
            rows.append(Listed(course, values["patient"] and fold(values["patient"])))
    if ignored:
        log.pass_over(Place(table.file), f"aliases.csv ignores {counted(ignored, 'row')}.")
    _warn_of_repeats(table.file, rows, log)
    codes = {r.place.line or 0: r.values["patient"] for r in table.records if r.values["patient"]}
    return Courses(table.file, rows, codes)


def _gantries(record: Record, known: Known, aliases: Aliases) -> tuple[str, ...] | None:
    """Empty if aliases.csv ignores all that are named. Raises Unreadable."""
    typed, is_booked = record.values["gantry"], record.values["start"] is not None
    if typed is None:
        if is_booked and "gantry" not in record.faulty:
            raise Unreadable("a course with a start needs its room. Name the gantry.")
        return None
    if whole := aliases.resolve("; ".join(typed), known.gantries):
        return (whole,)
    found: dict[str, None] = {}
    for item in typed:
        is_one = aliases.resolve(item, known.gantries) or aliases.ignores(item)
        for name in [item] if is_one else [part.strip() for part in item.split(",")]:
            if gantry := aliases.resolve(name, known.gantries):
                found[gantry] = None
            elif fold(name) in _EVERY_GANTRY:
                found |= dict.fromkeys(sorted(known.gantries.values()))
            elif not aliases.ignores(name):
                raise Unreadable(unknown_name(name, known.gantries.values(), "gantries.csv"))
    if is_booked and len(found) > 1:
        raise Unreadable("a course with a start is in one room. Name that gantry alone.")
    return tuple(found)


def _dates_agree(record: Record, log: Log) -> bool:
    start, end = record.values["start"], record.values["end"]
    if start and end and end < start:
        log.fault(record.place.at("end"), "the end is before the start. Swap or correct them.")
        return False
    if end and not start:
        log.warn(
            record.place.at("end"),
            "the row has an end but no start, so it counts as waiting. If the course is under "
            "way, give its start.",
        )
    referred = record.values["referred"]
    for column in ("ready", "due") if referred and not start else ():
        if (record.values[column] or referred) < referred:
            message = f"the patient is {column} before being referred. Check both dates."
            log.warn(record.place.at(column), message)
    return True


def _warn_of_repeats(file: str, rows: list[Listed], log: Log) -> None:
    """A second course may follow the first, but the same one twice takes its minutes twice."""
    first_lines: dict[object, int] = {}
    for course, code in rows:
        key = (
            code,
            course.category,
            course.start,
            None if course.start else course.ready or course.referred,
        )
        first = first_lines.setdefault(key, course.line)
        if code and first != course.line:
            log.warn(
                Place(file, course.line),
                f"line {first} has the same patient, category and date, and both count. "
                "If they are one course, remove a row.",
            )
