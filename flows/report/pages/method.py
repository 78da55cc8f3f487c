"""The closing page: how the figures were found, and from which files."""

from dataclasses import dataclass

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.summary import SummaryRow, summary_row
from protoncap.templates.wording import count, rate, shorten


@dataclass(frozen=True)
class Method:
    accuracy: str
    files: list[str]
    unused: list[str]
    """The files, sheets and columns that were passed over."""


def page(run: SolvedRun) -> Method:
    summaries = [summary_row(study) for study in run.results.studies]
    drop = run.drop
    return Method(_accuracy(summaries), sorted(drop.files), list(map(str, drop.unused)))


def _accuracy(summaries: list[SummaryRow]) -> str:
    answered = [row for row in summaries if row.gap is not None]
    rough = [row for row in answered if not row.exact]
    if not answered:
        return "No frontier was found, so there is no gap to certify."
    if not rough:
        return "Every frontier is exact: its certified gap is zero, up to rounding."
    worst = max(rough, key=lambda row: row.relative_gap or 0)
    exact = len(answered) - len(rough)
    return (
        "No plan can pass a frontier by more than its certified gap. The largest is "
        f"{rate(worst.gap or 0)} fractions, or {rate(100 * (worst.relative_gap or 0))}% of the "
        f"most fractions, in “{shorten(worst.scenario)}”."
        + (f" The frontier is exact in {count(exact, 'other scenario')}." if exact else "")
    )
