"""The tables of a drop, each read once however many scenarios use it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, TypeVar

from protoncap.flows.drop.files.drop_files import DropFiles
from protoncap.flows.drop.files.private import refuse_patients
from protoncap.flows.drop.newer_columns import read_leniently
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.layout import Layout
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.table import read_table
from protoncap.flows.sheets.typed_rows import Table

T = TypeVar("T")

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

        table = read_leniently(layout, read, context.aliases, context.log)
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
