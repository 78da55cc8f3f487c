"""The forecast, as a run asks for it."""

from collections.abc import Iterator

from protoncap.model.diary.forecast import forecast_levers, make_forecast
from protoncap.model.diary.year.findings import Forecast, LeverForecast
from protoncap.model.question import Question


def answer(question: Question) -> Iterator[Forecast | LeverForecast | None]:
    scenario, roster = question.scenario, question.roster
    yield (forecast := make_forecast(scenario, roster, question.effort.replications))
    if forecast and question.is_lead:
        yield from forecast_levers(scenario, roster, forecast)
