"""The scenarios that were asked for, and their what-ifs."""

from collections.abc import Mapping, Sequence

from protoncap.flows.drop.tables.mix import Mixes
from protoncap.flows.drop.tables.scenarios import BLANK_ROW, SCENARIO_COLUMNS
from protoncap.flows.sheets.layout import Cells
from protoncap.flows.sheets.names import fold, keyword, quote, suggestion, tidy
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record, habits_of, read_record

_WHAT_IF = Place("what-if")


def one_for_each_mix(mixes: Mixes | None) -> list[Record]:
    names = [mix.name for mix in mixes.mixes.values()] if mixes else []
    # With no mix to go by, a nameless scenario still has the other files checked.
    return [Record(Place(), BLANK_ROW | {"scenario": n, "mix": n or None}) for n in names or [""]]


def choose(records: list[Record], only: Sequence[str], log: Log) -> list[Record]:
    """The scenarios named, in the file's order."""
    named = {fold(name): r for r in records if (name := r.values["scenario"])}
    for name in only:
        if named and fold(name) not in named:
            known = (record.values["scenario"] for record in named.values())
            log.fault(Place(), f"There is no scenario {quote(name)}. {suggestion(name, known)}")
    wanted = set(map(fold, only))
    return [record for key, record in named.items() if key in wanted]


def with_what_ifs(originals: list[Record], what_if: Mapping[str, str], log: Log) -> list[Record]:
    """Each scenario and then its what-if, the two in a group of their own."""
    changes = _changes(what_if, log)
    names = {fold(record.values["scenario"] or "") for record in originals}
    pairs = []
    for original in originals:
        name = f"{original.values['scenario']} (what-if)"
        if fold(name) in names:
            log.fault(_WHAT_IF, f"there is a scenario {quote(name)} already. Rename it.")
        values = original.values | {"group": (f"What-if on {original.values['scenario']}",)}
        changed = values | changes.values | {"scenario": name}
        pairs.append(original._replace(values=values))
        pairs.append(Record(_WHAT_IF, changed, original.faulty | changes.faulty))
    return pairs


def _changes(what_if: Mapping[str, str], log: Log) -> Record:
    """The new values. A blank one puts its column back to the default."""
    open_to_change = {
        keyword(column.name): column
        for column in SCENARIO_COLUMNS
        if column.name not in ("scenario", "group")
    }
    columns = []
    cells: Cells = {}
    for title, text in what_if.items():
        if column := open_to_change.get(keyword(title)):
            columns.append(column)
            cells |= {column.name: tidy(text)} if tidy(text) else {}
        else:
            advice = suggestion(title, (column.name for column in open_to_change.values()))
            log.fault(_WHAT_IF, f"{quote(title)} is not a column that can be changed. {advice}")
    defaults = {column.name: column.default for column in columns}
    return read_record(_WHAT_IF, columns, cells, defaults, habits_of(columns, [cells], ","), log)
