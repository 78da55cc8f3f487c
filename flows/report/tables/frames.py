"""Named tuples as a Polars frame, typed by their annotations."""

import datetime
from collections.abc import Iterable, Mapping
from types import UnionType
from typing import Any, TypeVar, get_args, get_type_hints

import polars as pl

from protoncap.flows.report.facts import LIST_SEPARATOR, Row, Table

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
    cells = [[_cell(value) for value in row] for row in rows]
    return pl.DataFrame(cells, schema=schema, orient="row")


def _cell(value: object) -> object:
    """A list of names is joined as in a drop, and empty text is blank."""
    if isinstance(value, tuple):
        return LIST_SEPARATOR.join(value) or None
    return None if isinstance(value, str) and not value else value
