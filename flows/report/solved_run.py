"""What a report is made from. Each table module and each page module is handed this."""

from dataclasses import dataclass
from pathlib import Path

from protoncap.flows.drop import Drop
from protoncap.flows.report.interface import ReportOptions
from protoncap.flows.solving import Results
from protoncap.model.diary.weeks.findings import Outlook
from protoncap.model.diary.year.findings import Forecast
from protoncap.model.findings import Study


@dataclass(frozen=True)
class SolvedRun:
    drop: Drop
    results: Results
    options: ReportOptions
    run_name: str = ""
    previous: Path | None = None
    """The folder of the run to compare with. Any of its files may be damaged or missing."""

    @property
    def place(self) -> int:
        """The place of the lead scenario, which page one is about: the first, or its what-if."""
        return self.results.lead

    @property
    def lead(self) -> Study:
        return self.results.studies[self.place]

    @property
    def outlook(self) -> Outlook | None:
        return self.results.outlooks[self.place]

    @property
    def forecast(self) -> Forecast | None:
        return self.results.forecasts[self.place]

    @property
    def shown(self) -> tuple[Study, ...]:
        """The scenarios that are pictured. The rest are in the overview and the tables alone."""
        return self.results.studies[: max(self.options.scenario_pages, self.place + 1)]
