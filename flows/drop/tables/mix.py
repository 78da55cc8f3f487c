"""mix.csv: the share of patients that each category should have."""

from collections.abc import Mapping
from math import fsum, isclose
from typing import NamedTuple

from protoncap.flows.drop import maximums
from protoncap.flows.drop.tables.categories import Categories
from protoncap.flows.drop.tables.mix_columns import choose_mixes
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.numbers import Share
from protoncap.flows.sheets.layout import Column, Layout, OtherColumns
from protoncap.flows.sheets.maximums import NAME_CHARACTERS
from protoncap.flows.sheets.names import fold, listing, quote, suggestion
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record, Table

_TOLERANCE = 0.01 + 1e-9

MIX = Layout(
    "mix",
    (Column("category", kinds.NAME, "A name from categories.csv."),),
    maximums.CATEGORIES,
    f"{maximums.CATEGORIES} categories",
    other_columns=OtherColumns(kinds.SHARE, choose_mixes),
)


class Mix(NamedTuple):
    name: str
    place: Place
    weights: dict[str, float]
    """By folded category name, in any unit."""


class Mixes(NamedTuple):
    file: str
    records: dict[str, Record]
    """By folded category name."""
    mixes: dict[str, Mix]
    """By folded name, in the file's order."""


def read_mixes(table: Table, log: Log) -> Mixes:
    names = [name for name in table.columns if name != "category"]
    if not names:
        log.fault(table.header, "there is no mix. Beside category, add a column of shares.")
    records = table.unique("category", log)
    mixes = {}
    for name in names:
        place = table.header.at(name)
        if len(name) > NAME_CHARACTERS:
            log.fault(table.header, f"{quote(name)} is too long for a mix's name. Shorten it.")
        sound = all(name not in r.faulty and r.values["category"] for r in table.records)
        weights = _weights(name, records, place, log) if sound else {}
        mixes[fold(name)] = Mix(name, place, weights)
    return Mixes(table.file, records, mixes)


def _weights(name: str, records: dict[str, Record], place: Place, log: Log) -> dict[str, float]:
    cells = {key: record.values[name] or Share(0.0, False) for key, record in records.items()}
    return _in_one_unit(cells, place, log)


def _in_one_unit(cells: dict[str, Share], place: Place, log: Log) -> dict[str, float]:
    signed = fsum(share.figure for share in cells.values() if share.is_percent)
    bare = fsum(share.figure for share in cells.values() if not share.is_percent)
    if not signed + bare:
        log.fault(place, "the shares are all zero. Give some category a share, or remove the mix.")
        return {}
    # A bare figure is a part of 1 or a percentage, whichever brings the sum nearer to the whole.
    scale = min((100, 1), key=lambda scale: abs(signed + scale * bare - 100))
    if not isclose((signed + scale * bare) / 100, 1, rel_tol=0, abs_tol=_TOLERANCE):
        if signed and bare and any(share.by_format for share in cells.values()):
            held = {k: Share(s.figure / 100, False) for k, s in cells.items() if s.by_format}
            return _in_one_unit(cells | held, place, log)
        if signed and bare:
            log.fault(
                place,
                "some shares have a percent sign and some do not, and they add up to 100% on "
                "neither reading. Write them all the same way.",
            )
            return {}
        total = f"{signed:g}%, not 100%" if signed else f"{bare:g}, not 1 or 100"
        log.warn(place, f"the shares add up to {total}. Each is divided by that sum.")
    return {
        key: figure if has_sign else round(scale * figure, 10)
        for key, (figure, has_sign, _) in cells.items()
    }


def link_mixes(
    mixes: Mixes, known: Mapping[str, str], file: str | None, aliases: Aliases, log: Log
) -> Mixes:
    """With each row under its category's own name. Rows that mean one category add up.

    Each must name a category of some table in the drop. With no `file`, not all of those are known.
    """
    keys = {}
    for key, record in mixes.records.items():
        name = record.values["category"]
        if category := aliases.resolve(name, known):
            keys[key] = fold(category)
        elif not aliases.ignores(name):
            keys[key] = key
            if file:
                advice = suggestion(name, known.values())
                log.fault(record.place.at("category"), f"{quote(name)} is not in {file}. {advice}")

    same = {own: [key for key in keys if keys[key] == own] for own in keys.values()}

    def linked(mix: Mix) -> Mix:
        if not mix.weights:
            return mix
        sums = {own: fsum(mix.weights[key] for key in typed) for own, typed in same.items()}
        return mix._replace(weights=sums or {"": 0.0})  # No weights at all would mean a fault.

    records = {own: mixes.records[typed[0]] for own, typed in same.items()}
    return Mixes(mixes.file, records, {key: linked(mix) for key, mix in mixes.mixes.items()})


def target_shares(mixes: Mixes, mix: Mix, categories: Categories, log: Log) -> tuple[float, ...]:
    """The share of each of these categories. Empty after a fault."""
    weights = [mix.weights.get(key, 0.0) for key in categories.records]
    total = fsum(weights)
    if not total:
        log.fault(
            mix.place,
            f"the shares are all zero for the categories of {categories.file}. Give one a share.",
        )
        return ()
    for key, record in categories.records.items():
        if key not in mixes.records:
            log.warn(
                Place(mixes.file),
                f"the category {quote(record.values['category'])} is missing, so its target share "
                "is 0. Add a row for it.",
            )
    if lost := [
        key for key, weight in mix.weights.items() if weight and key not in categories.records
    ]:
        names = listing([quote(mixes.records[key].values["category"]) for key in lost])
        log.warn(
            mix.place,
            f"{categories.file} has no {names}, so with that file the other shares are scaled up.",
        )
    return tuple(weight / total for weight in weights)
