"""What a caller hands to the report, and what it gets back."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from protoncap.model.learning.findings import Score


@dataclass(frozen=True)
class ReportOptions:
    centre_name: str = ""
    paper: Literal["A4", "Letter"] = "A4"
    currency: str = "$"
    scenario_pages: int = 60
    """How many scenarios get a page of their own."""
    what_if: Mapping[str, str] | None = None
    """The cells of scenarios.csv that were changed, as they were typed."""
    rerun_of: str = ""
    """The run whose files and run date this one took."""
    other_date: bool = False
    """Whether the service was asked for a run date that is not today."""
    scores: "tuple[Score, ...]" = ()
    """How earlier runs' forecasts have done."""
    service_url: str = ""
    """The service's page of runs, ending in a slash. Empty if there is no service."""
    previous_delivered: date | None = None
    """The day on which the previous run's report reached its readers, if it was mailed."""
    undelivered: int = 0
    """Full runs since then whose reports did not."""
    attachment: str = "report.pdf"
    """The PDF's name in the mail."""


@dataclass(frozen=True)
class Brief:
    """Page one in brief, for a mail and for Prefect's artifacts."""

    subject: str
    """One line, with the headline."""
    text: str
    html: str
    headline_markdown: str
    marginal_costs_markdown: str
    headline: str = ""
    """The answer in one plain line, for a list of runs."""
    flags: tuple[str, ...] = ()
    """What needs attention, each in a few words, as the subject has them."""
