"""Everything that the report says, gathered for the templates."""

from dataclasses import dataclass
from datetime import date
from importlib import import_module

from protoncap.flows.answers import ANSWERS, Answer, Part
from protoncap.flows.report.facts import Facts
from protoncap.flows.report.interface import Brief, ReportOptions
from protoncap.flows.report.pages import first
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling import SUMMARY, SummaryRow
from protoncap.flows.report.tables.in_time import total_in_time
from protoncap.model.findings import Study
from protoncap.templates.render import render


@dataclass(frozen=True)
class Content:
    facts: Facts
    options: ReportOptions
    run_name: str
    run_date: date
    one: first.FirstPage
    has_year: bool
    """Whether the report is about a forecast or a long waiting list, and not the ceiling."""
    chapters: list[Answer]
    """The chapters that have something to say, as does the appendix."""
    appendix: list[Answer]
    pages: dict[str, object]
    """What each of them says, by its name."""
    place: int
    """The lead scenario's, among the next two."""
    studies: tuple[Study, ...]
    summaries: tuple[SummaryRow, ...]

    def render(self, template: str) -> str:
        return render(template, self, self.options.currency)

    def brief(self) -> Brief:
        return Brief(
            subject=" ".join(self.render("brief/subject.txt").split()),
            text=self.render("brief/mail.txt"),
            html=self.render("brief/mail.html"),
            headline_markdown=self.render("brief/headline.md"),
            marginal_costs_markdown=self.render("brief/marginal-costs.md"),
            headline=self.one.headline,
            flags=self.one.flags,
        )


def compose(run: SolvedRun) -> Content:
    has_year = bool(total_in_time(run.facts, run.facts.run.lead))
    pages = {each.name: page for each in ANSWERS if each.title and (page := _page(each, run))}
    chapters = [each for each in ANSWERS if each.name in pages]
    main = (Part.MAIN,) if has_year else (Part.MAIN, Part.CEILING)
    return Content(
        facts=run.facts,
        options=run.options,
        run_name=run.run_name,
        run_date=run.drop.run_date,
        one=first.page(run.facts),
        has_year=has_year,
        chapters=[chapter for chapter in chapters if chapter.part in main],
        appendix=[chapter for chapter in chapters if chapter.part not in main],
        pages=pages,
        place=run.place,
        studies=run.results.studies,
        summaries=run.facts[SUMMARY],
    )


def _page(answer: Answer, run: SolvedRun) -> object:
    """What its chapter says, or None if it has nothing to say."""
    page = import_module(f"{__package__}.pages.{answer.name}").page
    return page(run.facts if "facts" in page.__annotations__ else run)
