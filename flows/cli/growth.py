"""`protoncap growth`: the cheapest hours to grow by."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.curves import spread
from protoncap.flows.drop import BadInput
from protoncap.flows.report.tables.growth import GROWTH, GrowthRow, growth_row
from protoncap.flows.runs.failure import RunFailed
from protoncap.flows.workers import usable_cores
from protoncap.model.diary.year.referrals import why_no_forecast
from protoncap.model.findings import NoAnswer
from protoncap.model.growth import Target
from protoncap.model.growth.offers import has_prices
from protoncap.model.growth.tracing import cut_short_warning, find_target, trace_growth
from protoncap.model.horizon import build_horizon
from protoncap.model.hours import KINDS
from protoncap.model.lp.curve import Runner
from protoncap.model.roster import Roster
from protoncap.model.rules import hours_in_force, words
from protoncap.model.scenario import Scenario
from protoncap.model.words import listed


@click.command()
@common.asking()
@click.option(
    "--target",
    type=click.FloatRange(min=0, min_open=True, max=1e9),
    callback=common.finite,
    metavar="N",
    help="Print only the cheapest half hours whose ceiling is N patients a year.",
)
@common.time_limit_option
def command(question: common.Question, target: float | None, time_limit: float) -> None:
    """Print the cheapest extra hours, and the ceiling that they give."""
    found = question.read_scenarios()
    if not any(map(has_prices, found)):
        common.stop(_what_to_add(found[0]))

    def answer(
        scenario: Scenario, runner: Runner
    ) -> tuple[list[GrowthRow], list[str], Target | None]:
        if not has_prices(scenario):
            raise NoAnswer(_what_to_add(scenario))
        if target is not None:
            cheapest = find_target(scenario, target, time_limit)
            years = build_horizon(scenario).years
            if not cheapest.reached:
                raise NoAnswer(_target_in_words(cheapest, years))
            return [growth_row(cheapest.point, years)], [], cheapest
        growth = trace_growth(scenario, time_limit, runner=runner)
        remarks = [
            cut_short_warning(growth) if growth.cut_short else "",
            _target_in_words(growth.target, growth.years) if growth.target else growth.no_target,
        ]
        return [growth_row(point, growth.years) for point in growth.points], remarks, growth.target

    with common.progress_bar(len(found)) as advance:
        results = spread(answer, found, advance)

    @cache
    def rosters() -> dict[str, Roster]:
        """Growth needs no patients, so a fault in their files must not cost it its answer."""
        with suppress(BadInput, RunFailed):
            whole = question.read_quietly(patients=True)
            return {s.name: own for s, own in zip(whole.scenarios, whole.rosters, strict=True)}
        return {}

    rows: list[GrowthRow] = []
    for scenario, result in zip(found, results, strict=True):
        if isinstance(result, NoAnswer):
            common.say(f'Scenario "{scenario.name}" has no answer. {result}')
            continue
        own, remarks, met = result
        rows += own
        if met and met.reached:
            remarks.append(_as_a_ceiling(met, rosters))
        for remark in filter(None, remarks):
            common.say(f'Scenario "{scenario.name}": {remark}')
    question.print(GROWTH, rows)
    if any(isinstance(result, NoAnswer) for result in results):
        raise SystemExit(common.Exit.NO_ANSWER)


def _what_to_add(scenario: Scenario) -> str:
    columns = " or ".join(hours.price_column for hours in hours_in_force(scenario))
    return f"Growth needs the price of an hour. Add {columns} to gantries.csv."


def _as_a_ceiling(target: Target, rosters: Callable[[], dict[str, Roster]]) -> str:
    """That the target is met only with every slot filled, and the headroom of those hours."""
    scenario = target.point.scenario
    text = (
        f"{target.patients_per_year:,.10g} patients a year is a ceiling: it needs every slot "
        "filled, with no day lost."
    )
    if why := why_no_forecast(scenario):
        return f"{text} Fewer will be treated. There is no forecast to say how many, since {why}."
    if (roster := rosters().get(scenario.name)) is None:
        return f"{text} To learn the headroom, mend the faults that `protoncap check` lists."

    from protoncap.flows.cli.forecast import falls_short  # These load Numba.
    from protoncap.flows.report.tables.headroom import headroom_row
    from protoncap.model.diary.year.headroom import find_headroom

    row = headroom_row(scenario.name, find_headroom(scenario, roster, cores=usable_cores()))
    if row.demand is None:
        return f"{text} These hours have no headroom. {falls_short(row)}"
    worst = f' The worst served, "{row.worst_served}", has {row.worst_in_time or 0:.0%} in time.'
    return (
        f"{text} The headroom of these hours is {'at least' if row.at_least else 'about'} "
        f"{row.referred:,.0f} referrals a year with {100 * row.in_time_target:g}% in time, and "
        f"they then treat {row.treated:,.0f}.{worst if row.worst_served else ''}"
    )


def _target_in_words(target: Target, years: float) -> str:
    row, wanted = growth_row(target.point, years), f"{target.patients_per_year:,.10g}"
    columns = (hours.extra_column for hours in KINDS)
    cells = (f'{name} "{cell}"' for name in columns if (cell := getattr(row, name)))
    hours = f"{listed(list(cells))}, for {common.money(row.cost_per_year)} a year more"
    if not target.point.added:
        hours = "today's hours"
    if target.reached:
        return f"The target of {wanted} patients a year is met with {hours}."
    return (
        f"{wanted} patients a year are out of reach. The allowed hours go as far as "
        f"{int(row.patients_per_year + 1e-6):,}, with {hours}. {' '.join(_in_the_way(target))}"
    )


def _in_the_way(target: Target) -> Iterator[str]:
    """Limits that gain under one fraction are no news."""
    limits = (limit for b in target.in_the_way if b.extra_fractions >= 1 for limit in b.limits)
    if names := list(dict.fromkeys(words(limit).name for limit in limits)):
        yield f"What then stands in the way: {listed(names)}."
    most = target.point.scenario.most_extra_hours
    yield f"Only hours with a price are added, and at most {most:g} a day (most_extra_hours)."
