"""The outlook, as a run asks for it."""

from collections.abc import Iterator

from protoncap.model.diary.outlook import make_outlook
from protoncap.model.diary.weeks.findings import LeverOutlook, Outlook
from protoncap.model.diary.year.referrals import has_forecast
from protoncap.model.question import Question
from protoncap.model.rules import hours_in_force


def answer(question: Question) -> Iterator[Outlook | LeverOutlook | None]:
    scenario, roster = question.scenario, question.roster
    yield (outlook := make_outlook(scenario, roster))
    is_late = outlook and any(each.days_late != 0 for each in outlook.waiting)
    is_forecast = question.effort.replications and has_forecast(scenario)
    if is_late and question.is_lead and not is_forecast:
        for hours in hours_in_force(scenario):
            if eased := make_outlook(hours.one_more(scenario), roster):
                yield LeverOutlook(hours.kind, eased)
