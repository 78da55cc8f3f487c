"""The cheapest hours to grow by, for the lead scenario: the curve, its steps and the target."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from protoncap.flows.report.facts import Money, Table
from protoncap.flows.report.solved_run import SolvedRun, of_lead
from protoncap.flows.report.tables.ceiling import NOBODY, revenue
from protoncap.flows.report.tables.gains import gain_columns, interval_columns, less_cost
from protoncap.model.diary.year.estimates import difference
from protoncap.model.diary.year.figures import Forecast, Totals
from protoncap.model.growth import Growth, GrowthPoint, Target
from protoncap.model.hours import KINDS
from protoncap.model.rules import LIMITS, words
from protoncap.model.words import listed


@dataclass(frozen=True)
class GrowthRow:
    """The curve of cost against fractions, as `protoncap growth` prints it. The files of growth
    are written if the lead scenario has prices."""

    scenario: str
    cost: Money
    """What the added hours cost."""
    fractions: float
    """The most that can be given with them."""
    patients_per_year: float
    """The same plan, in patients."""
    extra_hours: str
    """Room hours a day, with the scenario's own, as scenarios.csv takes them."""
    extra_anesthesia_hours: str
    """The same for anesthesia hours."""
    extra_prime_hours: str
    """The same for prime hours."""
    cost_per_year: Money

    def __iter__(self) -> Iterator[Any]:
        return iter(vars(self).values())


@dataclass(frozen=True)
class GainRow(GrowthRow):
    """Some extra hours, with their gains over today's. A forecast's gain has its 95% interval."""

    fractions_per_year: float
    extra_patients_per_year: float
    """The patients gained, if they are there."""
    extra_revenue_per_year: Money | None
    """Their revenue. Blank unless every category that grows or shrinks has one."""
    revenue_less_cost_per_year: Money | None
    """That revenue, less the cost of the hours."""
    forecast_started: float | None
    """The patients who start in the forecast with those hours."""
    forecast_extra_patients: float | None
    """How many more that is than today. A forecast's gain has its 95% interval beside it."""
    forecast_extra_patients_low: float | None
    forecast_extra_patients_high: float | None
    forecast_fewer_turned_away: float | None
    """The fall in the patients turned away."""
    forecast_fewer_turned_away_low: float | None
    forecast_fewer_turned_away_high: float | None
    forecast_wait_days_saved: float | None
    """The fall in the mean wait."""
    forecast_wait_days_saved_low: float | None
    forecast_wait_days_saved_high: float | None
    forecast_extra_fractions: float | None
    """The fractions gained."""
    forecast_extra_fractions_low: float | None
    forecast_extra_fractions_high: float | None
    forecast_extra_revenue: Money | None
    """The revenue gained."""
    forecast_extra_revenue_low: Money | None
    forecast_extra_revenue_high: Money | None
    forecast_within_noise: bool | None
    """Whether the interval of `forecast_extra_patients` holds 0."""
    forecast_revenue_less_cost: Money | None
    """The revenue gained, less the cost of the hours."""
    forecast_revenue_less_cost_low: Money | None
    forecast_revenue_less_cost_high: Money | None


@dataclass(frozen=True)
class StepRow(GainRow):
    """Today's hours, and then the steps that the report shows. Gains are over today's hours."""

    step: int
    """0 is today's hours."""
    cost_per_extra_fraction: Money | None
    """The marginal cost per fraction: the average since the step before."""
    revenue_per_extra_fraction: Money | None
    """What each of those fractions earns."""
    worth_buying: bool | None
    """Whether the step comes before a further hour stops paying. Blank without revenues."""


@dataclass(frozen=True)
class TargetRow(GainRow):
    """The cheapest half hours for the scenario's `target_per_year`, if it has one. If that is out
    of reach, they are the hours that go furthest."""

    target_per_year: float
    """The patients wanted."""
    reached: bool
    """Whether these hours reach it."""
    in_the_way: tuple[str, ...]
    """If not, the limits that bind with them, named as in bottlenecks.csv."""
    in_the_way_words: tuple[str, ...]
    """Those limits in words, with their rooms or categories."""
    forecast_treated: float | None
    """The patients that the forecast treats with these hours."""


