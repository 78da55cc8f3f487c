"""Units of work that need no disk and give the same result wherever they run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from protoncap.model.effort import rough_seconds
from protoncap.model.growth.offers import has_prices
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

_STUDY_FRONTIERS = 4
"""A study, with its levers, takes about as long as this many frontiers."""
_BATCH_SECONDS = 0.6
"""Quick scenarios share a batch up to this, since a task in another process costs 0.15 s."""


class Work(Enum):
    STUDIES = auto()
    PLAN = auto()
    GROWTH = auto()


@dataclass(frozen=True)
class Batch:
    label: str
    work: Work
    scenarios: tuple[tuple[int, Scenario], ...]
    """Each with its place in the run."""
    seconds: float
    """The time limit of each scenario, or the time for the plan."""
    lead: int = 0
    replications: int = 0
    rosters: Mapping[int, Roster] = field(default_factory=dict, repr=False)
    """By place, where the work needs them."""


_Timed = tuple[float, Batch]


def make_batches(
    scenarios: Sequence[Scenario],
    rosters: Sequence[Roster] = (),
    *,
    time_limit: float,
    plan_seconds: float,
    replications: int = 0,
    lead: int = 0,
) -> list[Batch]:
    """The longest first, so that no core is left with a long one at the end."""

    def batch(label: str, work: Work, places: Sequence[int]) -> Batch:
        chosen = tuple((place, scenarios[place]) for place in places)
        needed = {place: rosters[place] for place in places if rosters and work is Work.GROWTH}
        return Batch(label, work, chosen, time_limit, lead, replications, needed)

    def shared(work: Work, what: str, efforts: list[float], most: float) -> Iterator[_Timed]:
        for places in pack(efforts, most):
            label = what + scenarios[places[0]].name
            if len(places) > 1:
                label += f" and {len(places) - 1} more"
            yield sum(efforts[place] for place in places), batch(label, work, places)

    name = scenarios[lead].name
    efforts = [_STUDY_FRONTIERS * rough_seconds(scenario) for scenario in scenarios]
    timed = list(shared(Work.STUDIES, "", efforts, _BATCH_SECONDS))
    if plan_seconds > 0:
        plan = batch(f"{name} in whole patients", Work.PLAN, [lead])
        timed.append((plan_seconds, replace(plan, seconds=plan_seconds)))
    if has_prices(scenarios[lead]):
        timed.append((efforts[lead], batch(f"the growth of {name}", Work.GROWTH, [lead])))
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
