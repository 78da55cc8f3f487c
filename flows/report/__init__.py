"""From solved scenarios to the files that people read.

Importing this package is cheap: Polars, Matplotlib and WeasyPrint load on first use.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from protoncap.flows.report.interface import Brief, ReportOptions
from protoncap.templates.pdf import MissingRenderer, check_renderer

if TYPE_CHECKING:
    from protoncap.flows.report.solved_run import SolvedRun

__all__ = ["Brief", "MissingRenderer", "ReportOptions", "check_renderer", "write_report"]


def write_report(folder: Path, run: "SolvedRun") -> Brief:
    """Write the report, its tables and the workbook into an existing folder."""
    from protoncap.flows.report.publish import publish

    return publish(folder, run)
