"""aliases.csv: the centre's own words for headers, rooms, categories, weekdays and statuses."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

from protoncap.flows.drop import maximums
from protoncap.flows.sheets.aliases import IGNORE, Aliases
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.layout import Column, Layout
from protoncap.flows.sheets.maximums import FILE_BYTES, MEGABYTE
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.table import read_table
from protoncap.flows.sheets.typed_rows import Record, Table

ALIASES = Layout(
    "aliases",
    (
        Column(
            "name",
            kinds.NAME,
            "A header, room, category, weekday or status, as your files have it.",
        ),
        Column("means", kinds.NAME, "What protoncap calls it, or `ignore`.", mistaken="meaning"),
    ),
    maximums.ALIASES,
    f"{maximums.ALIASES:,} aliases",
    optional=True,
)


def read_aliases(table: Table, _: Log) -> list[Record]:
    return [record for record in table.records if not record.faulty]


def aliases_of(records: list[Record]) -> Aliases:
    return Aliases((record.values["name"], record.values["means"]) for record in records)


def alias_line(name: str, means: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow((name, means))
    return line.getvalue()


def read_aliases_file(path: Path, log: Log) -> Aliases:
    """From outside any drop. Its faults go to the log."""
    try:
        with path.open("rb") as file:
            data = file.read(FILE_BYTES + 1)
        if len(data) > FILE_BYTES:
            raise Unreadable(f"the file is over the limit of {FILE_BYTES // MEGABYTE} MB.")
        if table := read_table(ALIASES, path.name, data, log, Aliases()):
            return aliases_of(read_aliases(table, log))
    except OSError as error:
        log.fault(Place(path.name), f"the file cannot be read ({error.strerror}).")
    except Unreadable as error:
        log.fault(Place(path.name, error.line), str(error))
    return Aliases()


def warn_of_clashes(records: list[Record], known: Mapping[str, str], sort: str, log: Log) -> None:
    """A row does nothing if its name is one of `known` already, or if an earlier row has it."""
    first: dict[str, Record] = {}
    for record in records:
        name, means = record.values["name"], fold(record.values["means"])
        if means not in known and means != IGNORE:
            continue
        earlier = first.setdefault(fold(name), record)
        meanings = {means, fold(earlier.values["means"])}
        if fold(name) in known and means not in (fold(name), IGNORE):
            log.warn(record.place, f"the row does nothing, since {quote(name)} is a {sort} itself.")
        elif len(meanings) > 1 and meanings & known.keys():
            log.warn(
                record.place,
                f"line {earlier.place.line} gives {quote(name)} another meaning. Keep one of them.",
            )
