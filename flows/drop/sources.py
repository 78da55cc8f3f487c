"""The tables of a drop, each read once however many scenarios use it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from protoncap.flows.drop.files.drop_files import DropFiles
from protoncap.flows.drop.files.private import refuse_patients
from protoncap.flows.sheets.aliases import IGNORE, Aliases
from protoncap.flows.sheets.layout import Layout
from protoncap.flows.sheets.names import keyword, quote
from protoncap.flows.sheets.problems import Log, Place, Problem, Unreadable
from protoncap.flows.sheets.table import read_table
from protoncap.flows.sheets.typed_rows import Table

T = TypeVar("T")
Read = Callable[[Layout, Log], Table | None]

_MAY_BE_EMPTY = {"calendar": "no date is special", "aliases": ""}


@dataclass
class Context:
    """What one reading of a drop shares."""

    files: DropFiles
    aliases: Aliases
    log: Log
    tables: list[tuple[Layout, Table]] = field(default_factory=list)
    """The tables read so far."""
    codes: dict[tuple[str, int], str] | None = field(default=None, repr=False)
    """The patients' codes by file and line, if the reading is to gather them."""


class Source(Generic[T]):
    """The files of one layout: the usual one, and any that scenarios name in its place."""

    def __init__(
        self,
        layout: Layout,
        digest: Callable[[Table, Log], T],
        context: Context,
        vet: Callable[[str, bytes], None] | None = None,
    ) -> None:
        """`vet` is shown each file before it is parsed, and raises Unreadable to refuse it."""
        self._layout, self._digest, self._context, self._vet = layout, digest, context, vet
        self._read: dict[str, T | None] = {}
        self.file: str | None = None
        """The usual one."""
        self.complete = True
        """Whether every file asked for was read. If not, a name that none has may yet be right."""
        self.usual_is_wanted = False
        try:
            self.file = context.files.usual(layout.stem)
        except Unreadable as error:
            self._fail(Place(), error)
        self.absent = self.complete and not self.file
        if self.file:
            self._load(self.file)

    @property
    def tables(self) -> list[T]:
        return [table for table in self._read.values() if table is not None]

    def usual(self) -> T | None:
        self.usual_is_wanted = True
        if self.absent and not self._layout.optional:
            advice = self._context.files.why_missing(self._layout.stem)
            self._fail(
                Place(f"{self._layout.stem}.csv"), Unreadable(f"the file is missing. {advice}")
            )
        return self._read[self.file] if self.file else None

    def named(
        self, text: str, place: Place, other_format: Callable[[str, bytes], T | None] | None = None
    ) -> T | None:
        """The table in the file that a cell names, or None after a fault.

        `other_format` is offered the file first, and gives None for one that is not its own.
        """
        try:
            file = self._context.files.named(text)
        except Unreadable as error:
            self._fail(place, error)
            return None
        self.usual_is_wanted |= file == self.file
        return self._load(file, other_format)

    def _load(
        self, file: str, other_format: Callable[[str, bytes], T | None] | None = None
    ) -> T | None:
        if file not in self._read:
            self._read[file] = None
            files = self._context.files
            try:
                data = files.read_private(file) if self._layout.private else files.read(file)
                other = other_format(file, data) if other_format else None
                self._read[file] = other or self._parse(file, data)
            except Unreadable as error:
                self._fail(Place(file, error.line), error)
        return self._read[file]

    def _parse(self, file: str, data: bytes) -> T | None:
        layout, context = self._layout, self._context
        if self._vet:
            self._vet(file, data)
        guard = partial(refuse_patients, layout, context.aliases, file)

        def read(part: Layout, log: Log) -> Table | None:
            return read_table(
                part, file, data, log, context.aliases, None if layout.private else guard
            )

        table = _read_leniently(layout, read, context.aliases, context.log)
        if table is None:
            self.complete = False
            return None
        context.tables.append((layout, table))
        if table.worksheet:
            context.files.note_sheet(file, table.worksheet)
        if not table.records and not layout.private:
            self._lacks_rows(table)
        return self._digest(table, context.log)

    def _lacks_rows(self, table: Table) -> None:
        if self._layout.stem not in _MAY_BE_EMPTY:
            advice = "Add some, or remove the file." if self._layout.optional else "Add some."
            message = f"the table is empty: there are no rows below the header. {advice}"
            raise Unreadable(message, table.header.line)
        if effect := _MAY_BE_EMPTY[self._layout.stem]:
            self._context.log.warn(
                table.header, f"there are no rows below the header, so {effect}."
            )

    def _fail(self, place: Place, error: Unreadable) -> None:
        self._context.log.fault(place, str(error))
        self.complete = False


class _Attempt(NamedTuple):
    table: Table | None
    log: Log


def _read_leniently(layout: Layout, read: Read, aliases: Aliases, log: Log) -> Table | None:
    """The table without the newer columns that would make a fault of it.

    A stored drop may already have such a column, with cells that mean something else. It was read
    with the column passed over, and so it still is, with a warning.
    """
    newer = {column.name for column in layout.columns if column.newer}
    if not newer:
        return read(layout, log)
    other_meanings = {IGNORE, *(keyword(c.name) for c in layout.columns if not c.newer)}
    taken = {name for name in newer if other_meanings & set(aliases.header_meanings(name))}

    attempt = _without(taken, layout, read)
    faults = attempt.log.faults.in_order()
    causes = {fault.column: fault for fault in reversed(faults) if fault.column in newer}
    if causes:
        attempt = _without(taken | causes.keys(), layout, read)
    # A newer column can spoil another, as by a total below it or by its order of day and month.
    rest = newer.intersection(attempt.table.columns if attempt.table else ())
    if rest and (faults := attempt.log.faults.in_order()):
        plain = _without(newer, layout, read)
        if not plain.log.faults.in_order():
            attempt, causes = plain, causes | dict.fromkeys(sorted(rest), faults[0])

    log.extend(attempt.log)
    for name, cause in causes.items():
        _pass_over(name or "", cause, attempt.table, log)
    return attempt.table


def _without(names: Collection[str | None], layout: Layout, read: Read) -> _Attempt:
    log = Log()
    table = read(
        layout._replace(columns=tuple(c for c in layout.columns if c.name not in names)), log
    )
    defaults = {column.name: column.default for column in layout.columns if column.name in names}
    for record in table.records if table else ():
        record.values.update(defaults)
    return _Attempt(table, log)


def _pass_over(name: str, cause: Problem, table: Table | None, log: Log) -> None:
    log.pass_over(
        Place(cause.file, cause.line, cause.column),
        f"{cause.message} Until then, the whole column {quote(name)} is ignored. "
        "If it is about something else, rename it.",
        warn=True,
    )
    for title in list(table.unused) if table else ():
        if table and keyword(title) == keyword(name):
            del table.unused[title]
