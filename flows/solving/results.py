"""What the batches find, each alone and all together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, TypeVar

from protoncap.model.findings import LeverKind, Study

if TYPE_CHECKING:
    from protoncap.model.advice.findings import Advice
    from protoncap.model.diary.weeks.findings import Outlook
    from protoncap.model.diary.year.findings import Forecast, LeverForecast
    from protoncap.model.growth.findings import Growth
    from protoncap.model.learning.findings import Review
    from protoncap.model.plan.outcome import PlanOutcome

T = TypeVar("T")


@dataclass(frozen=True)
class Results:
    """`studies`, `outlooks` and `forecasts` are by scenario. The rest is the lead scenario's."""

    studies: tuple[Study, ...]
    plan: "PlanOutcome | None" = None
    """None if it is turned off or that scenario has no answer."""
    no_plan: str = ""
    """Why the search for a plan gave nothing at all, though that scenario has an answer."""
    lead: int = 0
    """The first scenario, or its what-if."""
    outlooks: tuple["Outlook | None", ...] = ()
    forecasts: tuple["Forecast | None", ...] = ()
    lever_forecasts: tuple["LeverForecast", ...] = ()
    review: "Review | None" = None
    growth: "Growth | None" = None
    """None without prices, or if that scenario has no answer."""
    no_growth: str = ""
    """Why growth gave nothing, though that scenario has prices and an answer."""
    growth_forecasts: tuple["Forecast", ...] = ()
    """One for each of `growth.steps`, if there is a forecast. All share its seed."""
    target_forecast: "Forecast | None" = None
    advice: "Advice | None" = None
    """None if it is turned off or that scenario has no forecast."""

    lever_outlooks: Mapping[LeverKind, "Outlook"] = field(default_factory=dict)
    """With one more hour a day in every room, if there is no forecast and the list starts late."""

    def __post_init__(self) -> None:
        for name in ("outlooks", "forecasts"):
            object.__setattr__(self, name, getattr(self, name) or (None,) * len(self.studies))


@dataclass(frozen=True)
class Studies:
    """Some scenarios' ceilings, by their place in the run. Every scenario has one."""

    by_place: Mapping[int, Study]
    lead: int


class Addition(Protocol):
    """What any other kind of work finds. It is added once all the studies are in."""

    def added_to(self, results: Results) -> Results: ...


Solved = Studies | Addition


def gather(solved: Iterable[Solved]) -> Results:
    """All that the batches found, which is the same in whatever order they ended."""
    parts = list(solved)
    studies = [part for part in parts if isinstance(part, Studies)]
    by_place = {place: study for part in studies for place, study in part.by_place.items()}
    results = Results(tuple(by_place[place] for place in sorted(by_place)), lead=studies[0].lead)
    for part in parts:
        if not isinstance(part, Studies):
            results = part.added_to(results)
    return results


def placed(found: Mapping[int, T], among: tuple[T, ...]) -> tuple[T, ...]:
    """One item for each scenario: that of `found` where it has the place, or else the old one."""
    return tuple(found.get(place, old) for place, old in enumerate(among))
