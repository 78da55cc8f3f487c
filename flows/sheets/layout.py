"""How a table is declared. Reading, messages and the docs all follow from that."""

from collections.abc import Callable
from typing import Any, NamedTuple

from protoncap.flows.sheets.cells.kinds import Kind
from protoncap.flows.sheets.problems import Log, Place

Cells = dict[str, str]
"""The cells of a row that are not blank, by column name."""


class Column(NamedTuple):
    name: str
    kind: Kind
    meaning: str
    if_blank: str | None = None
    """In words. A column with none is required."""
    default: Any = None
    mistaken: str = ""
    """Other headers that people give this column. They get a warning, as a misspelling does."""
    also: str = ""
    """Other headers that are read as this column where it is absent, the likeliest first."""
    title: str = ""
    """For a form, where the name will not do."""
    newer: bool = False
    """Whether it came after its table, so that a stored drop may use the header otherwise."""

    @property
    def required(self) -> bool:
        return self.if_blank is None

    @property
    def label(self) -> str:
        return self.title or self.name.replace("_", " ").capitalize()


class OtherColumns(NamedTuple):
    """The columns that the user names."""

    kind: Kind
    choose: Callable[[list[str], list[Cells], Place, Log], list[str]]
    """From every column's name and the rows, those of the user's that hold data of that kind."""


class Layout(NamedTuple):
    stem: str
    """The name of its file, with no date or suffix."""
    columns: tuple[Column, ...]
    """The first names the row."""
    most_rows: int
    row_limit: str
    """`most_rows` in the words of a refusal."""
    optional: bool = False
    other_columns: OtherColumns | None = None
    """With none, other columns are ignored."""
    private: bool = False
    """Whether no message may quote a cell or name a sheet."""
    bulk: bool = False
    """Whether it may be too long to go through row by row, so that a workbook comes as a frame."""
