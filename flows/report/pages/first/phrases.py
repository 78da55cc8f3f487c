"""Patients, dates and estimates as page one writes them."""

from datetime import date

from protoncap.flows.report.pages.outlook.phrases import near_day
from protoncap.templates.wording import whole_count


def patients(figure: float, more: str = "") -> str:
    """Whole patients, as in `3 more patients`."""
    return whole_count(figure, f"{more} patient".lstrip())


def on(when: date, today: date) -> str:
    """A date near the run date, such as `Wed 3 Feb`."""
    return "today" if when == today else near_day(when, today)
