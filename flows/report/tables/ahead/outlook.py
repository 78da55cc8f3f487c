"""For the pages that do not yet read tables."""

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.outlook import OutlookRow, outlook_row
from protoncap.model.diary.weeks.findings import Outlook

__all__ = ["OutlookRow", "outlook_row", "outlooks"]


def outlooks(run: SolvedRun) -> dict[str, Outlook]:
    return run.named(Outlook)
