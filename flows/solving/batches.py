"""Units of work that need no disk and give the same result wherever they run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from protoncap.model.effort import rough_seconds
from protoncap.model.findings import NoAnswer, Study
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.scenario import Scenario

_STUDY_FRONTIERS = 4
"""A study, with its levers, takes about as long as this many frontiers."""
_BATCH_SECONDS = 0.6
"""Quick scenarios share a batch up to this, since a task in another process costs 0.15 s."""


@dataclass(frozen=True)
class Batch:
    label: str
    scenarios: tuple[tuple[int, Scenario], ...]
    """Each with its place in the run."""
    seconds: float
    """The time limit of each scenario, or the time for the plan."""
    whole_patients: bool = False


@dataclass(frozen=True)
class Solved:
    studies: tuple[tuple[int, Study], ...] = ()
    plan: PlanOutcome | None = None
    no_plan: str = ""


@dataclass(frozen=True)
class Results:
    studies: tuple[Study, ...]
    plan: PlanOutcome | None
    """For the first scenario. None if it is turned off or that scenario has no answer."""
    no_plan: str = ""
    """Why the search for a plan gave nothing at all, though that scenario has an answer."""


def make_batches(
    scenarios: Sequence[Scenario], *, time_limit: float, plan_seconds: float
) -> list[Batch]:
    """The longest first, so that no core is left with a long one at the end."""
    efforts = [_STUDY_FRONTIERS * rough_seconds(scenario) for scenario in scenarios]
    timed = []
    for places in pack(efforts, _BATCH_SECONDS):
        label = scenarios[places[0]].name
        if len(places) > 1:
            label += f" and {len(places) - 1} more"
        batch = Batch(label, tuple((place, scenarios[place]) for place in places), time_limit)
        timed.append((sum(efforts[place] for place in places), batch))
    if plan_seconds > 0:
        label = f"{scenarios[0].name} in whole patients"
        timed.append((plan_seconds, Batch(label, ((0, scenarios[0]),), plan_seconds, True)))
    return [batch for _, batch in sorted(timed, key=lambda pair: -pair[0])]


def pack(efforts: Sequence[float], most: float) -> list[list[int]]:
    """Places by falling effort, in groups that take at most `most` or hold a single place."""
    groups: list[list[int]] = []
    room = -1.0
    for place in sorted(range(len(efforts)), key=lambda place: -efforts[place]):
        if efforts[place] > room:
            groups.append([])
            room = most
        groups[-1].append(place)
        room -= efforts[place]
    return [sorted(group) for group in groups]


def solve_batch(batch: Batch) -> Solved:
    # The solvers load in the worker, and only the one that its batch needs.
    if batch.whole_patients:
        from protoncap.model.plan import find_plan

        try:
            return Solved(plan=find_plan(batch.scenarios[0][1], None, batch.seconds))
        except NoAnswer as error:
            return Solved(no_plan=str(error))

    from protoncap.model.frontier.study import study_scenario

    return Solved(
        tuple(
            (place, study_scenario(scenario, batch.seconds, lead=place == 0))
            for place, scenario in batch.scenarios
        )
    )


def gather(solved: Iterable[Solved]) -> Results:
    parts = list(solved)
    by_place = dict(pair for part in parts for pair in part.studies)
    studies = tuple(by_place[place] for place in range(len(by_place)))
    if studies[0].frontier is None:
        return Results(studies, None)
    search = next((part for part in parts if not part.studies), Solved())
    return Results(studies, search.plan, search.no_plan)
