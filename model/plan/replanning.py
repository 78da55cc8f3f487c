"""The worth of the few minutes that a note asks for, found by planning again with them."""

from collections.abc import Iterator, Sequence

from protoncap.model.plan.climb import Climb, Uncounted
from protoncap.model.plan.notes.minutes import Shortage
from protoncap.model.plan.outcome import MoreMinutes
from protoncap.model.rules import LIMITS

_MOST_TRIED = 3
_NOTABLE = 1.01
"""The minutes are worth a second plan if they raise the ceiling this many times."""


class Replanning:
    """The search for a second plan with a few more minutes, in two stages: `fit` and `ascend`."""

    def __init__(self, first: Climb) -> None:
        self._first = first
        self._second: Climb | None = None
        self._found: MoreMinutes | None = None
        self._shortage: Shortage | None = None

    @property
    def found(self) -> MoreMinutes | None:
        """Only a gain that no luckier search without the minutes could match."""
        first, plan = self._first, self._second and self._second.plan
        if not (plan and first.plan and plan.patients > first.plan.patients):
            return None
        if plan.fractions <= first.ceiling:
            return None
        if self._found is None or self._found.plan is not plan:
            assert self._shortage
            limit, gantries, minutes, category = self._shortage
            hours = LIMITS[limit].hours
            assert hours
            self._found = MoreMinutes(limit, hours, gantries, minutes, category, plan)
        return self._found

    def fit(self, shortages: Sequence[Shortage]) -> Iterator[None]:
        """Take the first shortage that a kind of hour can mend to some purpose."""
        first = self._first
        mendable = [(each, hours) for each in shortages if (hours := LIMITS[each.limit].hours)]
        for shortage, hours in mendable[:_MOST_TRIED]:
            extra = dict.fromkeys(shortage.gantries, shortage.minutes / 60)
            second = Climb(hours.added(first.scenario, extra), first.packing.budget)
            if second.totals.most_fractions() > _NOTABLE * first.ceiling:
                self._second, self._shortage = second, shortage
                second.fit_first()
                yield from second.fit_whole_totals()
                return
            yield

    def ascend(self, effort: float, uncounted: Uncounted) -> Iterator[None]:
        if self._second:
            yield from self._second.ascend(effort, uncounted)
