"""A what-if's closure in words, and what it does to today's patients."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from protoncap.flows.drop.what_if import CLOSURE_NOTE
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import count, listing, span


class Closure(NamedTuple):
    first: date
    last: date
    unplanned: bool
    words: str


def closure_apart(scenario: Scenario) -> tuple[Closure | None, Scenario]:
    """The what-if's closure, and the scenario without it."""
    own = [entry for entry in scenario.calendar if entry.note == CLOSURE_NOTE]
    if not own:
        return None, scenario
    first, last = min(entry.first for entry in own), max(entry.last for entry in own)
    names = list(dict.fromkeys(name for entry in own for name in entry.gantries or ()))
    rooms = "every room" if len(names) == len(scenario.gantries) > 1 else listing(names, room=40)
    how = f"cut to {count(own[0].hours, 'hour')} a day" if own[0].hours else "shut"
    words = f"{rooms} {how}{' by a breakdown' * own[0].unplanned} ({span(first, last)})"
    rest = replace(scenario, calendar=scenario.calendar[: -len(own)])
    return Closure(first, last, own[0].unplanned, words), rest


def prolongation(run: SolvedRun, closure: Closure) -> str:
    """The longest among today's patients."""
    outlook, original = run.outlook, run.results.outlooks[run.place - 1]
    if not outlook:
        return ""
    if closure.unplanned and outlook.rescue:
        days = count(outlook.rescue.most_days_prolonged, "day")
        return f"With the moves proposed, the breakdown’s longest prolongation is {days}."
    was, now = original.longest_prolongation if original else 0, outlook.longest_prolongation
    against = ", as it is already" if was == now else f", against {was} from other closures"
    days = count(now, "day") + against * (was > 0)
    return f"The longest prolongation among today’s patients is {days}."
