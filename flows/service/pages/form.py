"""The short form for the usual what-ifs: what it offers, and what is made of its answers."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from protoncap.flows.drop import BadInput, Drop, Problem, read_drop
from protoncap.flows.drop.what_if import CLOSURE_COLUMNS, WHAT_IF, read_what_if
from protoncap.flows.runs.failure import RunFailed, discreetly
from protoncap.flows.runs.output import run_names
from protoncap.flows.service.site import Site
from protoncap.flows.sheets.problems import Log
from protoncap.model.scenario import Scenario

BY_ROOM = {
    "extra_hours": "Extra hours a day",
    "extra_anesthesia_hours": "Extra anesthesia hours a day",
    "extra_prime_hours": "Extra hours a day for new starts",
    "held_hours": "Hours a day held for urgent patients",
    "overtime_minutes": "Minutes of overtime a day, at most",
}
"""Each has a box for every room under its own name, and one for each room, as `NAME:ROOM`."""
_CLOSURE = tuple(column.name for column in CLOSURE_COLUMNS)
_FIELDS = (*BY_ROOM, "demand", *_CLOSURE)
_PERCENTAGE = re.compile(r"[+-]?0*([5-9]|[1-9][0-9]+)([.,][0-9]+)?")
"""Referrals of 5 or more with no sign of a percentage can only mean one."""


@dataclass(frozen=True)
class Form:
    scenarios: tuple[Scenario, ...]
    """The drop's. There are none if it cannot be read from here."""
    typed: Mapping[str, str] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()
    only_doubts: bool = False
    """Whether the values can be read, but are likely slips. Sent again, they stand."""

    @property
    def chosen(self) -> Scenario | None:
        name = self.typed.get("scenario")
        return next((each for each in self.scenarios if not name or each.name == name), None)

    @property
    def rooms(self) -> list[str]:
        """Those of any scenario. The page hides the ones that the chosen scenario lacks."""
        return list(dict.fromkeys(g.name for each in self.scenarios for g in each.gantries))

    @property
    def by_room(self) -> dict[str, str]:
        """The columns that mean something at this centre, with their labels."""
        days = [day for each in self.scenarios for room in each.gantries for day in room.week]
        applies = {
            "extra_anesthesia_hours": any(day.anesthesia_hours for day in days),
            "extra_prime_hours": any(day.prime_hours for day in days),
            "held_hours": any(k.urgent for each in self.scenarios for k in each.categories),
        }
        return {name: label for name, label in BY_ROOM.items() if applies.get(name, True)}

    def about(self, scenario: Scenario | None) -> dict[str, Any]:
        """A scenario's rooms, and for each column the value that a box would replace."""
        if not scenario:
            return {"rooms": self.rooms, "hints": {}}
        own = {
            name: ", ".join(f"{n:g} in {room}" for room, n in getattr(scenario, name).items() if n)
            for name in BY_ROOM
        } | {"demand": f"{100 * scenario.demand:g}%"}
        hints = {name: f"“{scenario.name}” has {words or 'none'}." for name, words in own.items()}
        return {"rooms": [room.name for room in scenario.gantries], "hints": hints}

    def messages(self, column: str | None) -> list[str]:
        """The messages to show at a field, or else above all fields."""
        if column:
            return [each.message for each in self.problems if _field_of(each) == column]
        return [str(each) for each in self.problems if not _field_of(each)]

    def cells(self) -> dict[str, str]:
        """The what-if, as the deployment takes it."""
        cells = {name: self.typed.get(name, "").strip() for name in _FIELDS}
        cells |= {name: self._for_rooms(name) for name in BY_ROOM}
        if _PERCENTAGE.fullmatch(cells["demand"]):
            cells["demand"] += "%"
        return {name: text for name, text in cells.items() if text}

    def _for_rooms(self, column: str) -> str:
        """A room with no figure takes the one for every room, or else keeps the scenario's."""
        every = self.typed.get(column, "").strip()
        figures = {
            name.partition(":")[2]: text.strip()
            for name, text in self.typed.items()
            if name.startswith(f"{column}:") and text.strip()
        }
        if every and (room := self.typed.get(f"{column}_room")):  # One box, and a choice of room.
            every, figures = "", {room: every}
        if not figures:
            return every
        rest = {room: f"{n:g}" for room, n in getattr(self.chosen, column, {}).items()}
        if every:
            rest = dict.fromkeys(self.about(self.chosen)["rooms"], every)
        return "; ".join(f"{room}={text}" for room, text in (rest | figures).items())

    def parameters(self) -> dict[str, Any]:
        name = self.typed.get("scenario")
        return {"scenarios": [name] if name else [], "what_if": self.cells()}


def _field_of(problem: Problem) -> str | None:
    return problem.column if problem.file == WHAT_IF.file and problem.column in _FIELDS else None


def blank_form(site: Site) -> Form:
    with suppress(BadInput, RunFailed):
        if drop := _read(site):
            return Form(drop.scenarios)
    return Form(())


def checked_form(site: Site, typed: Mapping[str, str]) -> Form:
    """The form as it was typed, with its problems. It has none if the run may start."""
    scenarios = blank_form(site).scenarios
    asked = Form(scenarios, typed).parameters()
    cells, log = asked["what_if"], Log()
    if cells.keys() & set(_CLOSURE) and "closure_gantry" not in cells:
        log.fault(WHAT_IF.at("closure_gantry"), "choose the room that closes.")
    try:
        if not (drop := _read(site, only=asked["scenarios"], what_if=cells)):
            read_what_if(cells, site.today(), log)
    except BadInput as error:
        return Form(scenarios, typed, log.faults.in_order() + error.problems)
    except RunFailed as error:
        return Form(scenarios, typed, (Problem(str(error)),))
    if faults := log.faults.in_order():
        return Form(scenarios, typed, faults)
    warnings = drop.warnings if drop else log.warnings.in_order()
    doubts = tuple(filter(_field_of, warnings)) if typed.get("doubted") != str(cells) else ()
    return Form(scenarios, typed, doubts, only_doubts=True)


def _read(site: Site, **choices: Any) -> Drop | None:
    """The drop, or the newest copy of one on another machine, since this process has no login."""
    folder = site.drop
    if not isinstance(folder, Path):
        if not (names := run_names(site.out)):
            return None
        folder = site.out / names[0] / "inputs"
    with discreetly():
        return read_drop(folder, site.today(), **choices)
