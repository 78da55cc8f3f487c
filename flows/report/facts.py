"""A run's tables, which are all that its pages may read.

A table is declared once, as a `Table`. Tonight's rows are built from the findings, and an earlier
run's are read from its CSV files.
"""

import csv
import datetime
import io
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    Literal,
    NamedTuple,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from protoncap.flows.sheets.spreadsheet_text import from_text

if TYPE_CHECKING:
    from protoncap.model.learning.score import Score


@dataclass(frozen=True)
class ReportOptions:
    centre_name: str = ""
    paper: Literal["A4", "Letter"] = "A4"
    currency: str = "$"
    scenario_pages: int = 60
    """How many scenarios get a page of their own."""
    what_if: Mapping[str, str] | None = None
    """The cells of scenarios.csv that were changed, as they were typed."""
    rerun_of: str = ""
    """The run whose files and run date this one took."""
    other_date: bool = False
    """Whether the service was asked for a run date that is not today."""
    scores: "tuple[Score, ...]" = ()
    """How earlier runs' forecasts have done."""
    service_url: str = ""
    """The service's page of runs, ending in a slash. Empty if there is no service."""
    previous_delivered: date | None = None
    """The day on which the previous run's report reached its readers, if it was mailed."""
    undelivered: int = 0
    """Full runs since then whose reports did not."""
    attachment: str = "report.pdf"
    """The PDF's name in the mail."""


@dataclass(frozen=True)
class Brief:
    """Page one in brief, for a mail and for Prefect's artifacts."""

    subject: str
    """One line, with the headline."""
    text: str
    html: str
    headline_markdown: str
    marginal_costs_markdown: str
    headline: str = ""
    """The answer in one plain line, for a list of runs."""
    flags: tuple[str, ...] = ()
    """What needs attention, each in a few words, as the subject has them."""


Row = TypeVar("Row", bound=Iterable[Any])
"""A named tuple, or a dataclass that iterates over its fields if it must inherit some columns."""

Money = Annotated[float, "money"]
Share = Annotated[float, "share"]
"""From 0 to 1. People are shown a percentage."""

LIST_SEPARATOR = "; "
"""Between the names of a cell of type `tuple[str, ...]`, as in a drop."""


class Column(NamedTuple):
    name: str
    """In the file. A field that must avoid a keyword ends in an underscore, which is dropped."""
    kind: type
    """`str`, `int`, `float`, `bool`, `date`, or `tuple` for a list of names."""
    unit: str
    """`money`, `share` or empty."""
    optional: bool


@dataclass(frozen=True, eq=False)
class Table(Generic[Row]):
    """One CSV file, one sheet of the workbook, one part of the manual, and what a command prints.

    The docstrings of `row` and of its fields are what the manual says of them.
    """

    name: str
    row: type[Row]
    rows: Callable[[Any], Iterable[Row] | None]
    """From a `SolvedRun`. None means that the run has no such file."""

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        hints = get_type_hints(self.row, include_extras=True)
        return tuple(_column(name, hint) for name, hint in hints.items())

    @property
    def header(self) -> list[str]:
        return [column.name for column in self.columns]


def _column(name: str, hint: Any) -> Column:
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    kind, unit = options[0], ""
    if get_origin(kind) is Annotated:
        kind, unit = get_args(kind)
    return Column(name.removesuffix("_"), get_origin(kind) or kind, unit, NoneType in options)


@dataclass(frozen=True)
class RunInfo:
    """What a run is about. Of an earlier run with a damaged record, only the name is known."""

    name: str
    date: datetime.date = datetime.date.min
    scenarios: tuple[str, ...] = ()
    place: int = 0
    """Of the lead scenario, which page one is about: the first, or its what-if."""
    flags: tuple[str, ...] = ()
    """Tonight, the flags of the drop's warnings. For an earlier run, all that its subject had."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """Each input file's digest, by its name."""
    options: ReportOptions = field(default_factory=ReportOptions)
    unused: tuple[str, ...] = ()
    """Tonight, the drop's files, sheets and columns that were passed over."""

    @property
    def is_known(self) -> bool:
        return self.date != datetime.date.min

    @property
    def lead(self) -> str:
        return self.scenarios[self.place] if self.scenarios[self.place :] else ""

    @property
    def shown(self) -> tuple[str, ...]:
        """The scenarios that are pictured. The rest are in the overview and the tables alone."""
        return self.scenarios[: max(self.options.scenario_pages, self.place + 1)]


