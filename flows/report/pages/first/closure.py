"""A what-if's closure in words, and what it does to today's patients."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from protoncap.flows.drop.what_if import CLOSURE_NOTE
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.diary.findings import PROLONGED_DAYS
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import count, listing, shorten, span


class Closure(NamedTuple):
    first: date
    last: date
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
    return Closure(first, last, words), rest


def prolongation(run: SolvedRun) -> str:
    """The longest among the courses that are under way or booked today."""
    if not run.outlook:
        return ""
    original = run.results.outlooks[run.place - 1]
    was = max((each.days for each in (original.prolonged if original else ())), default=0)
    worst = max(run.outlook.prolonged, key=lambda each: each.days, default=None)
    if not worst:
        return f"No course of today’s patients is prolonged by more than {PROLONGED_DAYS} days."
    without = f", against {was} without the what-if" if 0 < was != worst.days else ""
    return (
        f"The longest prolongation among today’s patients is {count(worst.days, 'day')} "
        f"({shorten(worst.category, 40)}){without or ', as it is already' * (was == worst.days)}."
    )
