"""The scenarios that were asked for."""

from collections.abc import Sequence

from protoncap.flows.drop.tables.mix import Mixes
from protoncap.flows.drop.tables.scenarios import BLANK_ROW
from protoncap.flows.sheets.names import fold, quote, suggestion
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record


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
