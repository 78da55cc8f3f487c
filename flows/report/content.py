"""Everything that the report says, gathered for the templates."""

from dataclasses import dataclass
from datetime import date

from protoncap.flows.report.interface import ReportOptions
from protoncap.flows.report.pages.bottlenecks import limit_label
from protoncap.flows.report.pages.first.page import FirstPage, first_page
from protoncap.flows.report.pages.register import CHAPTERS, Chapter
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.load import FULL, room_rows
from protoncap.flows.report.tables.summary import SummaryRow, summary_row
from protoncap.model.findings import Study


@dataclass(frozen=True)
class Content:
    options: ReportOptions
    run_name: str
    run_date: date
    one: FirstPage
    chapters: list[Chapter]
    """Those that have something to say."""
    pages: dict[str, object]
    """What each of them says, by its name."""
    place: int
    """The lead scenario's, among the next four."""
    studies: tuple[Study, ...]
    summaries: list[SummaryRow]
    limit_labels: list[str]
    forecasts: list[float | None]
    """Patients a year."""
    full: float = FULL


def compose(run: SolvedRun) -> Content:
    studies, forecasts = run.results.studies, run.results.forecasts
    pages = {chapter.name: page for chapter in CHAPTERS if (page := chapter.page(run))}
    return Content(
        options=run.options,
        run_name=run.run_name,
        run_date=run.drop.run_date,
        one=first_page(run),
        chapters=[chapter for chapter in CHAPTERS if chapter.name in pages],
        pages=pages,
        place=run.place,
        studies=studies,
        summaries=[summary_row(study) for study in studies],
        limit_labels=[limit_label(study, list(room_rows(study))) for study in studies],
        forecasts=[each.total.started.mean if each else None for each in forecasts],
    )
