"""Finds every table that a module of this package declares, and gives a run's as frames."""

import pkgutil
from collections.abc import Iterable
from datetime import date
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import polars as pl

from protoncap.flows.answers import ANSWERS
from protoncap.flows.report.facts import LIST_SEPARATOR, Row, Table
from protoncap.flows.report.solved_run import SolvedRun

_TYPES: dict[type, type[pl.DataType]] = {
    str: pl.String,
    tuple: pl.String,
    int: pl.Int64,
    float: pl.Float64,
    bool: pl.Boolean,
    date: pl.Date,
}


@cache
def modules() -> list[ModuleType]:
    """The ceiling comes first, then those named after an answer in its order, then the rest."""
    order = ["ceiling", "answer", *(answer.name for answer in ANSWERS)]

    def place(name: str) -> int:
        stem = name.rpartition(".")[2]
        return order.index(stem) if stem in order else len(order)

    found = pkgutil.walk_packages(import_module(__package__).__path__, f"{__package__}.")
    return [import_module(name) for name in sorted((each.name for each in found), key=place)]


def every_table() -> list[Table[Any]]:
    """Each stands with the module that builds its rows, and not with one that imports it."""
    homes = [module.__name__ for module in modules()]
    found = (each for module in modules() for each in vars(module).values())
    tables = dict.fromkeys(each for each in found if isinstance(each, Table))
    return sorted(tables, key=lambda table: homes.index(table.rows.__module__))


def all_tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    """The tables that this run has, by name."""
    facts = run.facts
    return {each.name: _frame(each, facts[each]) for each in every_table() if facts.has(each)}


def _frame(table: Table[Row], rows: Iterable[Row]) -> pl.DataFrame:
    schema = {column.name: _TYPES[column.kind] for column in table.columns}
    return pl.DataFrame([list(map(_cell, row)) for row in rows], schema=schema, orient="row")


def _cell(value: object) -> object:
    """A list of names is joined as in a drop, and empty text is blank."""
    if isinstance(value, tuple):
        return LIST_SEPARATOR.join(value) or None
    return None if isinstance(value, str) and not value else value
