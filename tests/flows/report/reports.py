"""Real reports from small drops, and ways to read them back."""

import csv
import gc
import html
import io
import os
import re
from dataclasses import replace
from datetime import UTC, date, datetime
from difflib import unified_diff
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from pypdf import PdfReader

from protoncap.flows.drop import read_drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.runs.run_json import Request, stored_facts, write_inputs, write_record
from protoncap.flows.solving import Results, Unanswered
from protoncap.model.frontier.study import study_scenario
from protoncap.model.question import Effort
from protoncap.templates.pdf import laid_out, printed
from tests.flows.solved import results_for, results_of
from tests.support import RUN_DATE

CLINIC_DATE = date(2027, 1, 25)
SNAPSHOTS = Path(__file__).parent / "snapshots"


class Report:
    """A solved run's report. Each part is made when a test first asks for it, and only once.

    From cheap to dear: `facts`; `sections`, `html` and `brief`; `folder` and `table`; `faults`,
    `pages` and `text`, which lay out the PDF.
    """

    def __init__(self, run, folder=None):
        self.run, self.facts, self._folder = run, run.facts, folder

    @cached_property
    def content(self):
        from protoncap.flows.report.publish import compose

        return compose(self.facts)

    @cached_property
    def html(self):
        return self.content.render("pages/report.html")

    @cached_property
    def brief(self):
        return self.content.brief()

    @cached_property
    def sections(self):
        """The text of each chapter by its id, on one line, with a space between cells."""
        found = re.findall(r'<section id="(\w+)"[^>]*>(.*?)</section>', self.html, re.DOTALL)
        return {name: text_of(markup) for name, markup in found}

    @cached_property
    def document(self):
        gc.disable()  # As in a run. It saves a fifth of the time.
        try:
            return laid_out(self.html)
        finally:
            gc.enable()

    @property
    def faults(self):
        return _faults_of(self.document)

    @cached_property
    def pdf(self):
        return PdfReader(io.BytesIO(printed(self.document)))

    @cached_property
    def pages(self):
        """Each page's text on one line, read back from the PDF."""
        return [" ".join(page.extract_text().split()) for page in self.pdf.pages]

    @property
    def text(self):
        return " ".join(self.pages)

    @cached_property
    def folder(self):
        """A run's folder, with all but its PDF."""
        from protoncap.flows.report.tables.register import all_tables
        from protoncap.flows.report.tables.writing import write_tables

        if self._folder is None:
            self._temporary = TemporaryDirectory()
        folder, drop = self._folder or Path(self._temporary.name), self.run.drop
        folder.mkdir(exist_ok=True)
        (folder / "report.html").write_bytes(self.html.encode())
        write_tables(folder, all_tables(self.run))
        write_inputs(folder, drop)
        studies = [(study, ()) for study in self.run.results.studies]
        started = datetime(2027, 1, 4, tzinfo=UTC)
        write_record(folder, drop, studies, Request(), self.brief, started=started, effort={})
        return folder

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


def text_of(markup):
    spaced = re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>|<br>|<small>", " ", markup))
    return " ".join(html.unescape(spaced).replace("\u2060", "").split())


def assert_snapshot(name, text):
    """The wording is that of snapshots/NAME.txt. Figures are masked: assert those from tables.

    Run the test with UPDATE_SNAPSHOTS=1 to write the file, and read what changed.
    """
    masked = re.sub(r"[+−]?\$?\d(?:[\d,.]*\d)?[MB]?", "#", text)
    lines = re.sub(r"#(?: ?[–%]? ?#)+", "#", masked).replace(". ", ".\n") + "\n"
    path = SNAPSHOTS / f"{name}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        SNAPSHOTS.mkdir(exist_ok=True)
        path.write_text(lines, encoding="utf-8")
    stored = path.read_text(encoding="utf-8")
    assert lines == stored, "\n".join(unified_diff(stored.split("\n"), lines.split("\n"), n=0))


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


def report_of(drop, found, *, plan=None, no_plan="", previous=None, folder=None, **options):
    """From studies or from all results. Nothing is rendered or written until it is asked for."""
    unplanned = Unanswered("plan", no_plan) if no_plan else None
    results = found if isinstance(found, Results) else results_of(found, plan, unplanned)
    earlier = stored_facts(previous) if previous else None
    name = folder.name if folder else "run"
    return Report(SolvedRun(drop, results, ReportOptions(**options), name, earlier), folder)


def write(folder, drop, found, **choices):
    """The same, with its folder written at once, for a later run to compare with."""
    report = report_of(drop, found, folder=folder, **choices)
    assert report.folder == folder
    return report


def write_drop(folder, **tables):
    """Each keyword is a file, given as a list of rows."""
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return folder


def layout_faults(markup):
    return _faults_of(laid_out(markup))


def _faults_of(document):
    """Text that leaves its cell or page, headings that end a page, and pages left half empty.

    The last page may end early, and so may one before a chapter that begins its own.
    """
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

    pages = [page._page_box for page in document.pages]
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
