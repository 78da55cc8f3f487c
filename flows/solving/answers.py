"""What a worker does with each kind of batch, and where its findings go in `Results`.

A new kind is a member of `Work`, a line in `make_batches`, and here a function and its result.
Each solver loads only in a worker that needs it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from protoncap.flows.solving.batches import Batch, Work
from protoncap.flows.solving.results import Results, Solved, Studies, placed
from protoncap.model.findings import LeverKind, NoAnswer
from protoncap.model.rules import hours_in_force

if TYPE_CHECKING:
    from protoncap.model.advice.findings import Advice
    from protoncap.model.diary.weeks.findings import Outlook
    from protoncap.model.diary.year.findings import Forecast, LeverForecast
    from protoncap.model.growth.findings import Growth
    from protoncap.model.learning.findings import Review
    from protoncap.model.plan.outcome import PlanOutcome


def solve_batch(batch: Batch) -> Solved:
    return _WORKERS[batch.work](batch)


def _studies(batch: Batch) -> Studies:
    from protoncap.model.frontier.study import study_scenario

    studies = {
        place: study_scenario(scenario, batch.seconds, lead=place == batch.lead)
        for place, scenario in batch.scenarios
    }
    return Studies(studies, batch.lead)


@dataclass(frozen=True)
class _Planned:
    plan: PlanOutcome | None
    why_not: str = ""

    def added_to(self, results: Results) -> Results:
        from protoncap.model.plan import completed

        lead = results.studies[results.lead]
        if lead.frontier is None:
            return results
        # The search may have run out of time before the frontier's point, which is known here.
        if plan := completed(self.plan, lead):
            return replace(results, plan=plan)
        return replace(results, plan=self.plan, no_plan=self.why_not)


def _plan(batch: Batch) -> _Planned:
    from protoncap.model.plan import find_plan

    try:
        return _Planned(find_plan(batch.scenarios[0][1], None, batch.seconds))
    except NoAnswer as error:
        return _Planned(None, str(error))


@dataclass(frozen=True)
class _Grown:
    growth: Growth | None
    forecasts: tuple[Forecast, ...] = ()
    target_forecast: Forecast | None = None
    why_not: str = ""

    def added_to(self, results: Results) -> Results:
        if results.studies[results.lead].frontier is None:
            return results
        return replace(
            results,
            growth=self.growth,
            no_growth=self.why_not,
            growth_forecasts=self.forecasts,
            target_forecast=self.target_forecast,
        )


def _growth(batch: Batch) -> _Grown:
    from protoncap.model.diary.forecast import make_forecast
    from protoncap.model.growth.tracing import trace_growth

    try:
        growth = trace_growth(batch.scenarios[0][1], batch.seconds)
    except NoAnswer as error:
        return _Grown(None, why_not=str(error))
    if not (batch.replications and (roster := batch.rosters.get(batch.lead))):
        return _Grown(growth)
    forecast = partial(make_forecast, roster=roster, replications=batch.replications)
    steps = (forecast(growth.points[place].scenario) for place in growth.steps)
    target = forecast(growth.target.point.scenario) if growth.target else None
    return _Grown(growth, tuple(filter(None, steps)), target)


@dataclass(frozen=True)
class _Diaries:
    outlooks: Mapping[int, Outlook | None]
    forecasts: Mapping[int, Forecast | None]
    lever_forecasts: tuple[LeverForecast, ...]
    lever_outlooks: Mapping[LeverKind, Outlook]
    """The levers' forecasts and outlooks are empty unless the lead scenario is in this batch."""

    def added_to(self, results: Results) -> Results:
        return replace(
            results,
            outlooks=placed(self.outlooks, among=results.outlooks),
            forecasts=placed(self.forecasts, among=results.forecasts),
            lever_forecasts=self.lever_forecasts or results.lever_forecasts,
            lever_outlooks=self.lever_outlooks or results.lever_outlooks,
        )


def _diaries(batch: Batch) -> _Diaries:
    from protoncap.model.diary.forecast import forecast_levers, make_forecast
    from protoncap.model.diary.outlook import make_outlook

    outlooks, forecasts, longer = {}, {}, {}
    levers: tuple[LeverForecast, ...] = ()
    for place, scenario in batch.scenarios:
        roster = batch.rosters[place]
        outlooks[place] = outlook = make_outlook(scenario, roster)
        if batch.replications:
            forecasts[place] = forecast = make_forecast(scenario, roster, batch.replications)
            if forecast and place == batch.lead:
                levers = forecast_levers(scenario, roster, forecast)
        is_late = outlook and any(each.days_late != 0 for each in outlook.waiting)
        if is_late and place == batch.lead and not forecasts.get(place):
            for hours in hours_in_force(scenario):
                if eased := make_outlook(hours.one_more(scenario), roster):
                    longer[hours.kind] = eased
    return _Diaries(outlooks, forecasts, levers, longer)


@dataclass(frozen=True)
class _Advised:
    advice: Advice | None

    def added_to(self, results: Results) -> Results:
        return replace(results, advice=self.advice)


def _advice(batch: Batch) -> _Advised:
    from protoncap.model.advice.advise import advise

    ((place, scenario),) = batch.scenarios
    return _Advised(advise(scenario, batch.rosters[place], batch.replications))


@dataclass(frozen=True)
class _Reviewed:
    review: Review | None

    def added_to(self, results: Results) -> Results:
        return replace(results, review=self.review)


def _review(batch: Batch) -> _Reviewed:
    from protoncap.model.learning.review import review_quarter

    ((place, scenario),) = batch.scenarios
    return _Reviewed(review_quarter(scenario, batch.rosters[place]))


_WORKERS: dict[Work, Callable[[Batch], Solved]] = {
    Work.STUDIES: _studies,
    Work.PLAN: _plan,
    Work.GROWTH: _growth,
    Work.DIARIES: _diaries,
    Work.ADVICE: _advice,
    Work.REVIEW: _review,
}
