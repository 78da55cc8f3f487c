"""What a centre with a year should do first."""

from protoncap.flows.report.pages import hour_gains
from protoncap.flows.report.pages.best_levers import best_choices, hour_name
from protoncap.flows.report.pages.first.actions import Advice
from protoncap.flows.report.pages.first.differences import all_differences
from protoncap.flows.report.pages.first.phrases import patients
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.in_time import InTime, in_time_by_scenario
from protoncap.flows.report.tables.ceiling_levers import lever_rows
from protoncap.templates.wording import money, percent, plain, share_of_all, shorten

_WEIGHED = "A day late counts for more, the shorter the wait allowed."


def first_action(run: SolvedRun) -> Advice:
    gains = hour_gains.page(run)
    if not gains:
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
    kept = f"No other scenario here serves the list better. {_WEIGHED}" * (len(rivals) > 1)
    hours = [
        each for each in best_choices(list(lever_rows(run.lead))) if each.lever.extra_patients > 0
    ]
    if not hours:
        return Advice("No single extra hour a day makes room for more patients.", kept)
    lever = hours[0].lever
    cost = money(lever.cost_per_year, run.options.currency)
    return Advice(
        plain(f"First, add one {hour_name(lever.lever)} a day{hours[0].where}")
        + f", for {cost} a year" * bool(lever.cost_per_year)
        + f". That makes room for {patients(lever.extra_patients_per_year, 'more')} a year.",
        kept,
    )