class AddedRow(NamedTuple):
    """The hours that each step of growth adds, on top of the scenario's own."""

    scenario: str
    step: int | None
    """As in growth-steps.csv. Blank for the target."""
    lever: str
    """The kind of hour."""
    gantry: str
    hours: float
    """The hours added a day."""


class GrowthSummaryRow(NamedTuple):
    """What the search for growth could and could not do."""

    scenario: str
    deviation: float
    """The most that any point strays from the target mix."""
    most_extra_hours: float
    """The most that a room may add a day, of each kind of hour."""
    cut_short: str
    """Why the search stopped early, if it did."""
    no_target: str
    """Why the search for the target failed, if it did."""
    unpriced_hours: tuple[str, ...]
    """The gantries whose room hours were left out for want of a price."""
    unpriced_anesthesia_hours: tuple[str, ...]
    """The same for anesthesia hours."""
    unpriced_prime_hours: tuple[str, ...]
    """The same for prime hours."""
    without_revenue: tuple[str, ...]
    """The categories that have no `revenue_per_course`."""
    forecast_treated: float | None
    """The patients that the forecast treats with today's hours."""


def growth_row(point: GrowthPoint, years: float) -> GrowthRow:
    scenario = point.scenario
    room, anesthesia, prime = (
        hours_cell({g.name: hours.extra(scenario).get(g.name, 0.0) for g in scenario.gantries})
        for hours in KINDS
    )
    figures = (point.cost, point.fractions, sum(point.patients) / years)
    return GrowthRow(scenario.name, *figures, room, anesthesia, prime, point.cost / years)


def hours_cell(hours: Mapping[str, float]) -> str:
    """As scenarios.csv and the what-if form take it: `G1=2; G3=0.25`."""
    figures = {name: _figure(each) for name, each in hours.items() if round(each, 9)}
    return "; ".join(f"{name}={figure}" for name, figure in figures.items())


def _figure(hours: float) -> str:
    """Never with just three decimals, which some readers take for thousands."""
    text = f"{hours:.9f}".rstrip("0").rstrip(".")
    return text + "0" * (len(text.partition(".")[2]) == 3)


def _today(run: SolvedRun, growth: Growth) -> GrowthPoint:
    """The curve's first point, unless that already has hours whose price is 0."""
    first, now = growth.points[0], run.lead.operating_point
    if not first.added or now is None:
        return first
    return GrowthPoint(0.0, now.fractions, now.patients, (), run.lead.scenario)


def _gain_row(
    run: SolvedRun, growth: Growth, point: GrowthPoint, forecast: Totals | None
) -> GainRow:
    years, first, today = growth.years, _today(run, growth), run.one(Forecast)
    extra = [(now - then) / years for now, then in zip(point.patients, first.patients, strict=True)]
    is_priced = all(
        category.revenue_per_course is not None or abs(patients) < NOBODY
        for category, patients in zip(point.scenario.categories, extra, strict=True)
    )
    cost, earned = point.cost / years, revenue(point.scenario, extra) if is_priced else None
    gain = difference(forecast, today).total if forecast and today else None
    net = less_cost(gain.revenue if gain else None, cost)
    return GainRow(
        **vars(growth_row(point, years)),
        fractions_per_year=point.fractions / years,
        extra_patients_per_year=sum(extra),
        extra_revenue_per_year=earned,
        revenue_less_cost_per_year=None if earned is None else earned - cost,
        forecast_started=forecast.total.started.mean if forecast else None,
        **gain_columns(gain, "forecast_"),
        **interval_columns("forecast_revenue_less_cost", net),
    )


def _steps(run: SolvedRun, growth: Growth) -> Iterator[StepRow]:
    """Either every step has a forecast or none has."""
    points = [_today(run, growth), *(growth.points[place] for place in growth.steps)]
    today = run.one(Forecast)
    forecasts = (
        [today, *growth.forecasts] if today and len(growth.forecasts) == len(points) - 1 else []
    )
    rows = [
        _gain_row(run, growth, point, forecasts[number] if forecasts else None)
        for number, point in enumerate(points)
    ]
    mark = _last_paying(rows, forecasts)
    for number, (before, row) in enumerate(zip([rows[0], *rows], rows, strict=False)):
        gained = row.fractions_per_year - before.fractions_per_year
        cost, earned = (
            None if gained <= NOBODY or now is None or then is None else (now - then) / gained
            for now, then in (
                (row.cost_per_year, before.cost_per_year),
                (row.extra_revenue_per_year, before.extra_revenue_per_year),
            )
        )
        yield StepRow(
            **vars(row),
            step=number,
            cost_per_extra_fraction=cost,
            revenue_per_extra_fraction=earned,
            worth_buying=None if mark is None or not number else number <= mark,
        )


