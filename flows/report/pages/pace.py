"""How far a yearly figure may be trusted: whether it is only a pace, and whether holidays count."""

from dataclasses import replace
from datetime import date

import numpy as np

from protoncap.flows.report.tables.summary import summary_row
from protoncap.model.findings import Study
from protoncap.model.horizon import YEAR_DATES, pace_errors, real_days
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import day, percent, shorten, span


def pace_remark(study: Study) -> str:
    """Why the yearly figures are a pace. Empty if they are not."""
    row = summary_row(study)
    if not row.pace:
        return ""
    errors = pace_errors(study.scenario, study.horizon)
    worst = int(np.abs(errors).argmax())
    room, error = shorten(study.scenario.gantries[worst].name, 40), errors[worst]
    how = f"{percent(abs(error), 1)} {'above' if error > 0 else 'below'} the real year’s"
    if not np.isfinite(error):
        how = "above the real year’s, which has none"
    return (
        f"This is a pace: {span(row.first_date, row.last_date)} is scaled up to a year, with its "
        f"closures, so the hours of {room} come out {how}."
    )


def holiday_remark(scenario: Scenario, first: date) -> str:
    """For a year in which the calendar never shortens a day in every room."""
    dates = min(YEAR_DATES, (date.max - first).days + 1)
    real = real_days(scenario, first, dates).open_minutes
    regular = real_days(replace(scenario, calendar=()), first, dates).open_minutes
    if (((real < regular) | (regular == 0)).all(axis=1) & regular.any(axis=1)).any():
        return ""
    return (
        f"No holidays are listed for the year from {day(first)}. "
        "If the centre has some, the yearly figures are too high."
    )
