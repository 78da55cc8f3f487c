"""The figures that the forecast, its levers and headroom find. Nothing here needs Numba."""

from dataclasses import dataclass
from datetime import date
from math import isnan, log, log1p
from typing import NamedTuple

from protoncap.model.arrays import Floats
from protoncap.model.findings import LeverKind, Limit
from protoncap.model.scenario import Scenario

BACKLOG_WEEKS, BACKLOG_PATIENTS = 4, 5
"""A waiting list is a backlog once it holds so many weeks' referrals, and so many patients."""


class Estimate(NamedTuple):
    """A mean over replications, with its standard error and the half-width of its 95% interval.

    With one replication, the last two are NaN.
    """

    mean: float
    error: float
    margin: float

    @property
    def low(self) -> float:
        return self.mean - self.margin

    @property
    def high(self) -> float:
        return self.mean + self.margin

    @property
    def within_noise(self) -> bool:
        """For a difference: whether its interval holds 0."""
        return not abs(self.mean) > self.margin


@dataclass(frozen=True)
class Figures:
    """A year of one category or of all; or one forecast's year less another's."""

    category: str | None
    """None is all."""
    referred: Estimate
    started: Estimate
    started_known: Estimate
    """The patients among `started` who are waiting or booked today."""
    turned_away: Estimate
    still_waiting: Estimate
    """Random patients, at the end of the year."""
    treated: Estimate
    """The headline. It is `started`, but for where in the week the year happens to end:
    `started_known` + `waiting_at_start` + `referred` − `turned_away` − `waiting_at_end`."""
    waiting_at_start: Estimate
    """0 unless the year before was simulated. Both are the level of `still_waiting` over weeks."""
    waiting_at_end: Estimate
    late: Estimate
    """Random patients who are given a start after their latest acceptable one."""
    listed_late: Estimate
    """Patients of today's waiting list who are given a late start. It does not depend on
    the random draws."""
    in_time: Estimate | None
    """The share of `referred` who are neither late nor turned away. None if nobody is referred."""
    shortfall: Estimate
    """Days late over the wait allowed, added up, today's list too. Advice minimizes it."""
    wait_days: Estimate | None
    """From referral. None if no random patient starts."""
    fractions: Estimate
    revenue: Estimate | None
    """What those started bring. None if a category that starts any has no `revenue_per_course`."""

    @property
    def more_in_time(self) -> float:
        """For a difference with the same referrals: patients a year, today's waiting ones too."""
        return -(self.late.mean + self.turned_away.mean + self.listed_late.mean)


class Spread(NamedTuple):
    """Percentiles, for one category or all."""

    started_low: float
    started_high: float
    """The 10th and the 90th: 8 years in 10 lie between."""
    wait_days_high: float | None
    """Nine in ten of the random patients who start wait no longer."""
    treated_low: float
    treated_high: float


class Band(NamedTuple):
    """The 10th percentile, the mean and the 90th percentile over replications."""

    low: Floats
    mean: Floats
    high: Floats


class Months(NamedTuple):
    """The year by calendar month. The first and the last are cut to its 364 dates."""

    first_dates: tuple[date, ...]
    started: Band
    fractions: Band
    revenue: Band | None
    room_use: Band
    """The use of all rooms together. NaN in a shut month."""


class SoFar(NamedTuple):
    """[week]: from the run date to the end of each of the 52 weeks."""

    started: Band
    fractions: Band


class Stop(NamedTuple):
    """A limit that keeps ready patients waiting, on dates when a room of theirs takes starts."""

    limit: Limit
    gantry: str | None
    share: float
    """The share of all such refusals. A patient counts once for each date."""
    category: str
    """The one that it stops most often."""


