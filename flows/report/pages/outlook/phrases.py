"""For the pages that do not yet take these from the report's wording."""

from datetime import date

from protoncap.templates.wording import minutes_of, near_day, some_days, start_day, whole_minutes

__all__ = ["days_between", "minutes_of", "near_day", "some_days", "start_day", "whole_minutes"]


def days_between(start: date | None, other: date | None) -> int:
    """A start of None is later than any."""
    return ((other or date.max) - (start or date.max)).days
