"""`--format table`: the columns that matter of each printed table, rounded and fitted to the width.

A declared table says which columns are money or shares. `VIEWS` says which ones people are shown.
"""

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from protoncap.flows.report.facts import ReportOptions, Table
from protoncap.templates import wording

_Row = Mapping[str, Any]


class View(NamedTuple):
    title: str
    columns: Mapping[str, str]
    """Headings by column. `NAME_low` is shown as a range. A column with no cells is left out."""
    note: str = ""
    """Said once, at the end."""
    blanks: Mapping[str, str] = {}
    """What a blank cell means, by column."""
    labels: int = 1
    """How many of the first columns name the row. A table too wide for one part repeats them."""
    by: str = "{scenario}"
    """Rows for which this reads the same make one table, and it follows the title."""
    ends_in_words: bool = False
    """Whether the last column holds sentences, which get a part of their own."""
    is_curve: bool = False
    """Whether a few of the rows, with the first and the last, can stand for them all."""


_ALL = {"category": "All categories"}
_NO_START = "over a year away"
_LINE = {"line": "Line", "file": "File", "patient": "Patient", "category": "Category"}
_LINE_NOTE = "Line is the patient's line in courses.csv, unless a file is named."
_CEILING = "This is a ceiling, with every slot filled. The forecast says how many will be treated."

VIEWS = {
    "next-starts": View(
        "Where one more patient would start",
        {
            "category": "Category",
            "next_start": "Next start",
            "gantry": "Room",
            "room_for": "Room for",
        },
        "Room for is how many of one category alone could start in four weeks. Do not add them up.",
        {"next_start": _NO_START},
    ),
    "waiting-list": View(
        "The waiting list",
        _LINE | {"start": "Start", "gantry": "Room", "days_late": "Days late"},
        _LINE_NOTE,
        {"start": _NO_START},
    ),
    "overbooked": View(
        "Overbooked days",
        {"date": "Date", "gantry": "Room", "limit": "Limit", "minutes_over": "Minutes over"},
        blanks={"gantry": "All rooms"},
        labels=2,
    ),
    "course-ends": View(
        "When courses end",
        _LINE
        | {
            "gantry": "Room",
            "last_day": "Last day",
            "days_prolonged": "Days longer",
            "limit_days": "Most allowed",
        },
        f"Days longer are those that holidays, service and breakdowns add. {_LINE_NOTE}",
    ),
    "moves": View(
        "The breakdown's moves",
        {"date": "Date", **_LINE, "from": "From", "to": "To"},
        _LINE_NOTE,
        {"to": "postponed"},
        labels=2,
    ),
    "rescue": View(
        "The breakdown's rescue",
        {
            "scenario": "Scenario",
            "days_moved": "Days moved",
            "days_postponed": "Days postponed",
            "urgent_postponed": "Of them urgent",
            "past_limit": "Courses past their limit",
            "longer_days_postponed": "Postponed with an hour more",
        },
        "Days are patients' treatment days. --table moves lists them.",
        by="",
    ),
    "week": View(
        "This week's work",
        {
            "date": "Date",
            **_LINE,
            "action": "Action",
            "gantry": "Room",
            "from": "From",
            "made_up": "Made up",
            "plan": "Plan",
        },
        _LINE_NOTE,
        labels=2,
    ),
    "better-starts": View(
        "Better starts",
        _LINE
        | {
            "start": "Start",
            "gantry": "Room",
            "days_late": "Days late",
            "was_start": "Was start",
            "was_gantry": "Was room",
            "was_days_late": "Was late",
        },
        f"Each plan stands alone, and is compared with the waiting list in turn. {_LINE_NOTE}",
        by="{scenario}, the {plan} plan",
    ),
    "forecast": View(
        "The next year",
        {
            "category": "Category",
            "treated": "Treated",
            "treated_low": "Range",
            "in_time": "In time",
            "late": "Late",
            "turned_away": "Turned away",
            "wait_days": "Wait, days",
            "revenue": "Revenue",
        },
        "The range holds 8 years in 10. The other figures are means.",
        _ALL,
    ),
    "forecast-months": View(
        "The next year by month",
        {
            "month": "Month",
            "days": "Days",
            "treated": "Treated",
            "treated_low": "Range",
            "fractions": "Fractions",
            "room_use": "Room use",
            "treated_revenue": "Revenue",
        },
        "The range holds 8 years in 10. Days are the month's dates that lie within the year.",
    ),
    "forecast-comparisons": View(
        "The change in a year",
        {
            "category": "Category",
            "more_in_time": "Fewer late or turned away",
            "extra_patients": "More started",
            "extra_patients_low": "Range",
            "wait_days_saved": "Wait saved, days",
            "extra_revenue": "Revenue",
            "extra_cost": "Cost",
        },
        "The range is the 95% interval of More started: if it holds 0, the change may be noise. "
        "Cost is that of hours and overtime.",
        _ALL,
        by="{scenario}, against {baseline}",
    ),
    "headroom": View(
        "The most referrals a year that keep the target",
        {
            "scenario": "Scenario",
            "referred": "Referrals",
            "spare": "To spare",
            "in_time": "In time",
            "worst_served": "Worst served",
            "worst_in_time": "Its share in time",
            "years": "Years of growth",
        },
        "To spare is how far referrals may rise from the scenario's own. Below 0, there are too "
        "many already.",
        by="",
    ),
    "advice": View(
        "What to change",
        {
            "option": "Option",
            "cost_per_year": "Cost a year",
            "shortfall": "Shortfall",
            "in_time": "In time",
            "more_in_time": "More in time",
            "extra_revenue": "Revenue gained",
            "changes": "Changes",
        },
        "Each option stands alone, and a cost below 0 is a saving. Options are chosen for a low "
        "shortfall, which counts days late and those turned away. --format csv has the cells to "
        "paste into scenarios.csv.",
        {"changes": "none"},
        ends_in_words=True,
    ),
    "frontier": View(
        "The frontier",
        {"deviation": "Deviation", "fractions": "Fractions"},
        f"Deviation is the patients above and below the target mix, added up. {_CEILING}",
        is_curve=True,
    ),
    "plan": View(
        "A plan in whole patients",
        {"date": "Date", "gantry": "Room", "category": "Category", "starts": "Starts"},
        labels=2,
    ),
    "growth": View(
        "The cheapest extra hours a day",
        {
            "cost_per_year": "Cost a year",
            "patients_per_year": "Patients a year",
            "extra_hours": "Room hours",
            "extra_anesthesia_hours": "Anesthesia hours",
            "extra_prime_hours": "Hours for new starts",
        },
        _CEILING,
        is_curve=True,
    ),
    "beam": View(
        "The queue for the beam",
        {
            "rooms": "Busy rooms",
            "wait_minutes": "Minutes lost a fraction",
            "beam_use": "Beam in use",
            "fractions_per_hour": "Fractions an hour",
        },
        "The mean is over the scenario's regular room hours.",
        {"rooms": "Mean"},
    ),
}
"""By the table's name."""

