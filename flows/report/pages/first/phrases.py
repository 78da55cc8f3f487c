"""Patients and dates as page one writes them."""

from datetime import date

from protoncap.templates.wording import WEEKDAYS, day, number


def patients(figure: float, more: str = "") -> str:
    """Whole patients, as in `3 more patients`."""
    text = number(figure)
    return " ".join(filter(None, [text, more, "patient" if text == "1" else "patients"]))


def on(when: date, today: date) -> str:
    """A date near the run date, such as `Wed 3 Feb`."""
    if when == today:
        return "today"
    return f"{WEEKDAYS[when.weekday()]} {day(when, abs((when - today).days) > 180)}"
