"""The estimates as the files of a drop."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, time
from itertools import chain, groupby
from typing import Any

import numpy as np

from protoncap.flows.sheets.spreadsheet_text import as_text
from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.learning.estimates import Estimates
from protoncap.model.learning.losses import Breakdowns
from protoncap.model.roster import Appointments, Attendance
from protoncap.model.scenario import NO_BOOKINGS, NO_SESSIONS, Category, Gantry, RegularDay
from protoncap.templates.wording import WEEKDAYS

_Row = Mapping[str, object]


def drop_files(
    found: Estimates, copied: Mask, has_status: bool, aliases: Sequence[tuple[str, str]]
) -> dict[str, bytes]:
    """`copied` marks the appointments to keep. A table with no rows is left out."""
    categories = [each.category for each in found.categories]
    tables: dict[str, Iterable[_Row]] = {
        "categories": map(_category_row, categories),
        "mix": (
            {"category": category.name, "Referrals": figure(share, 4)}
            for category, share in zip(categories, found.shares, strict=True)
        ),
        "gantries": _gantry_rows([room.gantry for room in found.rooms]),
        "calendar": _calendar_rows(found),
        "scenarios": [_scenario_row(found)],
        "seasons": _season_rows(found),
        "variety": _variety_rows(found),
        "aliases": ({"name": name, "means": means} for name, means in aliases),
    }
    filled = {stem: rows for stem, table in tables.items() if (rows := list(table))}
    texts = {
        stem: csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
        for stem, rows in filled.items()
    }
    if copied.any():
        texts["appointments"] = _appointments(found.appointments, copied, has_status)
    # Excel needs a byte-order mark to read any name that is not plain ASCII.
    return {
        f"{stem}.csv": text.encode("ascii" if text.isascii() else "utf-8-sig")
        for stem, text in texts.items()
    }


def _category_row(c: Category) -> _Row:
    """The blank columns are those that no export can fill."""
    by_room = "; ".join(f"{room}={_minutes(minutes)}" for room, minutes in c.minutes_by_gantry)
    return {
        "category": c.name,
        "treatment_days": c.treatment_days,
        "days_apart": c.days_apart,
        "fractions_per_day": c.fractions_per_day,
        "fraction_minutes": _minutes(c.fraction_minutes),
        # With no semicolon in it, a list may be read as parted by commas.
        "minutes_by_gantry": by_room + ";" * ("," in by_room),
        "setup_minutes": figure(round(min(c.setup_minutes, 1440), 1)),
        "gantries": "; ".join(c.gantries or ()),
        "expected_per_year": figure(min(c.expected_per_year, 100_000)),
        "expected_error": figure(min(c.expected_error, 100_000)),
        "weekdays": weekday_list(c.weekdays) if c.weekdays else None,
        "planning_days": c.planning_days or None,
        "anesthesia": None,
        "max_wait_days": c.max_wait_days if c.planning_days else None,
        "revenue_per_course": None,
    }


def _minutes(minutes: float) -> str:
    return figure(min(max(minutes, 0.01), 1440))


def weekday_list(weekdays: frozenset[int]) -> str:
    week = [RegularDay(float(weekday in weekdays)) for weekday in range(7)]
    return "; ".join(span for span, _, _ in week_spans(week))


def week_spans(week: Sequence[RegularDay]) -> Iterator[tuple[str, float, float]]:
    """(weekdays, hours, prime hours) for each run of like days on which it is open."""
    for day, run in groupby(range(7), key=week.__getitem__):
        first, *rest = (WEEKDAYS[weekday] for weekday in run)
        if day.hours:
            yield f"{first}-{rest[-1]}" if rest else first, day.hours, day.prime_hours


def _gantry_rows(gantries: list[Gantry]) -> Iterator[_Row]:
    has_prime = any(day.prime_hours for gantry in gantries for day in gantry.week)
    for gantry in gantries:
        for weekdays, hours, prime in list(week_spans(gantry.week)) or [("Mon-Fri", 0.0, 0.0)]:
            yield {
                "gantry": gantry.name,
                "weekdays": weekdays,
                "hours": figure(hours),
                "prime_hours": figure(prime) if has_prime else None,
                "anesthesia_hours": None,
                "cost_per_hour": None,
                "anesthesia_cost_per_hour": None,
            }


def _calendar_rows(found: Estimates) -> Iterator[_Row]:
    for entry in found.calendar:
        is_past = entry.first.toordinal() <= found.period.last
        yield {
            "date": entry.first,
            "until": entry.last if entry.last > entry.first else None,
            "gantry": "; ".join(entry.gantries or ()),
            "hours": 0,
            "note": NO_SESSIONS if is_past else NO_BOOKINGS,
        }


def _scenario_row(found: Estimates) -> _Row:
    row: dict[str, object] = {
        "scenario": "Current plan",
        **_variability_cells(found),
        "missed": share_cell(found.missed_share),
        "lead_days": found.lead_days,
    }
    if found.bid_gap_hours is not None:
        row["bid_gap_hours"] = figure(found.bid_gap_hours)
    return row


def _variety_rows(found: Estimates) -> Iterator[_Row]:
    for variant in (variant for each in found.categories for variant in each.variety):
        yield {
            "category": variant.category,
            "treatment_days": variant.treatment_days,
            "fraction_minutes": variant.fraction_minutes and _minutes(variant.fraction_minutes),
            "share": figure(variant.share, 4),
        }


def _appointments(a: Appointments, copied: Mask, has_status: bool) -> str:
    """Patients get new running numbers. Each distinct cell is written out once."""

    def cells(values: Ints | Floats, text: Callable[[Any], str]) -> list[str]:
        distinct, member = np.unique(values[copied], return_inverse=True)
        texts = np.array([text(value) for value in distinct.tolist()], dtype=object)
        return list(texts[member])

    def clock(minutes: float) -> str:
        return str(time(*divmod(int(minutes), 60), round(minutes % 1 * 60))).removesuffix(":00")

    numbers = np.unique(np.append(np.where(copied, a.patient, -1), -1), return_inverse=True)[1]
    days = cells(a.day, lambda day: f"{date.fromordinal(day)} ")
    columns = {
        "patient": cells(numbers[:-1], lambda number: str(number or "")),
        "category": cells(a.category, lambda k: csv_line(a.categories[k]) if k >= 0 else ""),
        "gantry": cells(a.gantry, lambda g: csv_line(a.gantries[g])),
        "start": list(map(str.__add__, days, cells(a.clock_minutes, clock))),
        "minutes": cells(a.minutes, lambda minutes: figure(minutes, 2)),
        "status": cells(a.status, lambda status: Attendance(status).name.lower() * has_status),
    }
    if a.referred is not None:
        columns["referred"] = cells(a.referred, lambda d: str(date.fromordinal(d)) if d else "")
    rows = chain([columns], zip(*columns.values(), strict=True))
    return "\n".join(map(",".join, rows)) + "\n"


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def csv_line(*cells: str) -> str:
    return csv_text([cells]).removesuffix("\n")


def figure(value: float, decimals: int = 1) -> str:
    """With no trailing zeros, and more decimals where so few would move it by over 1%."""
    while value and abs(round(value, decimals) / value - 1) > 0.01 and decimals < 6:
        decimals += 1
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{value:.0f}"


def share_cell(share: float, decimals: int = 4) -> str:
    """A large share has a percent sign, or `check` would ask whether one was forgotten."""
    share = round(share, decimals)
    return figure(share, decimals) if share < 0.3 else f"{figure(100 * share, decimals - 2)}%"


def _variability_cells(found: Estimates) -> dict[str, str | None]:
    lost = found.breakdowns or Breakdowns()
    rooms = "; ".join(f"{room}={share_cell(share)}" for room, share in room_downtime(found).items())
    return {
        "downtime": share_cell(lost.downtime),
        # With no semicolon in it, a list may be read as parted by commas.
        "room_downtime": rooms + ";" * ("," in rooms),
        "outage_days": figure(lost.outage_days) if lost.outage_days else None,
        "bunching": share_cell(min(found.demand.bunching, 3), 2),
        "demand_error": share_cell(found.demand.demand_error, 2),
    }


def _season_rows(found: Estimates) -> Iterator[dict[str, object]]:
    for month, factor in enumerate(found.demand.seasons or (), start=1):
        yield {"month": month, "factor": figure(round(factor, 2), 2)}


def room_downtime(found: Estimates) -> dict[str, float]:
    shares = found.breakdowns.room_downtime if found.breakdowns else {}
    rooms = (room.gantry.name for room in found.rooms if room.is_open)
    return {name: shares[name] for name in rooms if round(shares.get(name, 0), 4)}
