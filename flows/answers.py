"""The registry of answers, in the order of the report's chapters.

A line says how an answer is solved, when it applies and how long it takes, and where its page goes.
Modules are named and not imported, so that a worker loads only the solver that it needs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from protoncap.model.diary.better_starts import has_plans
from protoncap.model.diary.year.referrals import has_forecast, referrals_a_year
from protoncap.model.effort import frontier_seconds
from protoncap.model.growth import MOST_STEPS
from protoncap.model.growth.offers import has_prices
from protoncap.model.question import Question
from protoncap.model.rules import hours_in_force


class Part(Enum):
    """Where a chapter stands in the report."""

    MAIN = auto()
    CEILING = auto()
    """In the appendix, unless the ceiling is all that the report has to tell."""
    APPENDIX = auto()


@dataclass(frozen=True)
class Work:
    """How an answer is solved."""

    module: str
    """Within `protoncap.model`. Its function `answer` takes a `Question` and yields findings."""
    seconds: Callable[[Question], float]
    """A guess, which only orders and groups the work. It is 0 where the answer does not apply."""
    label: str
    """What the run's log calls it, with {} for the scenario's name."""
    needs_patients: bool = True
    needs_ceiling: bool = False
    """Whether its findings are dropped where the lead scenario has no frontier."""


@dataclass(frozen=True)
class Answer:
    name: str
    """Names its modules in report/tables and report/pages, its template, and its section's id."""
    title: str = ""
    """Of its chapter. With no title there is no chapter."""
    work: Work | None = None
    """None if it only shows what other answers found."""
    part: Part = Part.MAIN


def _study_seconds(question: Question) -> float:
    """With its levers, a study takes about as long as four frontiers."""
    return 4 * frontier_seconds(question.scenario)


def _year_seconds(question: Question) -> float:
    """The time of one simulated year, or 0 if there is no forecast."""
    if not (question.effort.replications and has_forecast(question.scenario)):
        return 0.0
    return 1e-5 + 1e-6 * referrals_a_year(question.scenario)


def _outlook_seconds(question: Question) -> float:
    roster = question.roster
    plans = has_plans(question) * min(1e-4 * sum(not c.start for c in roster.courses) ** 2, 10)
    return plans + 0.02 * (bool(roster.courses) or roster.appointments is not None)


def _forecast_seconds(question: Question) -> float:
    if _advice_seconds(question):  # Advice then makes this forecast.
        return 0.0
    scenario = question.scenario
    levers = question.is_lead * len(hours_in_force(scenario)) * len(scenario.gantries)
    return (1 + levers) * question.effort.replications * _year_seconds(question)


def _headroom_seconds(question: Question) -> float:
    """It is for the first 12 scenarios, and a settled year takes twice as long as another."""
    return (
        (question.place < 12) * 2 * min(question.effort.replications, 300) * _year_seconds(question)
    )


def _advice_seconds(question: Question) -> float:
    return (question.is_lead and question.effort.advice) * 15_000 * _year_seconds(question)


def _quarter_seconds(question: Question) -> float:
    return 0.01 * (question.is_lead and question.roster.appointments is not None)


def _growth_seconds(question: Question) -> float:
    if not (question.is_lead and has_prices(question.scenario)):
        return 0.0
    years = MOST_STEPS * question.effort.replications
    return _study_seconds(question) + years * _year_seconds(question)


def _plan_seconds(question: Question) -> float:
    return question.is_lead * question.effort.plan_seconds


ANSWERS = (
    Answer(
        "overview",
        "The ceiling of each scenario",
        Work("frontier.study", _study_seconds, "{}", needs_patients=False),
        Part.CEILING,
    ),
    Answer(
        "outlook",
        "The weeks ahead",
        Work("diary.outlook", _outlook_seconds, "the weeks ahead for {}"),
    ),
    Answer(
        "forecast",
        "The year ahead",
        Work("diary.forecast", _forecast_seconds, "the year ahead for {}"),
    ),
    Answer("advice", "What to change", Work("advice.advise", _advice_seconds, "advice for {}")),
    Answer(
        "quarter",
        "The past quarter",
        Work("learning.review", _quarter_seconds, "the past quarter"),
    ),
    Answer("comparisons", "Comparisons"),
    Answer(
        "headroom",
        "How many referrals the rooms can take",
        Work("diary.year.headroom", _headroom_seconds, "the headroom of {}"),
    ),
    Answer("beam", "The queue for the beam"),
    Answer("frontiers", "The frontier", part=Part.APPENDIX),
    Answer("hour_gains", "One more hour a day", part=Part.APPENDIX),
    Answer(
        "growth",
        "The price of growth",
        Work("growth.tracing", _growth_seconds, "the growth of {}", needs_ceiling=True),
        Part.CEILING,
    ),
    Answer(
        "plan",
        "A plan in whole patients",
        Work(
            "plan.worker",
            _plan_seconds,
            "{} in whole patients",
            needs_patients=False,
            needs_ceiling=True,
        ),
        Part.APPENDIX,
    ),
    Answer("load", "The load, day by day", part=Part.APPENDIX),
    Answer("method", "Method and glossary", part=Part.APPENDIX),
)