_UNITS = {"room_use": "share", "treated_revenue": "money", "extra_revenue": "money"}
"""Of the cells that a view shows beyond its table's own."""
_DECIMALS = {"deviation": 2, "wait_minutes": 1, "fractions_per_hour": 1}
_CHANGES = (
    "more_in_time",
    "wait_days_saved",
    "spare",
    "extra_patients",
    "extra_revenue",
    "extra_cost",
)
"""Figures whose gains get a plus sign."""
_MOST_POINTS = 12
_GAP = 2
_NARROW, _WIDE = 12, 26
"""Names are wrapped down to the first width to keep a table whole, and otherwise to the second."""


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_text: bool
    """Text may be wrapped. A figure or a date never is."""

    def width(self, most_text: int) -> int:
        longest = max(map(cell_len, self.cells))
        if self.is_text:
            longest = min(longest, most_text)
        heading = min(len(self.heading), most_text - _WIDE, _NARROW)  # Only with width to spare.
        return max(longest, heading, *map(len, self.heading.split()))


def displayed(table: Table[Any], rows: Sequence[_Row], today: date) -> str:
    """The text to print, as wide as the terminal at most."""
    view, units = VIEWS[table.name], _UNITS | {each.name: each.unit for each in table.columns}
    rows = _by_month(rows) if table.name == "forecast-months" else rows
    console = Console()
    with console.capture() as captured:
        for subject, group in groupby(rows, view.by.format_map):
            own, title = list(group), f"{view.title}: {subject}" if subject else view.title
            if view.is_curve and (size := len(own)) > _MOST_POINTS:
                own = [own[n * (size - 1) // (_MOST_POINTS - 1)] for n in range(_MOST_POINTS)]
                title += f" ({_MOST_POINTS} of its {size:,} points)"
            has_total = any(own[-1].get(name, "") is None for name in ("category", "rooms"))
            console.print(Text(_plain(title), "bold"))
            for part in _parts(list(_columns(view, own, units, today)), view, console.width):
                console.print(_drawn(part, console.width, has_total), "")
        console.print(Text(view.note if rows else f"{view.title}: none."))
    return "\n".join(line.rstrip() for line in captured.get().rstrip().splitlines()) + "\n"


def _by_month(rows: Sequence[_Row]) -> list[_Row]:
    """One row for each scenario's month, with a column for each measure."""
    months: dict[tuple[str, date], dict[str, Any]] = {}
    for row in rows:
        first, name = row["first_date"], row["measure"]
        month = months.setdefault((row["scenario"], first), dict(row))
        month["month"] = f"{wording.MONTHS[first.month - 1]} {first.year}"
        month |= {name: row["mean"], f"{name}_low": row["low"], f"{name}_high": row["high"]}
    return list(months.values())


def _columns(
    view: View, rows: Sequence[_Row], units: Mapping[str, str], today: date
) -> Iterator[_Column]:
    def cell(row: _Row, name: str) -> str:
        if row.get(name) in (None, "", "courses.csv" if name == "file" else None):
            return view.blanks.get(name, "")
        stem = name.removesuffix("_low")
        ends = (name,) if stem == name else (name, f"{stem}_high")
        return " to ".join(_worded(row[end], stem, units.get(stem, ""), today) for end in ends)

    for name, heading in view.columns.items():
        if any(cells := [cell(row, name) for row in rows]):
            yield _Column(heading, cells, any(isinstance(row.get(name), str) for row in rows))


def _worded(value: Any, name: str, unit: str, today: date) -> str:
    if isinstance(value, date):
        return wording.near_day(value, today)
    if unit == "money":
        rounded = wording.roughly(value) if "revenue" in name else value
        text = wording.money(rounded, currency())
    elif unit == "share":
        text = wording.share_of_all(value)
    elif name.endswith("_hours"):  # A cell of scenarios.csv, as in `A=1.576663; B=4`.
        text = re.sub(r"[0-9]+\.[0-9]+(?=;|$)", lambda n: f"{round(float(n[0]), 2):g}", value)
    elif name in _DECIMALS:
        text = wording.number(value, _DECIMALS[name])
    else:
        text = wording.amount(value) if isinstance(value, float) else str(value)
    return _plain(wording.signed(text) if name in _CHANGES else text)


def currency() -> str:
    return " ".join(os.environ.get("PROTONCAP_CURRENCY", "").split()) or ReportOptions.currency


def _plain(text: str) -> str:
    """A terminal would obey control characters, so they are spelt out."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) == "Cc" else c for c in text)


def _needed(columns: Sequence[_Column], most_text: int) -> int:
    return sum(column.width(most_text) + _GAP for column in columns) - 1


def _parts(columns: list[_Column], view: View, width: int) -> list[list[_Column]]:
    """The table whole if it fits, or else in parts, one below the other. No figure is cut."""
    labels = view.labels
    if view.ends_in_words:
        figures = _parts(columns[:-1], view._replace(ends_in_words=False), width)
        return [*figures, [*columns[:labels], columns[-1]]]
    if _needed(columns, _NARROW) <= width:
        return [columns]
    parts = [columns[: labels + 1]]
    for column in columns[labels + 1 :]:
        if _needed([*parts[-1], column], _WIDE) > width:
            parts.append(columns[:labels])
        parts[-1].append(column)
    return parts


def _drawn(columns: Sequence[_Column], width: int, has_total: bool) -> rich.table.Table:
    """Cells are handed over as `Text`, in which Rich reads no markup."""
    most_text = next((n for n in range(width, 0, -1) if _needed(columns, n) <= width), 1)
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for each in columns:
        side: Any = "left" if each.is_text else "right"
        drawn.add_column(each.heading, justify=side, overflow="fold", width=each.width(most_text))
    *rows, last = zip(*(map(Text, each.cells) for each in columns), strict=True)
    for row in rows:
        drawn.add_row(*row)
    if has_total:
        drawn.add_section()
    drawn.add_row(*last, style="bold" if has_total else None)
    return drawn
