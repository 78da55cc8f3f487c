"""What a what-if changed, and what that gains."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from protoncap.flows.report.pages.first.differences import differences
from protoncap.flows.report.pages.first.forecast_actions import who_gains
from protoncap.flows.report.pages.first.phrases import patients, roughly
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.gains import less_cost
from protoncap.flows.report.tables.answer import Basis, ceiling_rows
from protoncap.flows.report.tables.ceiling_levers import drawing_on
from protoncap.flows.report.tables.summary import revenue, summary_row
from protoncap.model.diary.estimates import difference
from protoncap.model.diary.findings import Estimate, Forecast
from protoncap.model.findings import Study
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.hours import KINDS
from protoncap.model.rules import LIMITS, words
from protoncap.templates.wording import amount, listing, money, number, plain, shorten

_HEADLINE_ROOM = 75
"""Characters for the change. A longer one is counted in the headline, and listed below it."""


@dataclass(frozen=True)
class WhatIf:
    headline: str
    sentences: list[str]


def what_if(run: SolvedRun) -> WhatIf | None:
    if not run.place:
        return None
    base, lead = run.results.studies[run.place - 1], run.lead
    found = list(differences(base.scenario, lead.scenario))
    typed = [f"{k} = {v or 'blank'}" for k, v in (run.options.what_if or {}).items()]
    changed = plain(" and ".join(found if len(found) <= 2 else typed or found))
    name = f"“{shorten(base.scenario.name, 40)}”"
    if not found:
        cells = f" ({shorten('; '.join(typed), 200)})" if typed else ""
        return WhatIf("What-if: nothing changes", [f"Its cells{cells} leave {name} as it is."])
    before = run.results.forecasts[run.place - 1] if run.forecast else None
    earned = None
    if before and run.forecast:
        gain, *sentences = _by_forecast(run, before, run.forecast, name)
        earned = difference(run.forecast, before).total.revenue
    else:
        gain, *sentences = _by_ceiling(run, base, name)
    if len(changed) > _HEADLINE_ROOM or len(found) > 2:
        listed = "; ".join(found[:6]) + f"; and {len(found) - 6} more" * (len(found) > 6)
        sentences.insert(0, plain(f"Changed: {listed}."))
    if len(changed) > _HEADLINE_ROOM:
        changed = "one change" if len(found) == 1 else f"{len(found)} changes"
    sentences.append(_cost(run, base, earned))
    return WhatIf(f"What-if: with {changed}, {gain}", list(filter(None, sentences)))


def _gain(change: float) -> str:
    if round(change) == 0:
        return "as many patients a year"
    return f"{patients(abs(change), 'more' if change > 0 else 'fewer')} a year"


def _by_forecast(run: SolvedRun, before: Forecast, after: Forecast, name: str) -> Iterator[str]:
    """The headline's end, then sentences. The gain is that of the two figures as printed."""
    gain = difference(after, before)
    was, now = before.total, after.total
    change = round(now.started.mean) - round(was.started.mean)
    is_noise = gain.total.started.within_noise
    yield f"the centre treats {'about ' * is_noise}{_gain(0 if is_noise else change)}"
    yield (
        f"Against {name}, the forecast goes from {number(was.started.mean)} to "
        f"{patients(now.started.mean)} a year{', which is within chance' * is_noise}, and those "
        f"turned away from {number(was.turned_away.mean)} to {number(now.turned_away.mean)}."
    )
    if was.wait_days and now.wait_days:
        days = amount(was.wait_days.mean), amount(now.wait_days.mean)
        yield f"The mean wait goes from {days[0]} to {days[1]} days." * (days[0] != days[1])
    if round(gain.total.started.mean) == change:
        yield who_gains(gain)
    if (earned := gain.total.revenue) and not earned.within_noise:
        yield _revenue(roughly(earned.mean), run)


def _by_ceiling(run: SolvedRun, base: Study, name: str) -> Iterator[str]:
    was, now = summary_row(base), summary_row(run.lead)
    if now.patients_per_year is None or was.patients_per_year is None:
        yield "there is no answer" if now.patients_per_year is None else "there is an answer"
        most = was.patients_per_year
        yield f"{name} has " + (
            "none." if most is None else f"a ceiling of {patients(most)} a year."
        )
        return
    change = round(now.patients_per_year) - round(was.patients_per_year)
    yield f"there is room for {_gain(change)}"
    yield (
        f"Against {name}, the ceiling goes from {number(was.patients_per_year)} to "
        f"{patients(now.patients_per_year)} a year, and from {amount(was.fractions_per_day)} to "
        f"{amount(now.fractions_per_day)} fractions a day."
    )
    if now.revenue_per_year is not None and was.revenue_per_year is not None:
        yield _revenue(now.revenue_per_year - was.revenue_per_year, run)
    freer = ceiling_rows(base).get(Basis.FREEDOM)
    if freer and 0 < change / 2 <= freer.patients_per_year - was.patients_per_year:
        yield _needing(run, base, change)
        yield "With a little freedom in the mix, today’s hours would hold most of that gain."


def _needing(run: SolvedRun, base: Study, change: int) -> str:
    """Where the hours added are of a kind that only some categories draw on."""
    lead, was, now = run.lead, base.operating_point, run.lead.operating_point
    added = [kind for kind in KINDS if kind.extra(base.scenario) != kind.extra(lead.scenario)]
    limits = [limit for limit, declared in LIMITS.items() if declared.hours in added]
    if not (limits and was and now and base.scenario.categories == lead.scenario.categories):
        return ""
    extra = np.divide(now.patients, lead.horizon.years) - np.divide(
        was.patients, base.horizon.years
    )
    needing = extra * drawing_on(lead, limits)
    if not 0 <= (whole := round(needing.sum())) < change:
        return ""
    hours = plain(listing([words(limit).name for limit in limits], "or"))
    earned = revenue(lead.scenario, needing.tolist())
    worth = f", and they bring {money(earned, run.options.currency)}" * (earned is not None)
    return f"But only {whole} of the {change} {'needs' if whole == 1 else 'need'} {hours}{worth}."


def _revenue(change: float, run: SolvedRun) -> str:
    earned = money(abs(change), run.options.currency)
    return f"Revenue {'rises' if change > 0 else 'falls'} by {earned} a year." * (abs(change) >= 1)


def _cost(run: SolvedRun, base: Study, earned: Estimate | None) -> str:
    """Of the extra hours, in a what-if that only adds to the same rooms and calendar."""
    old, new = base.scenario, run.lead.scenario
    if (old.gantries, old.calendar) != (new.gantries, new.calendar):
        return ""
    horizon = run.lead.horizon
    first, dates, years = new.start, (horizon.dates[-1] - new.start).days + 1, horizon.years
    if run.forecast:
        first, dates, years = run.drop.run_date, YEAR_DATES, 1.0
    bought = [kind.bought(old, new, first, dates) for kind in KINDS]
    prices = [each.price for each in bought if each.hours.any()]
    if not prices or None in prices or any((each.hours < 0).any() for each in bought):
        return ""
    cost = sum(filter(None, prices)) / years
    verdict = _verdict(less_cost(earned, cost))
    return f"The extra hours cost {money(cost, run.options.currency)} a year{verdict}."


def _verdict(net: Estimate | None) -> str:
    if net is None:
        return ""
    if net.within_noise:
        return ", so they about break even"
    return ", so they pay for themselves" if net.mean > 0 else ", so they do not pay for themselves"
