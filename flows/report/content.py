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
from protoncap.templates.wording import count, number, percent, sentence, shorten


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
    lead: Profile | None
    """The first scenario's, if it has an answer."""
    headline: str
    calendar: Calendar
    booking: Booking | None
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
    booked = booking(first, results.plan, lead.bands) if lead and results.plan else None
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
        groups=compare_groups(studies, by_name, profiles),
        lead=lead,
        headline=_headline(summaries, lead, len(profiles)),
        calendar=calendar(first),
        booking=booked,
        changes=changes,
        notices=notices,
        accuracy=_accuracy(summaries),
        points=list(brief_points(lead, booked, changes, notices, options.currency)),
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


def _unfinished(summaries: list[SummaryRow]) -> list[str]:
    failed = [
        f"“{row.scenario}” has no answer: {sentence(row.message)}"
        for row in summaries
        if row.fractions is None
    ]
    return failed + [
        f"“{row.scenario}” was cut short: {sentence(row.message)}"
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
        f"{number(worst.gap, 2)} fractions, or {percent(worst.relative_gap, 4)} of the most "
        f"fractions, in “{shorten(worst.scenario)}”."
        + (f" The frontier is exact in {count(exact, 'other scenario')}." if exact else "")
    )
