"""Every scenario's ceiling, in a row each."""

from typing import NamedTuple

from protoncap.flows.report.pages.bottlenecks import limit_label
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.load import room_rows
from protoncap.flows.report.tables.summary import SummaryRow, summary_row


class Line(NamedTuple):
    summary: SummaryRow
    limit: str
    treated: float | None
    """Patients a year in the forecast, for the artifact."""


def page(run: SolvedRun) -> list[Line]:
    return [
        Line(
            summary_row(study),
            limit_label(study, list(room_rows(study))),
            forecast.total.treated.mean if forecast else None,
        )
        for study, forecast in zip(run.results.studies, run.results.forecasts, strict=True)
    ]
