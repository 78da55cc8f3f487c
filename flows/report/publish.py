"""Gathers what a report says from a run's tables, and writes its files."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from protoncap.flows.answers import ANSWERS, Answer, Part
from protoncap.flows.report.facts import Brief, Facts, RunInfo
from protoncap.flows.report.pages import first
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling import SUMMARY, SummaryRow
from protoncap.flows.report.tables.in_time import IN_TIME
from protoncap.flows.report.tables.register import all_tables
from protoncap.flows.report.tables.writing import write_tables
from protoncap.templates.pdf import to_pdf
from protoncap.templates.render import render


@dataclass(frozen=True)
class Content:
    """Everything that the report says. The templates know it as `report`."""

    run: RunInfo
    first_page: first.FirstPage
    ceiling: SummaryRow
    """The lead scenario's."""
    has_year: bool
    """Whether the report is about a forecast or a long waiting list, and not the ceiling."""
    chapters: list[Answer]
    """The chapters that have something to say, as does the appendix."""
    appendix: list[Answer]
    pages: dict[str, object]
    """What each of them says, by its name."""

    def render(self, template: str) -> str:
        return render(template, self, self.run.options.currency)

    def brief(self) -> Brief:
        return Brief(
            subject=" ".join(self.render("brief/subject.txt").split()),
            text=self.render("brief/mail.txt"),
            html=self.render("brief/mail.html"),
            headline_markdown=self.render("brief/headline.md"),
            marginal_costs_markdown=self.render("brief/marginal-costs.md"),
            headline=self.first_page.headline,
            flags=self.first_page.flags,
        )


def compose(facts: Facts) -> Content:
    pages = {
        answer.name: page
        for answer in ANSWERS
        if answer.title
        and (page := import_module(f"{__package__}.pages.{answer.name}").page(facts))
    }
    chapters = [answer for answer in ANSWERS if answer.name in pages]
    has_year = bool(facts.lead(IN_TIME))
    main = (Part.MAIN,) if has_year else (Part.MAIN, Part.CEILING)
    return Content(
        run=facts.run,
        first_page=first.page(facts),
        ceiling=facts[SUMMARY][facts.run.place],
        has_year=has_year,
        chapters=[chapter for chapter in chapters if chapter.part in main],
        appendix=[chapter for chapter in chapters if chapter.part not in main],
        pages=pages,
    )


def publish(folder: Path, run: SolvedRun) -> Brief:
    content = compose(run.facts)
    html = content.render("pages/report.html")
    (folder / "report.html").write_bytes(html.encode())
    (folder / "report.pdf").write_bytes(to_pdf(html))
    # The tables come after the PDF, whose layout takes the most memory.
    write_tables(folder, all_tables(run))
    return content.brief()
