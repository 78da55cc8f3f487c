"""What a caller hands to the report, and what it gets back."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReportOptions:
    centre_name: str = ""
    paper: Literal["A4", "Letter"] = "A4"
    currency: str = "$"


@dataclass(frozen=True)
class Brief:
    """Page one in brief, for a mail and for Prefect's artifacts."""

    subject: str
    """One line, with the headline."""
    text: str
    html: str
    headline_markdown: str
    marginal_costs_markdown: str
