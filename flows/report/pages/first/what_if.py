"""What a what-if changed, and what that gains."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from protoncap.flows.report.pages.first.attention import Notice
from protoncap.flows.report.pages.first.closure import Closure, closure_apart, prolongation
from protoncap.flows.report.pages.first.differences import differences
from protoncap.flows.report.pages.first.phrases import patients
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.gains import less_cost
from protoncap.flows.report.tables.ahead.in_time import InTimeRow, in_time_by_scenario
from protoncap.flows.report.tables.answer import Basis, ceiling_rows
from protoncap.flows.report.tables.ceiling_levers import drawing_on
from protoncap.flows.report.tables.summary import revenue, summary_row
from protoncap.model.diary.year.estimates import difference
from protoncap.model.diary.year.findings import Estimate, Forecast
from protoncap.model.findings import Study
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.hours import KINDS
from protoncap.model.rules import LIMITS, words
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import (
    amount,
    listing,
    money,
    number,
    plain,
    roughly,
    share_of_all,
    shorten,
    span,
)

_HEADLINE_ROOM = 75
"""Characters for the change. A longer one is counted in the headline, and listed below it."""
_YEARLY = "a year"
_Notices = list[Notice]


@dataclass(frozen=True)
class WhatIf:
    headline: str
    sentences: list[str]


def what_if(run: SolvedRun) -> WhatIf | None:
    if not run.place:
        return None
    base, lead = run.results.studies[run.place - 1], run.lead
    closure, rest = closure_apart(lead.scenario)
    found = [*filter(None, [closure and closure.words]), *differences(base.scenario, rest)]
    name = f"“{shorten(base.scenario.name, 40)}”"
    if not found:
        typed = [f"{k} = {v or 'blank'}" for k, v in (run.options.what_if or {}).items()]
        cells = f" ({shorten('; '.join(typed), 200)})" if typed else ""
        return WhatIf("What-if: nothing changes", [f"Its cells{cells} leave {name} as it is."])
    before = run.results.forecasts[run.place - 1] if run.forecast else None
    earned = None
    if before and run.forecast:
        when = "in the year" if closure else _YEARLY
        gain, *sentences = _by_forecast(run, before, run.forecast, name, when)
        if _only_hours_differ(base.scenario, lead.scenario):
            earned = difference(run.forecast, before).total.revenue
    elif len(lists := _lists(run, base, lead)) == 2:
        gain, *sentences = _by_list(lists[0], lists[1], name)
    elif closure and not found[1:] and (once := _by_ceiling_once(run, closure, name)):
        gain, *sentences = once
    else:
        gain, *sentences = _by_ceiling(run, base, name)
    changed = plain(" and ".join(found))
    if lasting := _lasting(base.scenario, rest):
        changed = plain(" and ".join([*found[: bool(closure)], *lasting])) + " for good"
    if lasting or len(changed) > _HEADLINE_ROOM:
        listed = "; ".join(found[:6]) + f"; and {len(found) - 6} more" * (len(found) > 6)
        sentences.insert(0, plain(f"Changed: {listed}."))
    if len(changed) > _HEADLINE_ROOM:
        changed = "one change" if len(found) == 1 else f"{len(found)} changes"
    sentences += [prolongation(run, closure) if closure else "", _cost(run, base, earned)]
    return WhatIf(f"What-if: with {changed}, {gain}", list(filter(None, sentences)))


def marked_hypothetical(run: SolvedRun, notices_of: Callable[[SolvedRun], _Notices]) -> _Notices:
    """A run's notices. Those that a what-if's original does not have must alarm nobody."""
    found = notices_of(run)
    if not run.place:
        return found
    real = notices_of(replace(run, results=replace(run.results, lead=run.place - 1)))

    def marked(words: str) -> str:
        return words and f"{words} (hypothetical)"

    return [
        each if each in real else replace(each, label=marked(each.label), flag=marked(each.flag))
        for each in found
    ]


def _lasting(old: Scenario, new: Scenario) -> list[str]:
    """The other changes, where the horizon changes too: they could seem to last only as long."""
    moved = replace(old, start=new.start, days=new.days, whole_year=new.whole_year)
    return list(differences(moved, new)) if any(differences(old, moved)) else []


def _by_forecast(
    run: SolvedRun, before: Forecast, after: Forecast, name: str, when: str
) -> Iterator[str]:
    """The headline's end, then sentences. The gain is that of the two figures as printed."""
    gain = difference(after, before)
    was, now = before.total, after.total
    change = round(now.treated.mean) - round(was.treated.mean)
    is_noise = gain.total.treated.within_noise
    timely = round(gain.total.more_in_time) * (not gain.total.shortfall.within_noise)
    if (is_noise or not change) and timely and was.referred.mean == now.referred.mean:
        yield f"{_more(timely)} {when} {'starts' if abs(timely) == 1 else 'start'} in time"
    else:
        yield f"the centre treats {'about ' * is_noise}{_more(0 if is_noise else change)} {when}"
    chance = ", which is within chance" * (is_noise and change != 0)
    treated = _moves(number(was.treated.mean), number(now.treated.mean))
    yield f"Against {name}, the forecast {treated} patients {when}{chance}."
    if was.in_time and now.in_time:
        share = _moves(share_of_all(was.in_time.mean), share_of_all(now.in_time.mean))
        lost = _moves(number(was.turned_away.mean), number(now.turned_away.mean))
        yield f"The share who start in time {share}, and the number turned away {lost}."
    if was.wait_days and now.wait_days:
        days = amount(was.wait_days.mean), amount(now.wait_days.mean)
        yield f"The mean wait, in days, {_moves(*days)}." * (days[0] != days[1])
    if earned := gain.total.revenue:
        moved = "" if earned.within_noise else _revenue(roughly(earned.mean), run, when)
        yield moved or "Revenue stays about the same."
    hours = amount(before.overtime_hours.mean), amount(after.overtime_hours.mean)
    if run.lead.scenario.overtime_minutes or (hours[0] != hours[1] and when != _YEARLY):
        more = roughly(after.overtime_cost.mean - before.overtime_cost.mean)
        cost = f", which costs {money(more, run.options.currency)} more" * (more >= 1)
        yield f"Overtime {_moves(*hours)} hours {when}{cost}."


