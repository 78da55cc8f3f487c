"""Finds every table that a module of this package declares."""

import pkgutil
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import polars as pl

from protoncap.flows.answers import ANSWERS
from protoncap.flows.report.facts import Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import frame_of


@cache
def modules() -> list[ModuleType]:
    """The ceiling comes first, then those named after an answer in its order, then the rest."""
    order = ["ceiling", "answer", *(answer.name for answer in ANSWERS)]

    def place(name: str) -> int:
        stem = name.rpartition(".")[2]
        return order.index(stem) if stem in order else len(order)

    found = pkgutil.walk_packages(import_module(__package__).__path__, f"{__package__}.")
    return [import_module(name) for name in sorted((each.name for each in found), key=place)]


def declared(module: ModuleType) -> list[Table[Any]]:
    """A module's own tables, without those that it imports."""
    found = (each for each in vars(module).values() if isinstance(each, Table))
    return [table for table in found if table.rows.__module__ == module.__name__]


def every_table() -> list[Table[Any]]:
    found = (each for module in modules() for each in vars(module).values())
    own = (table for module in modules() for table in declared(module))
    return list(dict.fromkeys((*own, *(each for each in found if isinstance(each, Table)))))


def all_tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    """The tables that this run has, by name."""
    facts = run.facts
    frames = {each.name: frame_of(each, facts[each]) for each in every_table() if facts.has(each)}
    for module in modules():  # Those of the old style.
        if callable(old := getattr(module, "tables", None)):
            frames |= old(run)
    return frames
