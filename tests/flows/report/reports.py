"""Real reports from small drops, and ways to read them back."""

import csv
import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path

from pypdf import PdfReader

from protoncap.flows.drop import read_drop
from protoncap.flows.report import Brief, ReportOptions, write_report
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.runs.run_json import Request, stored_facts, write_inputs, write_record
from protoncap.flows.solving import Results, Unanswered
from protoncap.model.frontier.study import study_scenario
from protoncap.model.question import Effort
from tests.flows.solved import results_for, results_of
from tests.support import RUN_DATE

CLINIC_DATE = date(2027, 1, 25)


@dataclass
class Report:
    folder: Path
    brief: Brief

    @cached_property
    def pdf(self):
        return PdfReader(self.folder / "report.pdf")

    @cached_property
    def pages(self):
        """Each page's text on one line."""
        return [" ".join(page.extract_text().split()) for page in self.pdf.pages]

    @property
    def text(self):
        return " ".join(self.pages)

    @property
    def html(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")

    def header(self, name):
        return (self.folder / f"{name}.csv").read_text(encoding="utf-8").partition("\n")[0]

    def table(self, name, **where):
        """The matching rows of a CSV file, with its figures as floats."""
        with (self.folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            rows = [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]
        return [row for row in rows if where.items() <= row.items()]

    def row(self, name, **where):
        (row,) = self.table(name, **where)
        return row


def _cell(text):
    return float(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else text


def solve(folder, **choices):
    drop = replace(read_drop(folder, RUN_DATE, **choices), modified=None)
    lead = drop.scenarios[int("what_if" in choices)]
    return drop, tuple(study_scenario(s, lead=s is lead) for s in drop.scenarios)


def solve_all(
    folder, run_date=RUN_DATE, *, replications=40, plan_seconds=0, advice=False, **choices
):
    """The answers as a run finds them. The plan and the advice must be asked for."""
    drop = read_drop(folder, run_date, patients=True, **choices)
    effort = Effort(600, plan_seconds, replications, advice)
    results = results_for(drop, effort, lead=int("what_if" in choices))
    return replace(drop, modified=None, patients_modified=None), results


def write(folder, drop, found, *, plan=None, no_plan="", previous=None, **options):
    """A whole run's folder, from studies or from all results."""
    unplanned = Unanswered("plan", no_plan) if no_plan else None
    results = found if isinstance(found, Results) else results_of(found, plan, unplanned)
    folder.mkdir(exist_ok=True)
    earlier = stored_facts(previous) if previous else None
    brief = write_report(
        folder, SolvedRun(drop, results, ReportOptions(**options), folder.name, earlier)
    )
    started = datetime(2027, 1, 4, tzinfo=UTC)
    studies = [(study, ()) for study in results.studies]
    write_inputs(folder, drop)
    write_record(folder, drop, studies, Request(), brief, started=started, effort={})
    return Report(folder, brief)


def write_drop(folder, **tables):
    """Each keyword is a file, given as a list of rows."""
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return folder


def layout_faults(html):
    """Text that leaves its cell or page, headings that end a page, and pages left half empty.

    The last page may end early, and so may one before a chapter that begins its own.
    """
    from weasyprint import HTML
    from weasyprint.formatting_structure.boxes import ReplacedBox, TableCellBox, TextBox

    faults = []

    def visit(box, left, right, ink):
        if isinstance(box, TableCellBox):
            left, right = box.border_box_x(), box.border_box_x() + box.border_width()
        if isinstance(box, ReplacedBox) or (isinstance(box, TextBox) and box.text.strip()):
            ink.append(box)
            if box.content_box_x() < left - 1 or box.content_box_x() + box.width > right + 1:
                faults.append(f"{getattr(box, 'text', 'a chart')!r} sticks out")
        for child in getattr(box, "children", ()):
            visit(child, left, right, ink)

    pages = [page._page_box for page in HTML(string=html).render().pages]
    before_tear_off = {
        number for number, page in enumerate(pages) if any(map(_begins_a_page, page.descendants()))
    }
    for number, page in enumerate(pages, start=1):
        ink = []
        visit(page.children[0], page.content_box_x(), page.content_box_x() + page.width, ink)
        lowest = max(ink, key=lambda box: box.position_y + box.height)
        filled = (lowest.position_y + lowest.height - page.content_box_y()) / page.height
        if filled > 1.005 or (filled < 0.5 and number not in (*before_tear_off, len(pages))):
            faults.append(f"page {number} is {filled:.0%} full")
        if lowest.element_tag in ("h2", "h3", "h4", "th", "figcaption"):
            faults.append(f"page {number} ends with the heading {lowest.text!r}")
    return faults


def _begins_a_page(box):
    return box.element_tag in ("section", "article", "main", "div") and (
        box.style["break_before"] == "page"
        and any(c.element_tag in ("h2", "h3") for c in box.descendants())
    )
