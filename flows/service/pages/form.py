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

BY_ROOM = ("extra_hours", "extra_anesthesia_hours", "overtime_minutes")
"""Each has a box for its figure, and a choice of room under its name with `_room`."""
_CLOSURE = tuple(column.name for column in CLOSURE_COLUMNS)
_FIELDS = (*BY_ROOM, "demand", *_CLOSURE)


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
        return list(dict.fromkeys(g.name for each in self.scenarios for g in each.gantries))

    @property
    def has_anesthesia(self) -> bool:
        weeks = (gantry.week for each in self.scenarios for gantry in each.gantries)
        return any(day.anesthesia_hours for week in weeks for day in week)

    def own(self, column: str) -> str:
        """The value that a box would replace."""
        if not self.chosen:
            return ""
        value = getattr(self.chosen, column)
        if column in BY_ROOM:
            words = ", ".join(f"{figure:g} in {room}" for room, figure in value.items() if figure)
        else:
            words = f"{100 * value:g}%"
        return f"“{self.chosen.name}” has {words or 'none'}."

    def messages(self, column: str | None) -> list[str]:
        """The messages to show at a field, or else above all fields."""
        if column:
            return [each.message for each in self.problems if _field_of(each) == column]
        return [str(each) for each in self.problems if not _field_of(each)]

    def cells(self) -> dict[str, str]:
        """The what-if, as the deployment takes it."""
        cells = {name: self.typed.get(name, "").strip() for name in _FIELDS}
        for name in BY_ROOM:
            if cells[name] and (room := self.typed.get(f"{name}_room")):
                own = getattr(self.chosen, name, {})
                others = [f"{other}={own[other]:g}" for other in own if other != room]
                cells[name] = "; ".join([*others, f"{room}={cells[name]}"])
        if re.search(r"[0-9]$", cells["demand"]):
            cells["demand"] += "%"
        return {name: text for name, text in cells.items() if text}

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
