"""Everything that the report says, gathered for the templates."""

from dataclasses import dataclass
from datetime import date

from protoncap.flows.report.interface import ReportOptions
from protoncap.flows.report.pages.first.page import FirstPage, first_page
from protoncap.flows.report.pages.register import BY_THE_CEILING, BY_THE_YEAR, Chapter
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.in_time import lead_in_time
from protoncap.flows.report.tables.load import FULL
from protoncap.flows.report.tables.summary import SummaryRow, summary_row
from protoncap.model.findings import Study


@dataclass(frozen=True)
class Content:
    options: ReportOptions
    run_name: str
    run_date: date
    one: FirstPage
    has_year: bool
    """Whether the report is about a forecast or a long waiting list, and not the ceiling."""
    chapters: list[Chapter]
    """The chapters that have something to say, as does the appendix."""
    appendix: list[Chapter]
    pages: dict[str, object]
    """What each of them says, by its name."""
    place: int
    """The lead scenario's, among the next two."""
    studies: tuple[Study, ...]
    summaries: list[SummaryRow]
    full: float = FULL


def compose(run: SolvedRun) -> Content:
    has_year = bool(lead_in_time(run))
    main, appendix = BY_THE_YEAR if has_year else BY_THE_CEILING
    pages = {each.name: page for each in (*main, *appendix) if (page := each.page(run))}
    return Content(
        options=run.options,
        run_name=run.run_name,
        run_date=run.drop.run_date,
        one=first_page(run),
        has_year=has_year,
        chapters=[chapter for chapter in main if chapter.name in pages],
        appendix=[chapter for chapter in appendix if chapter.name in pages],
        pages=pages,
        place=run.place,
        studies=run.results.studies,
        summaries=[summary_row(study) for study in run.results.studies],
    )
