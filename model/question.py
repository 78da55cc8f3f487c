"""What a run asks of an answer, for one scenario."""

from dataclasses import dataclass, field

from protoncap.model.advice.steps import Standing
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario


@dataclass(frozen=True)
class Effort:
    """The settings that say how far a run takes each answer."""

    time_limit: float = 1800.0
    """Seconds for each scenario's frontier, and for growth."""
    plan_seconds: float = 0.0
    """The safety stop of the plan in whole patients. With 0 there is no plan."""
    replications: int = 0
    """The years that each forecast simulates. With 0 there is no forecast."""
    advice: bool = False


@dataclass(frozen=True)
class Question:
    """An answer's module has a function `answer`, which takes this and yields its findings."""

    scenario: Scenario
    roster: Roster = field(repr=False)
    """Today's patients. It is empty for an answer that is registered as not needing them."""
    effort: Effort
    place: int
    """The scenario's place in the run, from 0."""
    is_lead: bool
    """Whether the report is about this scenario: the first, or its what-if."""
    first: Scenario
    """The run's first scenario."""
    standing: Standing | None = None
    """The pick of an earlier report, which advice keeps while it is nearly as good as any."""
