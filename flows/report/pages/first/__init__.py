"""Page one: any what-if or breakdown, what needs attention, the answer, and what to do."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.comparisons import what_if
from protoncap.flows.report.pages.first import attention, ceiling, year
from protoncap.flows.report.pages.first.attention import Notice
from protoncap.flows.report.pages.frontiers import holiday_remark
from protoncap.flows.report.pages.outlook import too_late
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.forecast import FORECAST, FORECAST_SUMMARY
from protoncap.flows.report.tables.in_time import IN_TIME
from protoncap.flows.report.tables.outlook import NEXT_STARTS, OUTLOOK_SUMMARY
from protoncap.flows.report.tables.quarter import QUARTER_ASSUMPTIONS
from protoncap.flows.report.tables.warnings import INCOMPLETE
from protoncap.templates.parts import Cell, Grid, Part
from protoncap.templates.wording import count, listing, near_day, number, percent

_NOTICE_LINES, _FEWEST_LINES, _ROOMY_LINES = 15, 7, 11
"""The lines that notices share with the rows and the orders of the other parts; those that notices
get in any case; and the most, with the caveats, at which the page is not crowded."""
_MOST_IN_THE_MAIL = 10
_MOST_STARTS = 4
_NOTICED = 0.05
"""A past quarter whose referrals were out by a smaller share is not worth a remark."""


@dataclass(frozen=True)
class FirstPage:
    what_if: bool
    opening: Part | None
    """What goes before all else: the what-if, or else a breakdown."""
    notices: list[Notice]
    shown: list[Notice]
    """The notices that page one has room for. The appendix has the rest."""
    flags: tuple[str, ...]
    in_headline: list[str]
    """The flags that the headline stands for."""
    news: Notice
    """Among the notices too, if it has a flag."""
    answer: Part
    action: Part | None
    caveats: list[str]
    """What could change the decision."""
    starts: Grid | None
    age: str
    treated: dict[str, float]
    """Each scenario's forecast, for the artifact."""

    @property
    def headline(self) -> str:
        return (self.opening or self.answer).headline

    @property
    def is_crowded(self) -> bool:
        """If so, the page leaves out the months and the next starts, which later pages have."""
        lines = sum(each.lines for each in {*self.shown, self.news}) + len(self.caveats)
        lines += _lines(self.answer, self.action)
        return bool(self.opening) or lines > _ROOMY_LINES

    @property
    def alarm_heading(self) -> str:
        return "Would need attention" if self.what_if else "Needs attention today"

    @property
    def action_heading(self) -> str:
        if self.what_if:
            return "What to do next, on top of the what-if"
        return "What to do for the year" if self.opening else "What to do about it"

    @property
    def sections(self) -> list[tuple[str, list[str]]]:
        """The page as headings with lines of plain text, for the mail and the artifact."""
        alarms = [str(each) for each in self.notices[:_MOST_IN_THE_MAIL]]
        if more := len(self.notices) - len(alarms):
            alarms.append(f"The report has {more} more.")
        action = [f"{self.action.headline}.", *self.action.lines] if self.action else []
        found = [
            (self.headline, self.opening.lines if self.opening else []),
            (self.alarm_heading, alarms),
            (self.answer.headline, self.answer.lines),
            (self.action_heading, action),
            ("Bear in mind", self.caveats),
            ("When a new patient can start", self.starts.lines if self.starts else []),
            (
                self.news.label or "Since the last report",
                [] if self.news.flag else [self.news.text],
            ),
            ("Age of the data", [self.age] if self.age else []),
        ]
        return [(heading, lines) for heading, lines in found if lines]


def page(facts: Facts) -> FirstPage:
    answer: Part
    action: Part | None
    if facts.lead(FORECAST):
        answer, action = year.forecast_answer(facts), year.forecast_action(facts)
    elif facts.lead(IN_TIME):
        answer, action = year.list_answer(facts), year.list_action(facts)
    else:
        answer, action = ceiling.ceiling_answer(facts), ceiling.ceiling_action(facts)
    is_what_if, news = bool(facts.run.place), attention.news(facts)
    opening = what_if(facts) if is_what_if else attention.breakdown(facts)
    found = attention.notices(facts, news)
    flags = Counter(each.flag for each in found)
    warnings = flags.pop("", 0)
    boxed = [each for each in found if is_what_if or each.label != attention.BREAKDOWN]
    taken = _lines(opening, answer, action)
    return FirstPage(
        what_if=is_what_if,
        opening=opening,
        notices=boxed,
        shown=attention.fitting(boxed, max(_FEWEST_LINES, _NOTICE_LINES - taken)),
        flags=(*flags, count(warnings, "warning")) if warnings else tuple(flags),
        in_headline=[each.flag for each in found if each not in boxed],
        news=news,
        answer=answer,
        action=action,
        caveats=list(filter(None, _caveats(facts))),
        starts=None if opening or INCOMPLETE in facts.run.flags else next_starts(facts),
        age=attention.data_age(facts),
        treated={row.scenario: row.treated for row in facts[FORECAST] if row.category is None},
    )


def _lines(*parts: Part | None) -> int:
    """Those of their orders and rows, which make one page longer than another."""
    return sum(len(p.orders) + len(p.grid.rows if p.grid else ()) for p in parts if p)


def _caveats(facts: Facts) -> Iterator[str]:
    for row in facts[QUARTER_ASSUMPTIONS] if INCOMPLETE not in facts.run.flags else ():
        if row.column == "demand" and abs(off := row.relative_difference or 0) >= _NOTICED:
            side = f"{percent(abs(off))} {'above' if off > 0 else 'below'}"
            chance = "" if row.beyond_chance else " Chance could explain that."
            yield f"The past quarter ran {side} the referrals that are assumed here.{chance}"
    if (outlook := facts.first(OUTLOOK_SUMMARY)) and outlook.prolonged:
        yield (
            f"Closures and other lost days prolong {count(outlook.prolonged, 'course')} by more "
            f"than two days, and the longest by {outlook.longest_prolongation}."
        )
    yield holiday_remark(facts)
    if any("demand_error" in row.left_out for row in facts.lead(FORECAST_SUMMARY)):
        yield "The range of patients holds only if referrals keep their rate."
    most, total = facts.lead(SUMMARY)[0].patients_per_year, facts.total(FORECAST)
    if total and most is not None and round(most) < round(total.treated):
        yield (
            f"Go by {number(total.treated)} patients, not by the appendix’s {number(most)}, "
            "which holds each category to a fixed share."
        )


def next_starts(facts: Facts) -> Grid | None:
    """Categories by date. With many dates, the closest share a line, under the later one."""
    rows, today = facts.lead(NEXT_STARTS), facts.run.date
    groups = [[each] for each in sorted({row.next_start or date.max for row in rows})]
    while len(groups) > _MOST_STARTS:
        place = min(range(len(groups) - 1), key=lambda k: groups[k + 1][-1] - groups[k][0])
        groups[place : place + 2] = [groups[place] + groups[place + 1]]
    lines, missed = [], too_late(facts)
    for dates in groups:
        own = [row for row in rows if (row.next_start or date.max) in dates]
        when = {today: "Today", date.max: "Not within a year"}.get(dates[-1])
        when = f"{'By ' if dates[1:] else ''}{when or near_day(dates[-1], today)}"
        names = listing([row.category for row in own], room=150)
        late = [row.category for row in own if row.category in missed]
        whose = f" for {listing(late)}" if own[1:] else ""
        note = f"Too late{whose}: a patient would be turned away by then" if late else ""
        lines.append((Cell(when), Cell(names, note)))
    return Grid(("", ""), lines) if lines else None
