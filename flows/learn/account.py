"""What was learnt, in words: the rows, what each figure rests on, and what no export can tell."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from protoncap.flows.learn.export import Export
from protoncap.flows.learn.tables import figure, room_downtime, week_spans, weekday_list
from protoncap.model.learning.categories import CategoryEstimate
from protoncap.model.learning.demand import USUAL_DEMAND_ERROR, Demand
from protoncap.model.learning.estimates import Estimates
from protoncap.model.learning.sessions import Period, held
from protoncap.model.roster import Attendance
from protoncap.model.scenario import RegularDay
from protoncap.model.words import listed
from protoncap.templates.wording import MONTHS, count, number, percent, shorten, span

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
_THIN_OUTAGES = 5


class Remarks(NamedTuple):
    """All that is said beside the estimates."""

    amiss: Sequence[str]
    tally: Sequence[tuple[int, str]]
    how_read: Sequence[str]
    notes: Sequence[str]
    to_paste: Sequence[str]
    comparison: str


def account(found: Estimates, remarks: Remarks) -> str:
    to_paste = remarks.to_paste
    width = len(f"{remarks.tally[0][0]:,}") + 1
    sections = (
        _points(remarks.amiss, "Warning: do not rely on this drop until you have checked these."),
        "\n".join(f"{rows:>{width},}  {what}" for rows, what in remarks.tally),
        _points(remarks.how_read),
        _paragraph(_dates(found)),
        _categories(found.categories),
        _points(_details(found.categories)),
        _rooms(found),
        _points(_centre(found)),
        _points(remarks.notes, "Also:"),
        "\n".join((_paragraph(_TO_PASTE), "", "name,means", *to_paste)) if to_paste else "",
        _points(_UNKNOWABLE, "What no export can tell, for you to fill in:"),
        _paragraph(remarks.comparison),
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
    yield from _variability(found)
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


def tally(export: Export, found: Estimates) -> list[tuple[int, str]]:
    """The first figure, less those below it that are negative, is the sessions."""
    a, reading = found.appointments, export.reading
    is_treatment = a.category >= 0
    left_out = {
        **{str(cause): count for cause, count in reading.left_out.items()},
        "cancelled": len(export.appointments.day) - len(a.day),
        "blocks: no treatment, since they have no category or no patient": (~is_treatment).sum(),
        "missed by the patient": (is_treatment & (a.status == Attendance.MISSED)).sum(),
        "lost to a breakdown": (is_treatment & (a.status == Attendance.DOWN)).sum(),
    }
    days = a.day[is_treatment & held(a)]
    given, later = int(found.period.holds(days).sum()), int(np.sum(days > found.period.last))
    parts = f"{given:,} in the weeks learnt from, and {later:,} after them"
    if stray := len(days) - given - later:
        parts = f"{stray:,} on stray dates, {parts}"
    courses = sum(each.courses for each in found.categories)
    starts = sum(each.starts for each in found.categories)
    return [
        (reading.rows, "rows read"),
        *((-int(count), cause) for cause, count in left_out.items() if count),
        (len(days), f"sessions: {parts}"),
        (
            courses,
            f"courses, of which {starts:,} surely began in those weeks"
            if courses
            else "courses, since no row has a patient",
        ),
    ]


def _variability(found: Estimates) -> Iterator[str]:
    """How the year varies: its pace, bunches, seasons and breakdowns."""
    demand = found.demand
    if shift := demand.shift:
        learnt = sum(each.category.expected_per_year for each in found.categories)
        side = "above" if shift.per_year > shift.before else "below"
        yield (
            f"The last {shift.weeks} weeks stand clearly {side} the rest: a pace of "
            f"{number(shift.per_year)} starts a year, against {number(shift.before)} before. The "
            f"drop has {number(learnt)}. If you expect the new pace to last, put "
            f"{shift.per_year / learnt:.2f} in demand."
        )
    yield from (_demand_error(demand), _bunching(demand), _seasons(demand))
    yield from _breakdowns(found)


def _demand_error(demand: Demand) -> str:
    usual = (
        f"{percent(USUAL_DEMAND_ERROR)} by which English providers' starts moved from one year to "
        "the next, beyond chance (NHS cancer waiting times, 86 pairs of years)"
    )
    years = f"The export's own years, with {listed([number(n) for n in demand.years])} starts,"
    if demand.own_error > USUAL_DEMAND_ERROR:
        return (
            f"demand_error is {percent(demand.own_error)}. {years} move by more than the {usual}."
        )
    return f"demand_error is the {usual}." + f" {years} show no more." * (len(demand.years) > 1)


def _bunching(demand: Demand) -> str:
    if not demand.weeks:
        return "bunching is 0, since the export shows too few weeks of starts."
    what = f"{count(demand.weeks, 'week')} of {'referrals' if demand.by_referral else 'starts'}"
    smoothed = " Referrals may vary more than starts." * (not demand.by_referral)
    how = "more" if demand.bunching else "no more"
    return f"bunching is {percent(demand.bunching)}: {what} vary {how} than by chance.{smoothed}"


def _seasons(demand: Demand) -> str:
    if not (seasons := demand.seasons):
        if len(demand.years) > 1:
            return "There are no seasons: the months differ no more than by chance."
        return "There are no seasons: it takes two years to tell them from bunches."
    low, high = (seasons.index(pick(seasons)) for pick in (min, max))
    return (
        f"seasons.csv rests on {len(demand.years)} years, and runs from {seasons[low]:.2f} in "
        f"{MONTHS[low]} to {seasons[high]:.2f} in {MONTHS[high]}."
    )


def _breakdowns(found: Estimates) -> Iterator[str]:
    if not (lost := found.breakdowns):
        yield "downtime is 0, since no session is marked as down. A breakdown shows as a closure."
        return
    dates = f"{figure(round(lost.lost_dates, 1))} of {count(lost.dates, 'date')}"
    text = f"downtime is {percent(lost.downtime, 1)}: {dates}."
    if rooms := [f"{percent(share, 1)} in {name}" for name, share in room_downtime(found).items()]:
        text += f" room_downtime, for a room alone, is {listed(rooms)}."
    if lost.outage_days:
        text += f" outage_days is {lost.outage_days:g}, from {count(lost.outages, 'breakdown')}."
    else:
        text += " outage_days is blank: down dates come together no more than by chance."
    yield text + " That is thin." * (lost.outages < _THIN_OUTAGES)
