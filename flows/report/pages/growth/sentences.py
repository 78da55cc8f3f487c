"""What growth's page says in words. All is in patients and money a year."""

import math

from protoncap.flows.report.tables.ahead.gains import is_gain
from protoncap.flows.report.tables.ahead.growth import Step, forecast_net
from protoncap.flows.report.tables.summary import NOBODY
from protoncap.model.growth.findings import Growth
from protoncap.model.rules import LIMITS, words
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import amount, count, listing, money, number, sentence


def verdict(growth: Growth, steps: list[Step], mark: int | None, currency: str) -> str:
    if not steps[1:]:
        if growth.cut_short:
            return "The search stopped before it found any hours to grow by."
        return "No extra hour that has a price would let the rooms treat more."
    step = steps[mark or 1]
    cost, gain = f"{money(step.cost_per_year, currency)} a year", patients_gained(step)
    basis = "In the forecast" if step.gain else "If the patients are there"
    if mark is None:
        return f"{basis}, the cheapest {cost} of extra hours {gain}."
    if mark == 0:
        basis = basis.replace("If", "Even if")
        pays = "does not clearly pay" if _too_close(steps, 0) else "does not pay"
        return f"{basis}, growing by the cheapest hours {pays}: the first {cost} {gain}."
    return f"{basis}, extra hours pay up to {cost}, which {gain}."


def patients_gained(step: Step) -> str:
    """A predicate, by the forecast where there is one."""
    if step.gain is None:
        more = step.extra_patients_per_year
        if more < 0.05:
            return "makes room for more fractions, but no more patients"
        return f"makes room for {count(more, 'more patient')} a year"
    if not is_gain(step.gain.started):
        return "starts no more patients, beyond the noise"
    return f"starts {count(step.gain.started.mean, 'more patient')} a year"


def assumption(growth: Growth, today: Step, expected: float) -> str:
    mix = "near the target mix" if growth.deviation > NOBODY else "in the target mix"
    text = f"The curve is a ceiling: it assumes that the patients are there, {mix}."
    if not expected or expected >= today.patients_per_year - 0.5:
        return text
    return (
        f"{text} It starts at {count(today.patients_per_year, 'patient')} a year, and that is "
        f"already more than the {count(expected, 'referral')} expected."
    )


def close_call(steps: list[Step], mark: int | None) -> str:
    close = [] if mark is None else _too_close(steps, mark)
    if not close:
        return ""
    names = f"step{'s' * (len(close) > 1)} {listing(list(map(str, close)))}"
    return f"Whether it pays to go on to {names} is within the forecast’s noise."


def no_mark(steps: list[Step], mark: int | None, scenario: Scenario) -> str:
    if mark is not None or not steps[1:]:
        return ""
    lacking = [each.name for each in scenario.categories if each.revenue_per_course is None]
    whose = "" if len(lacking) == len(scenario.categories) else f" for {listing(lacking)}"
    return f"Give revenue_per_course{whose} in categories.csv to see how far hours pay."


def target(growth: Growth, step: Step | None, currency: str) -> str:
    if growth.target is None or step is None:
        return sentence(growth.no_target or "")
    aim = f"The target of {_patients(growth.target.patients_per_year)} a year"
    cost = f"{money(step.cost_per_year, currency)} a year"
    if not growth.target.reached:
        most = number(math.floor(step.patients_per_year + 1e-6))
        if not step.point.added:
            return f"{aim} is out of reach: no extra hours take the rooms past {most}."
        return f"{aim} is out of reach: the hours allowed make room for {most}, at {cost}."
    text = (
        f"{aim} needs extra hours that cost {cost}"
        if step.point.added
        else f"{aim} fits in today’s hours"
    )
    if step.forecast is None:
        return f"{text}, if the patients are there."
    started = step.forecast.total.started.mean
    if started < growth.target.patients_per_year - 0.5:
        return f"{text}, yet in the forecast only {amount(started)} would start."
    return f"{text}, and in the forecast {amount(started)} would start."


def in_the_way(growth: Growth, scenario: Scenario) -> str:
    """For a target that is out of reach."""
    if growth.target is None or growth.target.reached:
        return ""
    subjects: dict[str, list[str]] = {}
    for found in growth.target.in_the_way:
        name = " together with ".join(words(limit).name for limit in found.limits)
        declared = LIMITS.get(found.limits[0])
        link = "in" if declared and declared.hours else "for"
        subjects.setdefault(f"{name} {link}", []).extend(filter(None, [found.subject]))
    limits = [
        f"{name} {listing(some, room=50)}" if some else name.rpartition(" ")[0]
        for name, some in subjects.items()
    ]
    most = f"{scenario.most_extra_hours:g} hour{'s' * (scenario.most_extra_hours != 1)}"
    allowed = f"A room may add at most {most} a day of each kind (most_extra_hours)."
    return f"{allowed} What then stands in the way: {'; '.join(limits)}." if limits else allowed


def _too_close(steps: list[Step], mark: int) -> list[int]:
    """The later steps of which the forecast cannot tell whether they pay."""
    nets = {later: forecast_net(steps[later], steps[mark]) for later in range(mark + 1, len(steps))}
    return [later for later, net in nets.items() if net and net.within_noise]


def _patients(patients: float) -> str:
    """As it was typed."""
    return f"{patients:,.10g} patient{'s' * (patients != 1)}"
