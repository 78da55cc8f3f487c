"""Everything that the report says, gathered for the templates and the tables."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from protoncap.flows.drop import Drop
from protoncap.flows.report.changes import Changes, changes_since
from protoncap.flows.report.days import Booking, Calendar, booking, calendar
from protoncap.flows.report.figures import bottleneck_rows, summary_row
from protoncap.flows.report.groups import Group, compare_groups
from protoncap.flows.report.points import brief_points
from protoncap.flows.report.profile import Profile, profile
from protoncap.flows.report.records import ReportOptions
from protoncap.flows.report.rows import BottleneckRow, SummaryRow
from protoncap.flows.solving import Results
from protoncap.model.findings import Study
from protoncap.templates.wording import amount, count, rate, sentence, shorten, signed


@dataclass(frozen=True)
class Content:
    options: ReportOptions
    run_name: str
    run_date: date
    files: list[str]
    studies: tuple[Study, ...]
    summaries: list[SummaryRow]
    profiles: dict[str, Profile]
    """By scenario, for those with an answer."""
    bottlenecks: list[BottleneckRow]
    groups: list[Group]
    what_if: Group | None
    """The first scenario beside its what-if, in a run that asked for one."""
    lead: Profile | None
    """The first scenario's, if it has an answer."""
    headline: str
    brief_headline: str
    calendar: Calendar
    booking: Booking | None
    bookable: str
    """How the search for a plan in whole patients ended. Empty if there was none."""
    changes: Changes
    notices: list[str]
    """Scenarios with no answer or half of one, then warnings about the inputs."""
    accuracy: str
    points: list[tuple[str, list[str]]]
    """Page one in brief."""


def compose(
    drop: Drop, results: Results, previous: Path | None, options: ReportOptions, run_name: str
) -> Content:
    studies, first = results.studies, results.studies[0]
    by_name = {study.scenario.name: summary_row(study) for study in studies}
    summaries = list(by_name.values())
    profiles = {
        summary.scenario: found
        for study, summary in zip(studies, summaries, strict=True)
        if (found := profile(study, summary))
    }
    lead = profiles.get(first.scenario.name)
    groups = compare_groups(studies, by_name, profiles)
    what_if = next(filter(_is_what_if, groups[:1]), None)
    headline = _headline(summaries, lead, len(profiles))
    booked = booking(first, results.plan, lead.bands) if lead and results.plan else None
    bookable = booked.verdict if booked else _no_plan(results.no_plan)
    changes = changes_since(previous, drop, summaries)
    notices = [*_unfinished(summaries), *map(str, drop.warnings)]
    return Content(
        options=options,
        run_name=run_name,
        run_date=drop.run_date,
        files=sorted(drop.files),
        studies=studies,
        summaries=summaries,
        profiles=profiles,
        bottlenecks=[row for study in studies for row in bottleneck_rows(study)],
        groups=groups,
        what_if=what_if,
        lead=lead,
        headline=headline,
        brief_headline=_what_if_headline(what_if) if what_if else headline,
        calendar=calendar(first),
        booking=booked,
        bookable=bookable,
        changes=changes,
        notices=notices,
        accuracy=_accuracy(summaries),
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


def _accuracy(summaries: list[SummaryRow]) -> str:
    answered = [row for row in summaries if row.gap is not None]
    rough = [row for row in answered if not row.exact]
    if not answered:
        return "No frontier was found, so there is no gap to certify."
    if not rough:
        return "Every frontier is exact: its certified gap is zero, up to rounding."
    worst = max(rough, key=lambda row: row.relative_gap or 0)
    exact = len(answered) - len(rough)
    return (
        "No plan can pass a frontier by more than its certified gap. The largest is "
        f"{rate(worst.gap or 0)} fractions, or {rate(100 * (worst.relative_gap or 0))}% of the "
        f"most fractions, in “{shorten(worst.scenario)}”."
        + (f" The frontier is exact in {count(exact, 'other scenario')}." if exact else "")
    )
