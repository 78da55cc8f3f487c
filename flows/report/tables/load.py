"""How full the hours are: rooms.csv, load.csv and calendar-costs.csv."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import table
from protoncap.model.arrays import Floats
from protoncap.model.findings import LeverKind, Study
from protoncap.model.rules import hours_in_force

FULL = 0.995
"""A day's hours are full when this share of them is used, which rounds to 100%."""


class RoomRow(NamedTuple):
    scenario: str
    gantry: str
    kind: str
    available_hours: float
    used_hours: float
    share_used: float
    share_idle: float
    days: int
    full_days: int


class LoadRow(NamedTuple):
    scenario: str
    date: datetime.date
    gantry: str
    kind: str
    available_hours: float
    used_hours: float


class CalendarCostRow(NamedTuple):
    scenario: str
    date: datetime.date
    until: datetime.date
    gantry: tuple[str, ...]
    hours: float | None
    anesthesia_hours: float | None
    prime_hours: float | None
    note: str
    lost_fractions: float


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    studies, lead = run.results.studies, run.lead
    return {
        "rooms": table(RoomRow, (row for each in studies for row in room_rows(each))),
        "load": table(LoadRow, load_rows(lead, hours_in_use(lead))),
        "calendar-costs": table(CalendarCostRow, calendar_cost_rows(lead)),
    }


def hours_in_use(study: Study) -> dict[LeverKind, tuple[Floats, Floats]]:
    """Available and used hours, [day, gantry], for each kind of hour that a rule limits."""
    load = study.load
    if load is None:
        return {}
    used = (load.room_minutes, load.anesthesia_minutes, load.prime_minutes)
    return {
        hours.kind: (hours.minutes(study.horizon) / 60, used[hours.figure] / 60)
        for hours in hours_in_force(study.scenario)
    }


def room_rows(study: Study) -> Iterator[RoomRow]:
    """A row for each gantry and each kind of hour that it has."""
    kinds = hours_in_use(study)
    for index, gantry in enumerate(study.scenario.gantries):
        for kind, (all_available, all_used) in kinds.items():
            on = all_available[:, index] > 0
            available, used = all_available[on, index], all_used[on, index]
            if on.any():
                share = float(used.sum() / available.sum())
                yield RoomRow(
                    scenario=study.scenario.name,
                    gantry=gantry.name,
                    kind=kind.value,
                    available_hours=float(available.sum()),
                    used_hours=float(used.sum()),
                    share_used=share,
                    share_idle=max(0.0, 1 - share),
                    days=len(available),
                    full_days=int(np.count_nonzero(used >= FULL * available)),
                )


def load_rows(study: Study, kinds: dict[LeverKind, tuple[Floats, Floats]]) -> Iterator[LoadRow]:
    """A row for each date, gantry and kind that has any hours."""
    for day, date in enumerate(study.horizon.dates):
        for index, gantry in enumerate(study.scenario.gantries):
            for kind, (available, used) in kinds.items():
                if available[day, index] > 0:
                    hours = float(available[day, index]), float(used[day, index])
                    yield LoadRow(study.scenario.name, date, gantry.name, kind.value, *hours)


def calendar_cost_rows(study: Study) -> Iterator[CalendarCostRow]:
    for cost in study.calendar_costs:
        entry = cost.entry
        yield CalendarCostRow(
            scenario=study.scenario.name,
            date=entry.first,
            until=entry.last,
            gantry=entry.gantries or (),
            hours=entry.hours,
            anesthesia_hours=entry.anesthesia_hours,
            prime_hours=entry.prime_hours,
            note=entry.note,
            lost_fractions=cost.fractions,
        )
