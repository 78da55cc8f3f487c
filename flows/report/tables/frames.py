"""Named tuples as a Polars frame, typed by their annotations."""

import datetime
from collections.abc import Iterable, Mapping
from types import UnionType
from typing import Any, TypeVar, get_args, get_type_hints

import polars as pl

from protoncap.flows.report.facts import Row, Table

_Row = TypeVar("_Row", bound=tuple[Any, ...])
_TYPES: dict[object, type[pl.DataType]] = {
    str: pl.String,
    tuple[str, ...]: pl.String,
    int: pl.Int64,
    float: pl.Float64,
    bool: pl.Boolean,
    datetime.date: pl.Date,
}


def frame_of(declared: Table[Row], rows: Iterable[Row]) -> pl.DataFrame:
    kinds = {c.name: str if c.kind is tuple else c.kind for c in declared.columns}
    return frame(kinds, rows)


def table(row_type: type[_Row], rows: Iterable[_Row]) -> pl.DataFrame:
    """Named tuples as a table. A list of names is joined by semicolons, as in a drop."""
    return frame(get_type_hints(row_type), rows)


def frame(columns: Mapping[str, Any], rows: Iterable[Iterable[Any]]) -> pl.DataFrame:
    """Plain rows as a table, given each column's Python type."""
    schema = {
        name: _TYPES[get_args(hint)[0] if isinstance(hint, UnionType) else hint]
        for name, hint in columns.items()
    }
    cells = [["; ".join(cell) if isinstance(cell, tuple) else cell for cell in row] for row in rows]
    typed = pl.DataFrame(cells, schema=schema, orient="row")
    return typed.with_columns(pl.col(pl.String).replace("", None))
