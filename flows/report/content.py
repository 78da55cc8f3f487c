"""Everything that the report says, gathered for the templates."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from protoncap.flows.report.interface import ReportOptions
from protoncap.flows.report.material import Material
from protoncap.flows.report.pages.bottlenecks import limit_label
from protoncap.flows.report.pages.comparisons import Group
from protoncap.flows.report.pages.first.brief import brief_points
from protoncap.flows.report.pages.first.changes import Changes, changes_since
from protoncap.flows.report.pages.register import CHAPTERS, Chapter
from protoncap.flows.report.pages.scenarios import Profile, profile
from protoncap.flows.report.tables.load import FULL, room_rows
from protoncap.flows.report.tables.summary import SummaryRow, summary_row
from protoncap.model.findings import Study
from protoncap.templates.wording import amount, count, sentence, shorten, signed


@dataclass(frozen=True)
class Content:
    options: ReportOptions
    run_name: str
    run_date: date
    studies: tuple[Study, ...]
    summaries: list[SummaryRow]
    limit_labels: list[str]
    chapters: list[Chapter]
    """Those that have something to say."""
    pages: dict[str, Any]
    """What each of them says, by its name."""
    what_if: Group | None
    """The first scenario beside its what-if, in a run that asked for one."""
    lead: Profile | None
    """The lead scenario's, if it has an answer."""
    headline: str
    brief_headline: str
    bookable: str
    """How the search for a plan in whole patients ended. Empty if there was none."""
    changes: Changes
    notices: list[str]
    """Scenarios with no answer or half of one, then warnings about the inputs."""
    points: list[tuple[str, list[str]]]
    """Page one in brief."""
    full: float = FULL


def compose(material: Material) -> Content:
    drop, results, options = material.drop, material.results, material.options
    pages: dict[str, Any] = {c.name: page for c in CHAPTERS if (page := c.page(material))}
    summaries = [summary_row(study) for study in results.studies]
    lead = profile(material.lead)
    what_if = next(filter(_is_what_if, pages.get("comparisons", [])[:1]), None)
    headline = _headline(summaries, lead, sum(row.fractions is not None for row in summaries))
    bookable = pages["plan"].verdict if "plan" in pages else _no_plan(results.no_plan)
    changes = changes_since(material.previous, drop, summaries)
    notices = [*_unfinished(summaries), *map(str, drop.warnings)]
    return Content(
        options=options,
        run_name=material.run_name,
        run_date=drop.run_date,
        studies=results.studies,
        summaries=summaries,
        limit_labels=[limit_label(study, list(room_rows(study))) for study in results.studies],
        chapters=[chapter for chapter in CHAPTERS if chapter.name in pages],
        pages=pages,
        what_if=what_if,
        lead=lead,
        headline=headline,
        brief_headline=_what_if_headline(what_if) if what_if else headline,
        bookable=bookable,
        changes=changes,
        notices=notices,
        points=list(brief_points(lead, what_if, bookable, changes, notices, options.currency)),
    )


def _headline(summaries: list[SummaryRow], lead: Profile | None, answered: int) -> str:
    if lead is None:
        if not answered and len(summaries) > 1:
            return "No scenario has an answer"
        return f"“{shorten(summaries[0].scenario)}” has no answer"
    if lead.treats_nobody:
        return f"No patient can be treated {lead.condition}"
    patients = count(lead.summary.patients_per_year or 0, "patient")
    return f"The rooms can treat up to {patients} a year {lead.condition}"


def _is_what_if(group: Group) -> bool:
    names = [member.summary.scenario for member in group.members]
    return len(names) == 2 and names[1].startswith(f"{names[0]} (what-if")


def _what_if_headline(group: Group) -> str:
    def answer(row: SummaryRow) -> str:
        if row.patients_per_year is None:
            return "no answer"
        return f"up to {count(row.patients_per_year, 'patient')} a year"

    before, after = group.members
    gain = after.change.extra_patients_per_year
    text = f"What-if on “{shorten(before.summary.scenario)}”: {answer(after.summary)}"
    if gain is None:
        return f"{text}, against {answer(before.summary)}"
    return f"{text} ({'no change' if amount(gain) == '0' else signed(amount(gain))})"


def _no_plan(reason: str) -> str:
    return reason and f"No plan in whole patients was made. {sentence(reason)}"


def _unfinished(summaries: list[SummaryRow]) -> list[str]:
    failed = [
        f"“{row.scenario}” has no answer: {sentence(row.message)}"
        for row in summaries
        if row.fractions is None
    ]
    return failed + [
        f"“{row.scenario}”: {sentence(row.message)}"
        for row in summaries
        if row.fractions is not None and row.message
    ]
