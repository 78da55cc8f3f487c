"""Columns that an older drop may already have, with cells that mean something else.

Such a drop was read with the column passed over. So it still is, with a warning, if need be.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

from protoncap.flows.sheets.aliases import IGNORE, Aliases
from protoncap.flows.sheets.layout import Layout
from protoncap.flows.sheets.names import keyword, quote
from protoncap.flows.sheets.problems import Log, Place, Problem
from protoncap.flows.sheets.typed_rows import Table

Read = Callable[[Layout, Log], Table | None]


class _Attempt(NamedTuple):
    table: Table | None
    log: Log


def read_leniently(layout: Layout, read: Read, aliases: Aliases, log: Log) -> Table | None:
    """The table without the newer columns that would make a fault of it."""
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
