"""Cuts a run's work into batches that any worker can solve, and puts their findings together."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import NamedTuple, TypeVar

from protoncap.flows.answers import ANSWERS
from protoncap.model.advice.steps import Standing
from protoncap.model.effort import pack
from protoncap.model.findings import NoAnswer, Study
from protoncap.model.question import Effort, Question
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

T = TypeVar("T")

_WORK = {answer.name: answer.work for answer in ANSWERS if answer.work}
_BATCH_SECONDS = 0.6
"""Quick scenarios share a batch up to this, since a task in another process costs 0.15 s."""
_MOST_PATIENT_BATCHES = 32
"""For each answer. Such a batch carries the appointments, so they are kept few."""


@dataclass(frozen=True)
class Batch:
    """Work that needs no disk, and gives the same findings wherever it runs."""

    label: str
    answer: str
    questions: tuple[Question, ...]


class Unanswered(NamedTuple):
    """The finding of an answer that applies to a scenario but could not be given."""

    answer: str
    reason: str


class Found(NamedTuple):
    answer: str
    place: int
    finding: object


Solved = list[Found]


@dataclass(frozen=True)
class Results:
    """Every finding of a run, to be looked up by its class."""

    found: Sequence[Found]
    lead: int = 0
    """The place of the first scenario, or of its what-if."""

    def each(self, kind: type[T]) -> dict[int, T]:
        """By the scenario's place, in order. A scenario with no such finding is left out."""
        return {place: finding for _, place, finding in self.found if isinstance(finding, kind)}

    def all(self, kind: type[T]) -> list[T]:
        """The lead scenario's, where it may have several."""
        own = (finding for _, place, finding in self.found if place == self.lead)
        return [finding for finding in own if isinstance(finding, kind)]

    def one(self, kind: type[T]) -> T | None:
        """The lead scenario's."""
        return next(iter(self.all(kind)), None)

    @property
    def studies(self) -> tuple[Study, ...]:
        """Every scenario has one."""
        return tuple(self.each(Study).values())


def make_batches(
    scenarios: Sequence[Scenario],
    rosters: Sequence[Roster],
    effort: Effort,
    lead: int = 0,
    standing: Standing | None = None,
) -> list[Batch]:
    """The longest first, so that no core is left with a long one at the end."""
    questions = [
        Question(scenario, roster, effort, place, place == lead, scenarios[0], standing)
        for place, (scenario, roster) in enumerate(zip(scenarios, rosters, strict=True))
    ]
    timed = [each for name in _WORK for each in _timed_batches(name, questions)]
    return [batch for _, batch in sorted(timed, key=lambda pair: -pair[0])]


def _timed_batches(name: str, questions: Sequence[Question]) -> Iterator[tuple[float, Batch]]:
    work = _WORK[name]
    if not work.needs_patients:
        questions = [replace(each, roster=Roster(each.roster.run_date)) for each in questions]
    asked = [(seconds, each) for each in questions if (seconds := work.seconds(each)) > 0]
    times = [seconds for seconds, _ in asked]
    most = max(_BATCH_SECONDS, work.needs_patients * sum(times) / _MOST_PATIENT_BATCHES)
    for group in pack(times, most):
        own = tuple(asked[index][1] for index in group)
        label = work.label.format(own[0].scenario.name)
        more = f" and {len(own) - 1} more" if own[1:] else ""
        yield sum(times[index] for index in group), Batch(label + more, name, own)


def solve_batch(batch: Batch) -> Solved:
    answer = import_module(f"protoncap.model.{_WORK[batch.answer].module}").answer
    solved = []
    for question in batch.questions:
        try:
            findings = [each for each in answer(question) if each is not None]
        except NoAnswer as error:
            findings = [Unanswered(batch.answer, str(error))]
        solved += [Found(batch.answer, question.place, each) for each in findings]
    return solved


def gather(solved: Iterable[Solved], lead: int = 0) -> Results:
    """All that the batches found, which is the same in whatever order they ended."""
    found = (each for batch in solved for each in batch)
    results = Results(sorted(found, key=lambda each: (each.place, each.answer)), lead)
    if results.studies[lead].frontier is None:
        kept = [each for each in results.found if not _WORK[each.answer].needs_ceiling]
        return Results(kept, lead)
    return _with_a_first_fit(results)


def _with_a_first_fit(results: Results) -> Results:
    """The plan's search may run out of time before its frontier is solved, which is known here."""
    others = [each for each in results.found if each.answer != "plan"]
    if len(others) == len(results.found):
        return results
    from protoncap.model.plan import completed
    from protoncap.model.plan.outcome import PlanOutcome

    plan = completed(results.one(PlanOutcome), results.studies[results.lead])
    return Results([*others, Found("plan", results.lead, plan)], results.lead) if plan else results