class Facts:
    """Every table of a run. Each is fetched when it is first asked for, and only then."""

    def __init__(
        self,
        run: RunInfo,
        fetch: Callable[[Table[Any]], Iterable[Any] | None],
        previous: "StoredFacts | None" = None,
    ) -> None:
        self.run, self.previous, self._fetch = run, previous, fetch
        self._rows: dict[str, tuple[Any, ...] | None] = {}
        self._by_scenario: dict[str, dict[str, list[Any]]] = {}

    def has(self, table: Table[Any]) -> bool:
        """Whether the run has that file, with or without rows."""
        if table.name not in self._rows:
            rows = self._fetch(table)
            self._rows[table.name] = None if rows is None else tuple(rows)
        return self._rows[table.name] is not None

    def __getitem__(self, table: Table[Row]) -> tuple[Row, ...]:
        self.has(table)
        return self._rows[table.name] or ()

    def of(self, table: Table[Row], scenario: str) -> tuple[Row, ...]:
        """One scenario's rows."""
        if table.name not in self._by_scenario:
            scenario_of, groups = attrgetter("scenario"), dict[str, list[Row]]()
            for row in self[table]:
                groups.setdefault(scenario_of(row), []).append(row)
            self._by_scenario[table.name] = groups
        return tuple(self._by_scenario[table.name].get(scenario, ()))

    def lead(self, table: Table[Row]) -> tuple[Row, ...]:
        return self.of(table, self.run.lead)

    def first(self, table: Table[Row], scenario: str | None = None) -> Row | None:
        """The first row of a scenario, by default the lead."""
        return next(iter(self.of(table, self.run.lead if scenario is None else scenario)), None)

    def total(self, table: Table[Row], scenario: str | None = None) -> Row | None:
        """The first row for all categories of a scenario, by default the lead."""
        rows = self.of(table, self.run.lead if scenario is None else scenario)
        return next((row for row in rows if attrgetter("category")(row) is None), None)


class StoredFacts(Facts):
    """An earlier run's tables. Any release may have written them, and any may be damaged.

    A column that its release lacked is None in every row, whatever its type says. A file that is
    missing or damaged has no rows, and a damaged one is named in `damaged` once it was asked for.
    """

    def __init__(self, run: RunInfo, folder: Path) -> None:
        super().__init__(run, self._read)
        self.folder = folder
        self.damaged: list[str] = []

    def _read(self, table: Table[Row]) -> list[Row] | None:
        try:
            return _parsed(table, (self.folder / f"{table.name}.csv").read_bytes().decode())
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, csv.Error):
            self.damaged.append(table.name)
            return None


def _parsed(table: Table[Row], text: str) -> list[Row]:
    if not text.endswith("\n"):
        raise ValueError("the file was cut off")
    header, *lines = csv.reader(io.StringIO(text, newline=""), strict=True)
    if header[:2] != table.header[:2]:
        raise ValueError("the file is another table")
    rows = (dict(zip(header, line, strict=True)) for line in lines)
    return [
        table.row(*(_value(column, row.get(column.name)) for column in table.columns))
        for row in rows
    ]


def _value(column: Column, cell: str | None) -> object:
    if cell is None or (not cell and column.optional):
        return None
    if column.kind is str:
        return from_text(cell)
    if column.kind is tuple:
        return tuple(from_text(cell).split(LIST_SEPARATOR)) if cell else ()
    if column.kind is bool:
        return {"true": True, "false": False}[cell]
    if column.kind is datetime.date:
        return datetime.date.fromisoformat(cell)
    if not math.isfinite(float(cell)):
        raise ValueError(f"{cell} is no figure")
    return column.kind(cell)
