"""The tables of a drop, each read once however many scenarios use it."""

from collections.abc import Callable
from typing import Generic, TypeVar

from protoncap.flows.drop.columns import CALENDAR, Layout
from protoncap.flows.drop.folder import Folder
from protoncap.flows.sheets.names import fold
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.records import Record, Table
from protoncap.flows.sheets.table import read_table

T = TypeVar("T")


class Source(Generic[T]):
    """The files of one layout: the usual one, and any that scenarios name in its place."""

    def __init__(
        self, layout: Layout, digest: Callable[[Table, Log], T], folder: Folder, log: Log
    ) -> None:
        self._layout, self._digest, self._folder, self._log = layout, digest, folder, log
        self._read: dict[str, T | None] = {}
        self._usual: str | None = None
        self.complete = True
        """Whether every file asked for was read. If not, a name that none has may yet be right."""
        try:
            self._usual = folder.usual(layout.stem)
        except Unreadable as error:
            self._fail(Place(), error)
        self.absent = self.complete and not self._usual
        if self._usual:
            self._load(self._usual)

    @property
    def tables(self) -> list[T]:
        return [table for table in self._read.values() if table is not None]

    def usual(self) -> T | None:
        if self.absent and not self._layout.optional:
            advice = self._folder.why_missing(self._layout.stem)
            self._fail(
                Place(f"{self._layout.stem}.csv"), Unreadable(f"the file is missing. {advice}")
            )
        return self._read[self._usual] if self._usual else None

    def of(self, scenario: Record) -> T | None:
        """The table that a scenario uses. None if it has none, or after a fault."""
        column = f"{self._layout.stem}_file"
        name = scenario.values[column]
        if column in scenario.faulty:
            self.complete = False
            return None
        if name is None:
            return self.usual()
        if self._layout is CALENDAR and fold(name) == "none":
            return None
        try:
            return self._load(self._folder.named(name))
        except Unreadable as error:
            self._fail(scenario.place.at(column), error)
            return None

    def _load(self, file: str) -> T | None:
        if file not in self._read:
            self._read[file] = None
            try:
                table = read_table(self._layout, file, self._folder.read(file), self._log)
                if table is None:
                    self.complete = False
                else:
                    self._require_rows(table)
                    self._read[file] = self._digest(table, self._log)
            except Unreadable as error:
                self._fail(Place(file, error.line), error)
        return self._read[file]

    def _require_rows(self, table: Table) -> None:
        if table.records:
            return
        if self._layout is CALENDAR:
            self._log.warn(
                table.header, "there are no rows below the header, so no date is special."
            )
            return
        advice = "Add some, or remove the file." if self._layout.optional else "Add some."
        raise Unreadable(
            f"the table is empty: there are no rows below the header. {advice}", table.header.line
        )

    def _fail(self, place: Place, error: Unreadable) -> None:
        self._log.fault(place, str(error))
        self.complete = False