def _lists(run: SolvedRun, *studies: Study) -> list[InTimeRow]:
    """With no forecast, the year may be that of a waiting list with dates to come."""
    years = {} if run.forecast else in_time_by_scenario(run)
    return [years[each.scenario.name].total for each in studies if each.scenario.name in years]


def _by_list(was: InTimeRow, now: InTimeRow, name: str) -> Iterator[str]:
    change = round(now.in_time * now.patients - was.in_time * was.patients)
    yield f"{_more(change)} on the list {'starts' if abs(change) == 1 else 'start'} in time"
    share = _moves(share_of_all(was.in_time), share_of_all(now.in_time))
    yield f"Against {name}, the share who start in time {share}."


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
    yield f"there is room for {_more(change)} a year"
    yield (
        f"Against {name}, the ceiling goes from {number(was.patients_per_year)} to "
        f"{patients(now.patients_per_year)} a year, and from {amount(was.fractions_per_day)} to "
        f"{amount(now.fractions_per_day)} fractions a day."
    )
    if now.revenue_per_year is not None and was.revenue_per_year is not None:
        yield _revenue(now.revenue_per_year - was.revenue_per_year, run, "a year")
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


def _by_ceiling_once(run: SolvedRun, closure: Closure, name: str) -> list[str]:
    """A yearly ceiling repeats its horizon, closure and all. A closure comes once."""
    base, lead = run.results.studies[run.place - 1], run.lead
    was, now, dates = base.operating_point, lead.operating_point, lead.horizon.dates
    if not (was and now and base.horizon.dates == dates):
        return []
    horizon, advice = span(dates[0], dates[-1]), "Choose a scenario whose dates hold it."
    if closure.last < dates[0] or closure.first > dates[-1]:
        return ["the ceiling cannot tell", f"The closure is outside its dates, {horizon}. {advice}"]
    before, after = (round(sum(point.patients)) for point in (was, now))
    earned = revenue(lead.scenario, np.subtract(now.patients, was.patients).tolist())
    is_whole = dates[0] <= closure.first and closure.last <= dates[-1]
    return [
        f"there is room for {_more(after - before)}",
        f"Against {name}, the ceiling for {horizon} goes from {number(before)} to "
        f"{patients(after)}.",
        _revenue(earned or 0, run, "in all"),
        "The yearly figures below repeat the closure." * (lead.horizon.years < 1),
        "Part of the closure is outside those dates, and is not counted." * (not is_whole),
    ]


def _moves(before: str, after: str) -> str:
    return f"stays at {after}" if before == after else f"goes from {before} to {after}"


def _more(change: float) -> str:
    if round(change) == 0:
        return "as many patients"
    return patients(abs(change), "more" if change > 0 else "fewer")


def _revenue(change: float, run: SolvedRun, when: str) -> str:
    earned = money(abs(change), run.options.currency)
    return f"Revenue {'rises' if change > 0 else 'falls'} by {earned} {when}." * (abs(change) >= 1)


def _only_hours_differ(old: Scenario, new: Scenario) -> bool:
    """Only then is the revenue gained theirs alone."""
    extras: dict[str, Any] = {kind.extra_column: kind.extra(old) for kind in KINDS}
    return not any(differences(old, replace(new, **extras)))


def _cost(run: SolvedRun, base: Study, earned: Estimate | None) -> str:
    """What the extra hours cost, in a what-if that only adds to the same rooms and calendar."""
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
