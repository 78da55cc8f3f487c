"""What opens page one before all else: a what-if's result, or a breakdown's first day."""

from collections.abc import Mapping, Sequence

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.before_after import DIARY, Change, changes_of
from protoncap.flows.report.pages.outlook import breakdown_headline
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.comparisons import BEFORE_AFTER, DIFFERENCES, DifferenceRow
from protoncap.flows.report.tables.rescue import RESCUE, RESCUE_DAYS
from protoncap.templates.parts import Cell, Grid, Part
from protoncap.templates.wording import (
    BLANK,
    count,
    listing,
    minutes_of,
    near_day,
    number,
    shorten,
    span,
    whole_count,
)

_HEADLINE_ROOM = 75
"""Characters for the change. A longer one is counted in the headline, and listed below it."""
_MOST_LISTED, _MOST_ROOMS = 6, 6
_MONEY = ("cost_per_year", "net_per_year")
_OF_A_FORECAST = ("not_in_time", "in_time", "treated", "wait_days", "treated_revenue", *_MONEY)
_OF_A_LIST = ("not_in_time", "in_time", "mean_days_late", "cost_per_year")
_OF_A_CLOSURE = ("patients", "fractions", "revenue")
_OF_A_CEILING = (
    *("patients_per_year", "needing_patients_per_year", "fractions_per_day", "revenue_per_year"),
    "cost_per_year",
)


def breakdown(facts: Facts) -> Part | None:
    """The work of its first date, room by room, and then the whole of it."""
    if (rescue := facts.first(RESCUE)) is None:
        return None
    days, today = facts.lead(RESCUE_DAYS), facts.run.date
    busy = [d for d in days if d.moved_in or d.moved_out or d.postponed or d.minutes_longer]
    first = [row for row in busy if row.date == busy[0].date]
    sentences = ["Every patient can be treated as booked."]
    when = ""
    if first:
        when = "Today" if first[0].date == today else f"On {near_day(first[0].date, today)}"
        moved, postponed = sum(d.moved_out for d in first), sum(d.postponed for d in first)
        sentences = [f"{when}, {_work(moved, postponed)}."]
    if busy[len(first) :]:
        sentences.append(f"Over all its dates, {_work(rescue.days_moved, rescue.days_postponed)}.")
    if stuck := sum(row.stuck for row in days):
        sessions = f"{count(stuck, 'session')} with no patient or no category"
        sentences = [*sentences[: 2 * bool(first)], f"{sessions} must be rebooked by hand."]
    rows = [
        (
            Cell(shorten(row.gantry, 40) + (" (down)" if row.broken else "")),
            *(Cell(number(n or None)) for n in (row.moved_out, row.moved_in, row.postponed)),
            Cell(minutes_of(row.minutes_longer) if row.minutes_longer else BLANK),
        )
        for row in first
    ]
    head = (when, "Visits out", "Visits in", "Postponed", "Open longer by")
    return Part(
        headline=breakdown_headline(facts),
        sentences=[*sentences, "This is a proposal for the clinicians."],
        grid=Grid(head, rows) if 0 < len(rows) <= _MOST_ROOMS else None,
    )


def _work(moved: int, postponed: int) -> str:
    return f"move {count(moved, 'visit')} to another room and postpone {postponed or 'none'}"


