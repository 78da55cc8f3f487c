"""The target mixes of mix.csv."""

from collections.abc import Sequence
from math import fsum, isclose
from typing import NamedTuple

from protoncap.flows.drop import limits
from protoncap.flows.drop.centre import Categories
from protoncap.flows.sheets.names import fold, listing, quote, suggestion
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.records import Record, Table

_TOLERANCE = 0.01 + 1e-9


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
        if len(name) > limits.NAME_CHARACTERS:
            log.fault(table.header, f"{quote(name)} is too long for a mix's name. Shorten it.")
        sound = all(name not in r.faulty and r.values["category"] for r in table.records)
        weights = _weights(name, records, place, log) if sound else {}
        mixes[fold(name)] = Mix(name, place, weights)
    return Mixes(table.file, records, mixes)


def _weights(name: str, records: dict[str, Record], place: Place, log: Log) -> dict[str, float]:
    cells = {key: record.values[name] or (0.0, False) for key, record in records.items()}
    signed = fsum(figure for figure, has_sign in cells.values() if has_sign)
    bare = fsum(figure for figure, has_sign in cells.values() if not has_sign)
    if not signed + bare:
        log.fault(place, "the shares are all zero. Give some category a share, or remove the mix.")
        return {}
    # A bare figure is a part of 1 or a percentage, whichever brings the sum nearer to the whole.
    scale = min((100, 1), key=lambda scale: abs(signed + scale * bare - 100))
    if not isclose((signed + scale * bare) / 100, 1, rel_tol=0, abs_tol=_TOLERANCE):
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
        for key, (figure, has_sign) in cells.items()
    }


def check_category_names(mixes: Mixes, tables: Sequence[Categories], log: Log) -> None:
    """Each row must name a category of some table of categories in the drop."""
    for key, record in mixes.records.items():
        if not any(key in table.records for table in tables):
            name = record.values["category"]
            known = [name for table in tables for name in table.names]
            log.fault(
                record.place.at("category"),
                f"{quote(name)} is not in {tables[0].file}. {suggestion(name, known)}",
            )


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
