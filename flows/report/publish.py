"""Writes a report's files, and words its brief."""

from pathlib import Path

from protoncap.flows.report.content import compose
from protoncap.flows.report.interface import Brief
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.register import all_tables
from protoncap.flows.report.tables.saving import write_tables
from protoncap.templates.pdf import to_pdf


def publish(folder: Path, run: SolvedRun) -> Brief:
    content = compose(run)
    html = content.render("pages/report.html")
    (folder / "report.html").write_bytes(html.encode())
    (folder / "report.pdf").write_bytes(to_pdf(html))
    # The tables come after the PDF, whose layout takes the most memory.
    write_tables(folder, all_tables(run))
    return content.brief()
