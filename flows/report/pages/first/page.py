"""Page one, in its order: what needs attention, the answer, what to do, and next starts."""

from collections import Counter
from dataclasses import dataclass, replace

from protoncap.flows.report.pages import growth
from protoncap.flows.report.pages.first.actions import Advice, ceiling_advice
from protoncap.flows.report.pages.first.answer import Answer, ceiling_answer
from protoncap.flows.report.pages.first.attention import BREAKDOWN, Notice, notices
from protoncap.flows.report.pages.first.changes import Changes, changes_since
from protoncap.flows.report.pages.first.first_action import first_action, list_action
from protoncap.flows.report.pages.first.freshness import data_age
from protoncap.flows.report.pages.first.next_starts import Starts, next_starts
from protoncap.flows.report.pages.first.picture import Picture, picture
from protoncap.flows.report.pages.first.what_if import WhatIf, marked_hypothetical, what_if
from protoncap.flows.report.pages.first.year import forecast_answer, list_answer
from protoncap.flows.report.pages.outlook import too_late
from protoncap.flows.report.pages.outlook.breakdown import Lead, breakdown_lead
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.in_time import lead_in_time
from protoncap.flows.report.tables.answer import answer_rows
from protoncap.templates.wording import count, plain, shorten

_MOST_NOTICES, _BESIDE_AN_OPENING = 4, 2
_LONGEST_NOTICE = 320


@dataclass(frozen=True)
class FirstPage:
    what_if: WhatIf | None
    opening: WhatIf | Lead | None
    """What goes before all else: the what-if, or else a breakdown."""
    notices: list[Notice]
    flags: tuple[str, ...]
    changes: Changes
    """Among the notices too, if it has a flag."""
    age: str
    answer: Answer
    picture: Picture | None
    """The picture of the ceiling, where that is the answer."""
    starts: list[Starts]
    advice: Advice | None
    growth: str
    """The cheapest hours for the centre's target, or why there is no page of growth."""

    @property
    def headline(self) -> str:
        return (self.what_if or self.answer).headline

    @property
    def alarm_heading(self) -> str:
        return "Would need attention" if self.what_if else "Needs attention today"

    @property
    def shown(self) -> list[Notice]:
        """The notices that page one has room for, each cut to a few lines."""
        some = self.notices[: _BESIDE_AN_OPENING if self.opening else _MOST_NOTICES]
        return [replace(each, text=shorten(each.text, _LONGEST_NOTICE)) for each in some]


def first_page(run: SolvedRun) -> FirstPage:
    rows, changes, year = answer_rows(run), changes_since(run), lead_in_time(run)
    asked, grown = what_if(run), growth.page(run.facts)
    found = marked_hypothetical(run, lambda one: notices(one, changes))
    if year is None:
        said, todo = ceiling_answer(run, rows), ceiling_advice(run, rows)
    elif run.forecast:
        said, todo = forecast_answer(run, run.forecast, year, rows), first_action(run)
    else:
        said, todo = list_answer(run, year), list_action(run, year)
    opening = asked or breakdown_lead(run)
    boxed = [each for each in found if asked or each.label != BREAKDOWN]
    has_starts = not (opening or said.categories or boxed[_MOST_NOTICES - 1 :])
    return FirstPage(
        what_if=asked,
        opening=opening,
        notices=boxed,
        flags=_flags(found),
        changes=changes,
        age=data_age(run),
        answer=said,
        picture=None if year else picture(run, rows),
        starts=next_starts(run.outlook, too_late(run)) if run.outlook and has_starts else [],
        advice=todo,
        growth=plain(
            growth.target_sentence(run.facts)
            if grown
            else ""
            if year
            else growth.no_growth(run.facts)
        ),
    )


def _flags(found: list[Notice]) -> tuple[str, ...]:
    counts = Counter(notice.flag for notice in found)
    warnings = counts.pop("", 0)
    return (*counts, *[count(warnings, "warning")] * bool(warnings))
