"""How far a run can be trusted: its warnings, and the age of its data."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

from protoncap.flows.drop.patients.cautions import FRACTIONS_LOST
from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report.facts import Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.diary.weeks import Outlook
from protoncap.model.diary.year.figures import Forecast
from protoncap.model.diary.year.referrals import has_referrals, why_no_forecast

INCOMPLETE = TRUNCATED
"""The flag of a warning that a table of patients was cut short."""
LOST = FRACTIONS_LOST
"""The flag of a warning that patients lose fractions."""
_STALE_DAYS = 4
"""An export from before a long weekend is still fresh."""


class WarningRow(NamedTuple):
    """The warnings about the drop, then what each scenario's outlook or forecast left out."""

    scenario: str | None
    """Blank for a warning about the drop."""
    warning: str
    """What is wrong, and what to do."""
    flag: str | None
    """For one that puts the whole report in doubt, or tells that patients lose fractions: the few
    words that the mail's subject gets."""


class AgeRow(NamedTuple):
    """When the inputs were saved, where that is known. The scenario is the lead."""

    scenario: str
    file: str | None
    """A file of courses or appointments. Blank for the newest of all the input files."""
    saved: datetime.date
    """In the machine's time zone."""
    age_days: int
    """On the run date, or today if the run date is still to come."""
    stale: bool
    """Whether it is a file of patients that is over four days old."""


def _warnings(run: SolvedRun) -> Iterator[WarningRow]:
    yield from (WarningRow(None, str(each), each.flag or None) for each in run.drop.warnings)
    outlooks, forecasts = run.each(Outlook), run.each(Forecast)
    for place, scenario in enumerate(run.scenarios):
        answers = (outlooks.get(place), forecasts.get(place))
        texts = [text for each in answers if each for text in each.warnings]
        if has_referrals(scenario) and (reason := why_no_forecast(scenario)):
            texts.append(f"There is no forecast: {reason}")
        yield from (WarningRow(scenario.name, text, None) for text in dict.fromkeys(texts))


def _ages(run: SolvedRun) -> Iterator[AgeRow]:
    drop = run.drop
    for file, when in ((None, drop.modified), *(drop.patients_modified or {}).items()):
        if when:
            saved = when.astimezone().date()
            age = max(0, (min(drop.run_date, datetime.date.today()) - saved).days)
            yield AgeRow(run.facts.run.lead, file, saved, age, bool(file) and age > _STALE_DAYS)


WARNINGS = Table("warnings", WarningRow, _warnings)
DATA_AGE = Table("data-age", AgeRow, _ages)
