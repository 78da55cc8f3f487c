"""Where the forecast and the curve point different ways, in words."""

from collections.abc import Iterator

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.flows.report.pages.growth.sentences import patients_gained
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.gains import is_gain, less_cost
from protoncap.flows.report.tables.ahead.growth import Step, last_paying_on_the_curve
from protoncap.model.constraints import MinuteLimit
from protoncap.model.diary.findings import Forecast
from protoncap.model.findings import LeverKind
from protoncap.model.rules import LIMITS, constraints
from protoncap.templates.wording import amount, count, listing, money, shorten

_MANY = 1 / 3
"""Of those turned away: a share that is worth a remark."""
_TRIVIAL_HOURS = 0.05


def disagreement(run: SolvedRun, steps: list[Step], mark: int | None) -> str:
    forecast = steps[0].forecast
    if forecast is None:
        return ""
    found = [_marks(steps, mark), *_hours_bought_late(run, steps, forecast)]
    return " ".join(filter(None, [*found, _hour_that_pays(run, mark)]))


def _marks(steps: list[Step], mark: int | None) -> str:
    curve = last_paying_on_the_curve(steps)
    if mark is None or curve is None or curve == mark:
        return ""
    pays = f"hours would pay up to step {curve}" if curve else "no step would pay"
    if curve < mark:
        return (
            f"By the curve alone, {pays}. The forecast earns more from those hours, since it takes "
            "patients as they come and holds no mix."
        )
    step = steps[curve]
    return (
        f"By the curve alone, {pays}. That step takes the ceiling from "
        f"{amount(steps[0].patients_per_year)} to {amount(step.patients_per_year)}, but in the "
        f"forecast it {patients_gained(step)}: only those who are referred can start."
    )


def _hours_bought_late(run: SolvedRun, steps: list[Step], forecast: Forecast) -> Iterator[str]:
    """Hours that only some patients need, where those are many of the patients turned away."""
    study, all_lost = run.lead, forecast.total.turned_away.mean
    stopping = {stop.limit for stop in forecast.stops}
    for each in constraints(study.scenario, study.horizon):
        hours = LIMITS[each.limit].hours
        if not (isinstance(each, MinuteLimit) and hours and each.limit in stopping):
            continue
        if each.users is None or each.users.all():
            continue
        needing = [k for k, uses in zip(forecast.categories, each.users, strict=True) if uses]
        lost = sum(k.turned_away.mean for k in needing)
        when = _when_bought(steps, hours.kind)
        if when and lost >= max(1, _MANY * all_lost):
            needing.sort(key=lambda k: -k.turned_away.mean)
            names = listing([k.category or "" for k in needing if k.turned_away.mean], room=60)
            yield (
                f"The curve {when}, yet {amount(lost)} of the {count(all_lost, 'patient')} turned "
                f"away each year need them ({names})."
            )


def _when_bought(steps: list[Step], kind: LeverKind) -> str:
    """Empty if the first step has such hours."""
    name = f"{hour_name(kind)}s"
    for number, step in enumerate(steps):
        if sum(each.hours for each in step.point.added if each.kind is kind) >= _TRIVIAL_HOURS:
            late = "last" if number == len(steps) - 1 else f"only from step {number}"
            return f"buys {name} {late}" if number > 1 else ""
    return f"buys no {name}"


def _hour_that_pays(run: SolvedRun, mark: int | None) -> str:
    """A single hour may pay in the forecast although no step does."""
    paying = [
        (net.mean, lever)
        for lever in run.results.lever_forecasts
        if (net := less_cost(lever.gain.total.revenue, lever.cost)) and is_gain(net)
    ]
    if mark != 0 or not paying:
        return ""
    earned, best = max(paying, key=lambda pair: pair[0])
    about = money(float(f"{earned:.2g}"), run.options.currency)
    return (
        f"One more {hour_name(best.kind)} a day in {shorten(best.gantry, 40)} does pay in the "
        f"forecast, by about {about} a year."
    )