def _last_paying(steps: Sequence[GainRow], forecasts: Sequence[Totals]) -> int | None:
    """The step beyond which a further hour does not pay. None without revenues.

    Where there is a forecast it decides, and a step must beat the best before it beyond the noise.
    """
    if not forecasts:
        nets = [net for step in steps if (net := step.revenue_less_cost_per_year) is not None]
        return nets.index(max(nets)) if len(nets) == len(steps) else None
    if any(step.forecast_revenue_less_cost is None for step in steps):
        return None
    best = 0
    for number, step in enumerate(steps):
        earned = difference(forecasts[number], forecasts[best]).total.revenue
        cost = step.cost_per_year - steps[best].cost_per_year
        if earned and earned.mean - cost > earned.margin:
            best = number
    return best


def _target(run: SolvedRun, growth: Growth) -> list[TargetRow] | None:
    target, forecast = growth.target, growth.target_forecast
    if target is None:
        return None
    limits = (limit.value for each in target.in_the_way for limit in each.limits)
    row = TargetRow(
        **vars(_gain_row(run, growth, target.point, forecast)),
        target_per_year=target.patients_per_year,
        reached=target.reached,
        in_the_way=tuple(dict.fromkeys(limits)),
        in_the_way_words=_in_the_way(target),
        forecast_treated=forecast.total.treated.mean if forecast else None,
    )
    return [row]


def _in_the_way(target: Target) -> tuple[str, ...]:
    subjects: dict[tuple[str, str], list[str]] = {}
    for found in target.in_the_way:
        name = " together with ".join(words(limit).name for limit in found.limits)
        declared = LIMITS.get(found.limits[0])
        link = "in" if declared and declared.hours else "for"
        subjects.setdefault((name, link), []).extend(filter(None, [found.subject]))
    return tuple(
        f"{name} {link} {listed(some)}" if some else name for (name, link), some in subjects.items()
    )


def _added(run: SolvedRun, growth: Growth) -> Iterator[AddedRow]:
    points = [(step, growth.points[place]) for step, place in enumerate(growth.steps, start=1)]
    for step, point in (*points, *([(None, growth.target.point)] if growth.target else ())):
        for kind, gantry, hours in point.added:
            yield AddedRow(point.scenario.name, step, kind.value, gantry, hours)


def _summary(run: SolvedRun, growth: Growth) -> Iterator[GrowthSummaryRow]:
    scenario, today = run.lead.scenario, run.one(Forecast)
    room, anesthesia, prime = (
        tuple(gantry for kind, gantry in growth.unpriced if kind is hours.kind) for hours in KINDS
    )
    yield GrowthSummaryRow(
        scenario=scenario.name,
        deviation=growth.deviation,
        most_extra_hours=scenario.most_extra_hours,
        cut_short=growth.cut_short or "",
        no_target=growth.no_target,
        unpriced_hours=room,
        unpriced_anesthesia_hours=anesthesia,
        unpriced_prime_hours=prime,
        without_revenue=tuple(k.name for k in scenario.categories if k.revenue_per_course is None),
        forecast_treated=today.total.treated.mean if today else None,
    )


def _curve(_: SolvedRun, growth: Growth) -> Iterator[GrowthRow]:
    return (growth_row(point, growth.years) for point in growth.points)


GROWTH = Table("growth", GrowthRow, of_lead(Growth, _curve))
GROWTH_STEPS = Table("growth-steps", StepRow, of_lead(Growth, _steps))
GROWTH_TARGET = Table("growth-target", TargetRow, of_lead(Growth, _target))
GROWTH_HOURS = Table("growth-hours", AddedRow, of_lead(Growth, _added))
GROWTH_SUMMARY = Table("growth-summary", GrowthSummaryRow, of_lead(Growth, _summary))
