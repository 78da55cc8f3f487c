"""What the batches find, each alone and all together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from protoncap.model.findings import Study

if TYPE_CHECKING:
    from protoncap.model.diary.findings import Forecast, LeverForecast, Outlook
    from protoncap.model.growth.findings import Growth
    from protoncap.model.learning.findings import Review
    from protoncap.model.plan.outcome import PlanOutcome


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

    def __post_init__(self) -> None:
        for name in ("outlooks", "forecasts"):
            object.__setattr__(self, name, getattr(self, name) or (None,) * len(self.studies))


@dataclass(frozen=True)
class Solved:
    """Parts of `Results`, by the names of its fields."""

    by_place: Mapping[str, Mapping[int, Any]] = field(default_factory=dict)
    of_lead: Mapping[str, Any] = field(default_factory=dict)


_NEED_A_FRONTIER = ("plan", "no_plan", "growth", "no_growth", "growth_forecasts", "target_forecast")


def gather(solved: Iterable[Solved]) -> Results:
    by_place: dict[str, dict[int, Any]] = {}
    fields: dict[str, Any] = {}
    for part in solved:
        fields |= part.of_lead
        for name, found in part.by_place.items():
            by_place.setdefault(name, {}).update(found)
    places = range(len(by_place["studies"]))
    fields |= {name: tuple(map(found.get, places)) for name, found in by_place.items()}
    lead = fields["studies"][fields["lead"]]
    if lead.frontier is None:
        fields = {name: value for name, value in fields.items() if name not in _NEED_A_FRONTIER}
    elif "plan" in fields or "no_plan" in fields:
        from protoncap.model.plan import completed

        # The search may have run out of time before the frontier's point, which is known here.
        if plan := completed(fields.get("plan"), lead):
            fields |= {"plan": plan, "no_plan": ""}
    return Results(**fields)
