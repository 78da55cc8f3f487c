"""A copy of an iCalendar file with only what is used, since any of the rest may name a patient."""

import re
from collections.abc import Callable, Iterator

from icalendar.parser import Contentline

from protoncap.flows.sheets.cells.languages import is_cancelled
from protoncap.flows.sheets.names import tidy
from protoncap.flows.sheets.problems import Unreadable

DAMAGED = "the calendar is damaged or cut off. Export it again."

_PARTS = {"VCALENDAR", "VEVENT", "VTIMEZONE", "STANDARD", "DAYLIGHT"}
_PROSE = {"SUMMARY", "LOCATION", "RESOURCES", "CATEGORIES", "DESCRIPTION"}
_LISTS = re.compile(r"(R|EX)(RULE|DATE)|DTEND")
"""Writers put spaces and backslashes in these, or leave them blank."""
_AS_THEY_ARE = re.compile(
    r"VERSION|METHOD|X-WR-TIMEZONE|TZ(ID|NAME|OFFSETFROM|OFFSETTO)"
    r"|DTSTART|DURATION|RECURRENCE-ID|SEQUENCE|X-[A-Z-]*ALLDAYEVENT"
)
_UNUSED_MARK = re.compile(r'(?i);(?!VALUE=|TZID=|RANGE=)[\w-]+=("[^"]*"|[^;"])*')
_LINE = re.compile(r'([\w-]*)((?:"[^"]*"|[^:"])*):(.*)')


def sanitized(text: str, keep: Callable[[str], str]) -> str:
    """Dates, repeats and zones stay, UIDs become running numbers, and prose goes through `keep`.

    Every line keeps its number, so that the copy gives the same messages. Raises Unreadable.
    """
    copy: list[str] = []
    within: list[str] = []
    uids: dict[str, int] = {}
    for number, line in _unfolded(text):
        if not (parts := _LINE.fullmatch(line)):
            continue
        name, marks, value = parts[1].upper(), parts[2], parts[3].strip()
        if name == "BEGIN":
            within.append(value.upper())
        if not within:
            raise Unreadable(DAMAGED)
        kept = _PARTS.issuperset(within) and _kept(name, marks, value, keep, uids)
        if kept and (name not in _PROSE or within[-1] == "VEVENT"):
            copy += [""] * (number - len(copy)) + [kept]
        if name == "END" and within.pop() != value.upper():
            raise Unreadable(DAMAGED)
    if within or not text.rstrip().upper().endswith("END:VCALENDAR"):
        raise Unreadable(DAMAGED)
    return "".join(f"{line}\r\n" for line in copy)


def _unfolded(text: str) -> Iterator[tuple[int, str]]:
    """Each line with those that continue it, after its number from 0."""
    number = 0
    for line in re.split(r"\n(?![ \t])", text.replace("\r\n" if "\n" in text else "\r", "\n")):
        yield number, re.sub(r"\n[ \t]", "", line).strip()
        number += 1 + line.count("\n")


def _kept(
    name: str, marks: str, value: str, keep: Callable[[str], str], uids: dict[str, int]
) -> str:
    head = name + _UNUSED_MARK.sub("", marks)
    if name in ("BEGIN", "END") or _AS_THEY_ARE.fullmatch(name):
        return f"{head}:{value}"
    if _LISTS.fullmatch(name):
        value = re.sub(r"[\s\\]", "", value)
        return value and f"{head}:{value}"
    if name == "UID" and value:
        return f"UID:{uids.setdefault(value, len(uids) + 1)}"
    words = tidy(re.sub(r"\\([nN]|(.))", lambda mark: mark[2] or " ", value))
    if name in ("STATUS", "SUMMARY") and is_cancelled(words):
        return f"{name}:CANCELLED"
    if name == "ATTENDEE":
        name, words = "RESOURCES", _room_booked(marks)
    return f"{name}:{keep(words)}" if name in _PROSE and words else ""


def _room_booked(marks: str) -> str:
    """An attendee's name, if it is a room's and not a person's."""
    try:
        _, about, _ = Contentline(f"ATTENDEE{marks}:x").parts()  # type: ignore[no-untyped-call]
    except ValueError:
        return ""
    is_room = str(about.get("CUTYPE")).upper() in ("RESOURCE", "ROOM")
    return tidy(str(about.get("CN", ""))) if is_room else ""