def what_if(facts: Facts) -> Part:
    """It leads with what advice promises: the patients who start in time, and the whole cost."""
    run, found = facts.run, facts.lead(DIFFERENCES)
    original = shorten(run.scenarios[run.place - 1], 40)
    if not found:
        typed = (f"{k} = {v or 'blank'}" for k, v in (run.options.what_if or {}).items())
        text = f"Its cells ({shorten('; '.join(typed), 200)}) leave “{original}” as it is."
        return Part(headline="What-if: nothing changes", sentences=[text])
    changes = changes_of(facts.lead(BEFORE_AFTER), run.options.currency)
    figures, gain, remark = _gain(facts, changes, found)
    cost = changes.get("cost_per_year")
    if cost and cost.size and not cost.unpriced:
        size = cost.change.lstrip("+−")
        gain += f", for {size}" if cost.size > 0 else f", saving {size}"
        gain += "" if found[0].subject == "closure" else " a year"
    shown = [changes[name] for name in figures if name in changes]
    shown += [changes[name] for name in DIARY if name in changes and changes[name].size]
    rows = [list(map(Cell, each[:4])) for each in shown if each.change != BLANK]
    changed, listed = _changed(found)
    unpriced = listing(cost.unpriced) if cost else ""
    return Part(
        headline=f"What-if: with {changed}, {gain}",
        sentences=[
            listed,
            remark,
            f"The cost of the {unpriced} is left out, since they have no price."
            if unpriced
            else "",
        ],
        grid=Grid(("", original, "What-if", "Change"), rows) if rows else None,
    )


def _changed(found: Sequence[DifferenceRow]) -> tuple[str, str]:
    """The changes for the headline, and a sentence that lists them if it cannot."""
    words = [row.difference for row in found]
    lasting = [row.difference for row in found if row.subject not in ("start", "days", "closure")]
    # Waiting for the beam is an effect of the changes, and not one of them.
    asked = [row.difference for row in found if row.subject != "beam"] or words
    changed = " and ".join(asked)
    # Beside new dates for the ceiling, a change could seem to last only as long as they do.
    if lasting and any(row.subject in ("start", "days") for row in found):
        changed = f"{' and '.join(lasting)} for good"
    elif len(changed) <= _HEADLINE_ROOM and asked == words:
        return changed, ""
    if len(changed) > _HEADLINE_ROOM:
        changed = count(len(asked), "change")
    more = f"; and {len(words) - _MOST_LISTED} more" if words[_MOST_LISTED:] else ""
    return changed, f"Changed: {'; '.join(words[:_MOST_LISTED])}{more}."


def _gain(
    facts: Facts, changes: Mapping[str, Change], found: Sequence[DifferenceRow]
) -> tuple[Sequence[str], str, str]:
    """The figures that judge it, the end of its headline, and any remark on them."""
    closure = found[0] if found[0].subject == "closure" else None
    when = "in the year" if closure else "a year"

    def known(figure: str) -> bool:
        return figure in changes and changes[figure].change != BLANK

    def in_time(whose: str) -> str:
        more = -changes["not_in_time"].size
        return f"{_more(more)} {whose} start{'s' if abs(more) == 1 else ''} in time"

    if known("treated"):
        if changes["not_in_time"].size and not changes["expected_per_year"].size:
            return _OF_A_FORECAST, in_time(when), ""
        treated = changes["treated"].size
        about = "" if treated else "about "
        return _OF_A_FORECAST, f"the centre treats {about}{_more(treated)} {when}", ""
    if known("not_in_time"):
        return _OF_A_LIST, in_time("on the list"), ""
    summary = facts.lead(SUMMARY)[0]
    if not known("patients_per_year"):
        return (), f"there is {'no' if summary.fractions is None else 'an'} answer", ""
    if (
        not (closure and closure.first_date and closure.last_date)
        or found[1:]
        or not known("patients")
    ):
        return (
            _OF_A_CEILING,
            f"there is room for {_more(changes['patients_per_year'].size)} a year",
            "",
        )
    # A yearly ceiling repeats its horizon, closure and all, but a closure comes only once.
    dates = span(summary.first_date, summary.last_date)
    if closure.last_date < summary.first_date or closure.first_date > summary.last_date:
        remark = (
            f"The closure is outside its dates, {dates}. Choose a scenario whose dates hold it."
        )
        return (), "the ceiling cannot tell", remark
    remark = f"Only {dates} is counted. The yearly figures below repeat those dates."
    return _OF_A_CLOSURE, f"there is room for {_more(changes['patients'].size)}", remark


def _more(change: float) -> str:
    if not change:
        return "as many patients"
    return whole_count(abs(change), "more patient" if change > 0 else "fewer patient")
