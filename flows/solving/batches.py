"""Units of work that need no disk and give the same result wherever they run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from protoncap.model.diary.year.referrals import has_forecast, referrals_a_year
from protoncap.model.effort import pack, rough_seconds
from protoncap.model.growth.findings import MOST_STEPS
from protoncap.model.growth.offers import has_prices
from protoncap.model.roster import Roster
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Scenario

_STUDY_FRONTIERS = 4
"""A study, with its levers, takes about as long as this many frontiers."""
_BATCH_SECONDS = 0.6
"""Quick scenarios share a batch up to this, since a task in another process costs 0.15 s."""
_MOST_DIARY_BATCHES = 32
_ADVICE_YEARS = 10_000
"""Advice takes about as long as a forecast of so many replications."""


class Work(Enum):
    STUDIES = auto()
    PLAN = auto()
    GROWTH = auto()
    DIARIES = auto()
    ADVICE = auto()
    REVIEW = auto()


@dataclass(frozen=True)
class Batch:
    label: str
    work: Work
    scenarios: tuple[tuple[int, Scenario], ...]
    """Each scenario, after its place in the run."""
    seconds: float
    """The time limit of each scenario, or the plan's safety stop."""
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
    advice: bool = False,
    lead: int = 0,
) -> list[Batch]:
    """The longest first, so that no core is left with a long one at the end."""

    def batch(label: str, work: Work, *places: int) -> Batch:
        chosen = tuple((place, scenarios[place]) for place in places)
        has_patients = rosters and work not in (Work.STUDIES, Work.PLAN)
        needed = {place: rosters[place] for place in places if has_patients}
        return Batch(label, work, chosen, time_limit, lead, replications, needed)

    def shared(work: Work, what: str, efforts: dict[int, float], most: float) -> Iterator[_Timed]:
        for group in pack(list(efforts.values()), most):
            places = [list(efforts)[index] for index in group]
            more = f" and {len(places) - 1} more" * (len(places) > 1)
            label = f"{what}{scenarios[places[0]].name}{more}"
            yield sum(map(efforts.__getitem__, places)), batch(label, work, *places)

    first = scenarios[lead]
    studies = {place: _STUDY_FRONTIERS * rough_seconds(s) for place, s in enumerate(scenarios)}
    timed = list(shared(Work.STUDIES, "", studies, _BATCH_SECONDS))
    diaries = {
        place: _diary_seconds(scenarios[place], roster, replications)
        for place, roster in enumerate(rosters)
    }
    each_forecast = diaries.get(lead, 0.0)
    if each_forecast:
        diaries[lead] *= 1 + len(hours_in_force(first)) * len(first.gantries)
    diaries = {place: seconds for place, seconds in diaries.items() if seconds}
    # Each of these carries the appointments, so they are kept few.
    most = max(2 * _BATCH_SECONDS, sum(diaries.values()) / _MOST_DIARY_BATCHES)
    timed += shared(Work.DIARIES, "the year ahead for ", diaries, most)
    if plan_seconds > 0:
        plan = batch(f"{first.name} in whole patients", Work.PLAN, lead)
        timed.append((plan_seconds, replace(plan, seconds=plan_seconds)))
    if has_prices(first):
        growth = batch(f"the growth of {first.name}", Work.GROWTH, lead)
        timed.append((studies[lead] + MOST_STEPS * each_forecast, growth))
    if advice and replications and rosters and has_forecast(first):
        seconds = _diary_seconds(first, rosters[lead], _ADVICE_YEARS)
        timed.append((seconds, batch(f"advice for {first.name}", Work.ADVICE, lead)))
    if rosters and rosters[lead].appointments is not None:
        # The quarter is held against what the drop assumes, and not against a what-if.
        is_alike = (scenarios[0].days, scenarios[0].categories) == (first.days, first.categories)
        timed.append((0.0, batch("the past quarter", Work.REVIEW, 0 if is_alike else lead)))
    return [batch for _, batch in sorted(timed, key=lambda pair: -pair[0])]


def _diary_seconds(scenario: Scenario, roster: Roster, replications: int) -> float:
    """A guess, which only orders the work. It is 0 where there is nothing to do."""
    has_rows = bool(roster.courses) or roster.appointments is not None
    each = has_forecast(scenario) * (1e-5 + 1e-6 * referrals_a_year(scenario))
    return 0.02 * has_rows + replications * each
