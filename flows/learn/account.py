"""What was learnt, in words: what each figure rests on, and what no export can tell."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from protoncap.flows.learn.lines import figure
from protoncap.flows.learn.roughness import rough_points
from protoncap.flows.learn.tables import week_spans, weekday_list
from protoncap.model.learning.categories import CategoryEstimate
from protoncap.model.learning.estimates import Estimates
from protoncap.model.learning.period import Period
from protoncap.model.scenario import RegularDay
from protoncap.model.words import listed
from protoncap.templates.wording import count, percent, shorten, span

_WIDTH = 100
_THIN_MISSED_DAYS, _THIN_ROOM_DATES = 15, 30
_TO_PASTE = (
    "To place these, paste the lines into aliases.csv, correct any wrong guess on the right, and "
    "learn again with --aliases aliases.csv:"
)
_UNKNOWABLE = (
    "Anesthesia: who needs it (anesthesia in categories.csv) and the team's hours "
    "(anesthesia_hours in gantries.csv). Until then it limits nothing.",
    "Staffed hours: gantries.csv has the hours in use. A room that is staffed for longer can do "
    "more than the report will say.",
    "Prices: cost_per_hour in gantries.csv and revenue_per_course in categories.csv. Growth needs "
    "the first.",
    "The beam: beam_minutes and fields in categories.csv, and switch_seconds in scenarios.csv. "
    "Until then, another room seems to slow nobody.",
    "Waiting targets: max_wait_days in categories.csv, which allows 28 days from being ready "
    "until you fill it in.",
    "Those who were turned away: referrals are counted as starts, so a full centre's are too low, "
    "and the mix is what was treated. Raise expected_per_year by those you know of.",
    "The holidays and service days to come (calendar.csv), and who is waiting (courses.csv).",
)


class Findings(NamedTuple):
    """All that is said beside the estimates."""

    amiss: Sequence[str]
    tally: Sequence[tuple[int, str]]
    how_read: Sequence[str]
    notes: Sequence[str]
    to_paste: Sequence[str]
    comparison: str


def account(found: Estimates, findings: Findings) -> str:
    to_paste = findings.to_paste
    width = len(f"{findings.tally[0][0]:,}") + 1
    sections = (
        _points(findings.amiss, "Warning: do not rely on this drop until you have checked these."),
        "\n".join(f"{rows:>{width},}  {what}" for rows, what in findings.tally),
        _points(findings.how_read),
        _paragraph(_dates(found)),
        _categories(found.categories),
        _points(_details(found.categories)),
        _rooms(found),
        _points(_centre(found)),
        _points(findings.notes, "Also:"),
        "\n".join((_paragraph(_TO_PASTE), "", "name,means", *to_paste)) if to_paste else "",
        _points(_UNKNOWABLE, "What no export can tell, for you to fill in:"),
        _paragraph(findings.comparison),
    )
    return "\n\n".join(section for section in sections if section)


def _dates(found: Estimates) -> str:
    text = f"Learnt from {_span(found.period)}."
    if found.used is not found.period:
        text += f" Referrals have changed, so the categories rest on {_span(found.used)} alone."
    return text


def _span(period: Period) -> str:
    firsts, lasts = (map(date.fromordinal, each) for each in (period.firsts, period.lasts))
    stretches = listed(list(map(span, firsts, lasts)))
    return f"{stretches} ({count(max(round(len(period.dates) / 7), 1), 'week')})"


def _categories(estimates: Sequence[CategoryEstimate]) -> str:
    def row(each: CategoryEstimate) -> list[str]:
        def cell(field: str, basis: int) -> str:
            value = figure(round(getattr(each.category, field), 1))
            return f"{value}{'*' * (field in each.thin)} ({basis:,})"

        return [
            shorten(each.category.name, 32),
            cell("treatment_days", each.whole_courses),
            str(each.category.days_apart),
            str(each.category.fractions_per_day),
            cell("fraction_minutes", each.sessions),
            cell("setup_minutes", each.setups),
            cell("expected_per_year", each.starts),
            *[str(each.category.planning_days)] * is_planned,
            "thin" if each.thin else "",
        ]

    is_planned = any(each.category.planning_days for each in estimates)
    header = ["Category", "Days", "Apart", "A day", "Minutes", "Set-up", "A year"]
    header += [*["Planning days"] * is_planned, ""]
    legend = (
        "In brackets is what each rests on: whole courses for the treatment days, sessions for the "
        "minutes, first sessions for the set-up, and starts for the referrals a year."
    )
    if any(each.thin for each in estimates):
        legend += (
            " A figure with * is thin: it rests on too few, so check it against what you know."
        )
    return f"{_table([header, *map(row, estimates)])}\n\n{_paragraph(legend)}"


def _details(estimates: Sequence[CategoryEstimate]) -> Iterator[str]:
    for each in estimates:
        c, facts = each.category, []
        if c.minutes_by_gantry:
            rooms = [f"{minutes:.1f} minutes in {room}" for room, minutes in c.minutes_by_gantry]
            facts.append(listed(rooms))
        if c.weekdays:
            facts.append(f"treated on {weekday_list(c.weekdays).replace(';', ',')} only")
        if each.variety:
            days = sorted({variant.treatment_days or 0 for variant in each.variety})
            how = f"from {days[0]} to {days[-1]} days" if days[1:] else "in their minutes"
            facts.append(f"courses differ {how} (variety.csv)")
        if each.courses and each.unseen > 0.25:
            facts.append("many courses outlast the export, so their length is a guess")
        if each.wild:
            facts.append(f"{count(each.wild, 'wild duration')} left out")
        if facts:
            yield f"{c.name}: {'; '.join(facts)}."


def _rooms(found: Estimates) -> str:
    rows = [["Room", "Hours in use", "Dates", "Categories", ""]]
    for room in found.rooms:
        by_hours: dict[float, list[str]] = {}
        for weekdays, hours, _ in week_spans([RegularDay(d.hours) for d in room.gantry.week]):
            by_hours.setdefault(hours, []).append(weekdays)
        week = "; ".join(f"{', '.join(days)} {hours:g}" for hours, days in by_hours.items())
        users = sum(each.category.allows(room.gantry.name) for each in found.categories)
        rows.append(
            [
                shorten(room.gantry.name, 32),
                week or "none",
                str(room.dates),
                str(users * room.is_open),
                "thin" if room.is_open and room.dates < _THIN_ROOM_DATES else "",
            ]
        )
    return _table(rows)


def _centre(found: Estimates) -> Iterator[str]:
    yield "A room's hours run from its first session to its last, on its fuller days."
    if any(day.prime_hours for room in found.rooms for day in room.gantry.week):
        yield "Courses start on some weekdays only, so the others have no prime_hours."
    if any(each.category.planning_days for each in found.categories):
        yield (
            "planning_days is the wait from referral to start of the quickest tenth. The rest of a "
            "wait is taken to be for a slot. Those who are referred but not yet booked are in no "
            "export: until courses.csv lists them, the forecast lacks their starts."
        )
    whole = sum(entry.gantries is None for entry in found.calendar)
    rooms = len(found.calendar) - whole
    yield f"Closures, from dates with no sessions: {whole} of the centre, and {rooms} of one room."
    yield from rough_points(found)
    missed, due = (
        (found.missed.lost.sum(), len(found.missed.lost)) if found.missed else found.skipped
    )
    text = f"missed is {percent(found.missed_share, 1)}"
    if due:
        text += f": {missed:,.0f} of {count(due, 'treatment day')}"
    if not found.missed:
        text += ". No session is marked as missed"
        text += ", so these are the gaps in daily courses" * bool(due)
    yield f"{text}.{' That is thin.' * int(0 < missed < _THIN_MISSED_DAYS)}"
    if found.bid_gap_hours is not None:
        yield f"bid_gap_hours is {found.bid_gap_hours:g}, since the usual gap would not fit."


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)


def _points(points: Iterable[str], title: str = "") -> str:
    lines = [
        textwrap.fill(
            point, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
        )
        for point in points
    ]
    return "\n".join([title, *lines]).strip() if lines else ""
