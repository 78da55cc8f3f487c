"""Page one, in its order: what needs attention, the answer, next starts, and what to do."""

from collections import Counter
from dataclasses import dataclass

from protoncap.flows.report.pages import growth
from protoncap.flows.report.pages.first.actions import Advice, ceiling_advice
from protoncap.flows.report.pages.first.answer import Answer, answer
from protoncap.flows.report.pages.first.attention import Notice, notices
from protoncap.flows.report.pages.first.changes import Changes, changes_since
from protoncap.flows.report.pages.first.forecast_actions import forecast_advice
from protoncap.flows.report.pages.first.freshness import data_age
from protoncap.flows.report.pages.first.next_starts import Starts, next_starts
from protoncap.flows.report.pages.first.picture import Picture, picture
from protoncap.flows.report.pages.first.what_if import WhatIf, marked_hypothetical, what_if
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.answer import answer_rows
from protoncap.templates.wording import count, plain


@dataclass(frozen=True)
class FirstPage:
    what_if: WhatIf | None
    notices: list[Notice]
    changes: Changes
    """Among the notices too, if it has a flag."""
    age: str
    answer: Answer
    picture: Picture
    starts: list[Starts]
    advice: Advice | None
    growth: str
    """The cheapest hours for the centre's target, or the column that would give a growth page."""

    @property
    def headline(self) -> str:
        return (self.what_if or self.answer).headline

    @property
    def flags(self) -> tuple[str, ...]:
        counts = Counter(notice.flag for notice in self.notices)
        warnings = counts.pop("", 0)
        return (*counts, *[count(warnings, "warning")] * bool(warnings))


def first_page(run: SolvedRun) -> FirstPage:
    rows, changes, grown = answer_rows(run), changes_since(run), growth.page(run)
    return FirstPage(
        what_if=what_if(run),
        notices=marked_hypothetical(run, lambda one: notices(one, changes)),
        changes=changes,
        age=data_age(run),
        answer=answer(run, rows),
        picture=picture(run, rows),
        starts=next_starts(run.outlook) if run.outlook else [],
        advice=(forecast_advice(run, grown) if run.forecast else ceiling_advice(run, rows)),
        growth=plain(grown.target if grown else growth.no_growth(run)),
    )
