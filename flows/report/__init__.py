"""From solved scenarios to the files that people read.

Importing this package is cheap: Polars, Matplotlib and WeasyPrint load on first use.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from protoncap.flows.report.facts import Brief, ReportOptions
from protoncap.templates.pdf import MissingRenderer, check_renderer

if TYPE_CHECKING:
    from protoncap.flows.report.solved_run import SolvedRun

__all__ = ["Brief", "MissingRenderer", "ReportOptions", "check_renderer", "preload", "write_report"]


def preload(currency: str) -> None:
    """Load what `write_report` needs, while other processes solve. The writing uses only one core,
    so this takes a second or so off its end."""
    from protoncap.flows.report import publish  # noqa: F401
    from protoncap.templates.render import compile_templates

    compile_templates(currency)


def write_report(folder: Path, run: "SolvedRun") -> Brief:
    """Write the report, its tables and the workbook into an existing folder."""
    from protoncap.flows.report.publish import publish

    return publish(folder, run)