@dataclass(frozen=True, eq=False)
class Totals:
    """A year's means and their errors, which is all that a comparison needs."""

    replications: int
    seed: int
    total: Figures
    categories: tuple[Figures, ...]
    overtime_hours: Estimate
    """A year: booked beyond a room's hours, on dates when it is not down."""
    anesthesia_overtime_hours: Estimate
    overtime_days: Estimate
    """Room-days a year that run beyond the room's hours."""
    overtime_dates: Estimate
    """Dates a year with overtime of either kind, in any room."""
    overtime_cost: Estimate
    """A year, of both kinds, where they have a price."""
    hours_cost: float | None
    """The cost of the year's hours of every priced kind. None if some room hour has no price."""
    sums: Floats
    """[group of replications, count, category], for `difference`. There are at most 400 groups."""
    revenues: Floats
    """For a course of each category, or NaN."""

    @property
    def cost_per_fraction(self) -> float | None:
        """The average, overtime included."""
        if self.hours_cost is None or not self.total.fractions.mean:
            return None
        return (self.hours_cost + self.overtime_cost.mean) / self.total.fractions.mean

    @property
    def treated_revenue(self) -> float | None:
        """The revenue of those treated, where `total.revenue` is that of those started."""
        if self.total.revenue is None:
            return None
        pairs = zip(self.categories, self.revenues.tolist(), strict=True)
        return float(
            sum(each.treated.mean * revenue for each, revenue in pairs if not isnan(revenue))
        )

    @property
    def worst_served(self) -> Figures | None:
        """The category with the least share in time. None if everyone starts in time."""
        shares = {k: each.in_time.mean for k, each in enumerate(self.categories) if each.in_time}
        worst = min(shares, key=shares.__getitem__, default=None)
        return None if worst is None or shares[worst] == 1 else self.categories[worst]


@dataclass(frozen=True, eq=False)
class Forecast(Totals):
    """The year with its ranges, its weeks and months, and what keeps patients waiting."""

    run_date: date
    from_empty: bool
    """Nobody is waiting or booked, so each replication began empty, a year early."""
    spreads: dict[str | None, Spread]
    """By category. None is all."""
    gantries: tuple[str, ...]
    weeks: tuple[date, ...]
    """The first dates of 52 weeks, from the run date."""
    room_use: Band
    """[week, gantry]: minutes booked, lost ones too, over minutes open. NaN in a shut week."""
    waiting_list: Band
    """[week]: patients who are ready and not yet started, today's too, on the week's mean day."""
    months: Months
    so_far: SoFar
    overtime_by_gantry: tuple[float, ...]
    """Hours a year."""
    stops: tuple[Stop, ...]
    """The commonest first."""
    stop_by_category: dict[str, Stop]
    """The commonest for each category that is ever stopped, with the share of its own refusals."""
    warnings: tuple[str, ...] = ()
    """The outlook's, which stand even where they leave no outlook."""

    @property
    def backlog(self) -> float | None:
        """The waiting list of the year's last four weeks, if it is a backlog."""
        waiting, weekly = float(self.waiting_list.mean[-4:].mean()), self.total.referred.mean / 52
        return waiting if waiting >= max(BACKLOG_WEEKS * weekly, BACKLOG_PATIENTS) else None


@dataclass(frozen=True)
class Difference:
    """One forecast less another, replication by replication."""

    total: Figures
    categories: tuple[Figures, ...]
    """The categories that both forecasts have."""


@dataclass(frozen=True)
class LeverForecast:
    """One more hour a day in one room."""

    kind: LeverKind
    gantry: str
    hours_added: float
    """In the forecast's year, like `cost`."""
    cost: float | None
    gain: Difference
    """With the hour less without: a good lever has negative `turned_away` and `wait_days`."""


@dataclass(frozen=True)
class Headroom:
    """The most referrals at which a scenario's settled year keeps its `in_time_target`."""

    scenario: Scenario
    demand: float | None
    """In place of the scenario's own. None if even the least falls short."""
    year: Totals
    """The settled year at that demand, or else at the least."""
    at_least: bool
    """Whether it is the largest demand that the search tries."""

    @property
    def ratio(self) -> float | None:
        """To the scenario's own demand."""
        return self.demand / self.scenario.demand if self.demand and self.scenario.demand else None

    @property
    def years(self) -> float | None:
        """How long compound growth takes to get there. It is 0 if that is past."""
        if not (self.ratio and (growth := self.scenario.growth_per_year)):
            return None
        return max(log(self.ratio) / log1p(growth), 0.0)


class PickHeadroom(NamedTuple):
    """The lead scenario's headroom once advice's pick is in place."""

    headroom: Headroom
