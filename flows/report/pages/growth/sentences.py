"""What growth's page says in words. All is in patients and money a year."""

import math

from protoncap.flows.report.tables.ahead.growth import Step
from protoncap.model.growth.findings import Growth, Target
from protoncap.model.rules import LIMITS, words
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import amount, count, listing, money, number, sentence


def verdict(growth: Growth, steps: list[Step], mark: int | None, currency: str) -> str:
    """By the ceiling alone. Where there is a forecast, advice has the verdict."""
    if not steps[1:]:
        if growth.cut_short:
            return "The search stopped before it found any hours to grow by."
        return "No extra hour that has a price would let the rooms treat more."
    if steps[0].forecast:
        return ""
    step = steps[mark or 1]
    cost, gain = f"{money(step.cost_per_year, currency)} a year", _room_made(step)
    basis = "If the patients are there"
    if not step.cost_per_year:
        return f"{basis}, a step of extra hours that costs nothing {gain}."
    if mark is None:
        return f"{basis}, the cheapest {cost} of extra hours {gain}."
    if mark == 0:
        return f"Even if the patients are there, extra hours do not pay: the first {cost} {gain}."
    if mark == len(steps) - 1:
        return f"{basis}, extra hours pay all the way to {cost}, which {gain}."
    return f"{basis}, extra hours pay up to {cost}, which {gain}."


def _room_made(step: Step) -> str:
    if step.extra_patients_per_year < 0.05:
        return "makes room for more fractions, but no more patients"
    today = amount(step.patients_per_year - step.extra_patients_per_year)
    return f"makes room for {count(step.patients_per_year, 'patient')} instead of {today}"


def beyond_the_mark(steps: list[Step], mark: int | None) -> str:
    """Empty if there is no mark, or every step pays."""
    if mark is None or not steps[mark + 1 :]:
        return ""
    basis = "clearly pay, in the forecast" if steps[0].forecast else "pay"
    return f"Beyond here, a further hour on this curve does not {basis}"


def cut_short(growth: Growth) -> str:
    if not growth.cut_short:
        return ""
    return (
        f"The search stopped early, because {growth.cut_short}. Every step can be reached, but "
        "other hours may bring more for the money."
    )


def no_mark(steps: list[Step], mark: int | None, scenario: Scenario) -> str:
    if mark is not None or not steps[1:]:
        return ""
    lacking = [each.name for each in scenario.categories if each.revenue_per_course is None]
    whose = "" if len(lacking) == len(scenario.categories) else f" for {listing(lacking)}"
    return f"How far hours pay cannot be told without the revenue of a course{whose}."


def target(growth: Growth, step: Step | None, today: Step, currency: str) -> str:
    if growth.target is None or step is None:
        return sentence(growth.no_target or "")
    text, wanted = _target(growth.target, step, currency), growth.target.patients_per_year
    is_short = step.point.added or not growth.target.reached
    if is_short and today.forecast and round(today.forecast.total.treated.mean) >= wanted:
        return f"{text} The forecast is not held to the mix, and meets the target already."
    return text


def _target(target: Target, step: Step, currency: str) -> str:
    aim = f"The target of {_patients(target.patients_per_year)} a year, with the mix held,"
    cost = f"{money(step.cost_per_year, currency)} a year"
    if not target.reached:
        most = number(short_of(target.patients_per_year, step))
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
    return f"{text}. The forecast then treats {number(step.forecast.total.treated.mean)}."


def short_of(target: float, step: Step) -> int:
    """A step's whole patients, kept under a target that is out of reach."""
    return min(round(step.patients_per_year), math.ceil(target) - 1)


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
    allowed = f"A room may add at most {most} a day of each kind."
    return f"{allowed} What then stands in the way: {'; '.join(limits)}." if limits else allowed


def _patients(patients: float) -> str:
    """As it was typed."""
    return f"{patients:,.10g} patient{'s' * (patients != 1)}"
