"""Writes a report's files, and words its brief."""

from pathlib import Path

import polars as pl

from protoncap.flows.report import rows
from protoncap.flows.report.breakpoints import frontier_tables
from protoncap.flows.report.content import Content
from protoncap.flows.report.export import table, write_tables
from protoncap.flows.report.records import Brief
from protoncap.templates.pdf import to_pdf
from protoncap.templates.render import render


def publish(folder: Path, content: Content) -> Brief:
    def page(name: str) -> str:
        return render(name, content, content.options.currency)

    write_tables(folder, _tables(content))
    html = page("pages/report.html")
    (folder / "report.html").write_bytes(html.encode())
    (folder / "report.pdf").write_bytes(to_pdf(html))
    return Brief(
        subject=" ".join(page("brief/subject.txt").split()),
        text=page("brief/mail.txt"),
        html=page("brief/mail.html"),
        headline_markdown=page("brief/headline.md"),
        marginal_costs_markdown=page("brief/marginal-costs.md"),
    )


def _tables(content: Content) -> dict[str, pl.DataFrame]:
    """By file name, in the order of the workbook's sheets."""
    profiles = content.profiles.values()
    members = [member for group in content.groups for member in group.members]
    tables = {
        "summary": table(rows.SummaryRow, content.summaries),
        "levers": table(rows.LeverRow, (row for each in profiles for row in each.levers)),
        **frontier_tables(content.studies),
        "stages": table(rows.StageRow, (row for each in profiles for row in each.stages)),
        "operating-mix": table(rows.MixRow, (row for each in profiles for row in each.mix)),
        "bottlenecks": table(rows.BottleneckRow, content.bottlenecks),
        "rooms": table(rows.RoomRow, (row for each in profiles for row in each.rooms)),
        "comparisons": table(rows.ComparisonRow, (member.change for member in members)),
        "load": table(rows.LoadRow, content.calendar.load),
        "calendar-costs": table(rows.CalendarCostRow, content.calendar.costs),
        "changes": table(rows.ChangeRow, content.changes.rows),
    }
    if booking := content.booking:
        tables |= {
            "plan": table(rows.StartRow, booking.starts),
            "plan-summary": table(rows.PlanSummaryRow, [booking.summary]),
            "plan-weeks": table(rows.WeekRow, booking.week_rows),
            "plan-load": table(rows.LoadRow, booking.load),
        }
    return tables
