"""What a centre with a year should do first."""

from protoncap.flows.report.pages import advice, hour_gains
from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.flows.report.pages.first.actions import Advice
from protoncap.flows.report.pages.first.differences import all_differences
from protoncap.flows.report.pages.first.phrases import patients
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.in_time import InTime, in_time_by_scenario, list_levers
from protoncap.templates.wording import (
    amount,
    count,
    money,
    percent,
    plain,
    share_of_all,
    shorten,
)

_WEIGHED = "A day late counts for more, the shorter the wait allowed."


def first_action(run: SolvedRun) -> Advice:
    if found := advice.page(run.facts):
        orders = "; and ".join(found.pick.changes)
        return Advice(f"First, {orders}.", found.why) if orders else Advice(found.why)
    gains = hour_gains.page(run)
    if not gains or round(gains[0].lever.gain.total.started.mean) < 1:
        return Advice("No advice was sought in this run.")
    hour, lever = gains[0]
    price = f", for {money(lever.cost, run.options.currency)}" if lever.cost else ""
    return Advice(
        "No advice was sought in this run.",
        f"Of single hours, one more {plain(hour)} each day treats most: "
        f"{patients(lever.gain.total.started.mean, 'more')} a year{price}.",
    )


def list_action(run: SolvedRun, year: InTime) -> Advice:
    """With no referrals there is no search: the best of the scenarios, or else more hours."""
    if not year.total.shortfall:
        return Advice("Nothing needs changing: everyone on the list starts in time.")
    studies = {study.scenario.name: study for study in run.results.studies}
    years = in_time_by_scenario(run).values()
    rivals = [each for each in years if each.total.patients == year.total.patients]
    best = min(rivals, key=lambda each: each.total.shortfall).total
    if best.shortfall < year.total.shortfall:
        return Advice(
            f"First, change to “{shorten(best.scenario)}”. That cuts the list’s lateness by "
            f"{percent(1 - best.shortfall / year.total.shortfall)}, and "
            f"{share_of_all(best.in_time)} then start in time.",
            f"{all_differences(run.lead.scenario, studies[best.scenario].scenario)} {_WEIGHED}",
        )
    kept = "None of your other scenarios would help." * (len(rivals) > 1)
    lever = next(iter(list_levers(run)), None)
    if lever is None or (then := lever.year.total).shortfall >= year.total.shortfall:
        return Advice("No single extra hour a day would start these patients sooner.", kept)
    where = " in every room" * (len(run.lead.scenario.gantries) > 1)
    cost = f", for {money(lever.cost_per_year, run.options.currency)} a year"
    days, was = count(then.mean_days_late or 0, "day"), amount(year.total.mean_days_late)
    return Advice(
        plain(f"First, add one {hour_name(lever.hours.kind)} a day{where}")
        + cost * bool(lever.cost_per_year)
        + f". Then {share_of_all(then.in_time)} of the list start in time, instead of "
        f"{share_of_all(year.total.in_time)}.",
        f"The rest are {days} late on average, instead of {was}. " * bool(then.late)
        + _then_worst(lever.year)
        + kept,
    )


def _then_worst(year: InTime) -> str:
    if not (year.worst and year.categories[1:]):
        return ""
    name, share = shorten(year.worst.category or "", 40), share_of_all(year.worst.in_time)
    return f"{name} is then served worst, with {share} in time. "
