"""mix.csv: the share of patients that each category should have."""

import re
from collections.abc import Mapping
from math import fsum, isclose
from typing import NamedTuple

from protoncap.flows.drop import maximums
from protoncap.flows.drop.tables.categories import Categories
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.blanks import is_error
from protoncap.flows.sheets.cells.languages import is_total
from protoncap.flows.sheets.cells.numbers import Share
from protoncap.flows.sheets.layout import Cells, Column, Layout, OtherColumns
from protoncap.flows.sheets.maximums import FIRST_YEAR, LAST_YEAR, NAME_CHARACTERS
from protoncap.flows.sheets.names import fold, keyword, listing, quote, suggestion
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record, Table

_TOLERANCE = 0.01 + 1e-9
_REMARKS = re.compile(r"(note|comment|remark)s?|description|source|id")
_COUNTERS = re.compile(
    r"|(s|sr|sl|row|line|item|lfd)?(no|nr|num)|row(number|id|num)?|line|index|idx|pos|position"
    r"|rank|order|sortorder|seq|lp|code|unnamed[0-9]*|categoryid"
)
_FIGURE = re.compile(r"[-+−% ]*([0-9]*[.,])?[0-9]+([eE][-+]?[0-9]+)? ?%?")


def _choose_mixes(names: list[str], rows: list[Cells], header: Place, log: Log) -> list[str]:
    """The columns that are mixes, and not remarks, row numbers or years."""
    mixes: list[str] = []
    counters: list[str] = []
    data = [row for row in rows if not is_total(row.get("category", "total"))]
    for position, name in enumerate(names):
        if name == "category" or _REMARKS.fullmatch(keyword(name)):
            continue
        cells = [row[name] for row in rows if name in row]
        is_on_the_left = position < names.index("category")
        numbers = _whole_numbers([row.get(name, "") for row in data])
        if numbers and (_are_years(numbers) or _are_headed_as_counter(name, numbers)):
            continue
        if numbers and _count_up(numbers, is_on_the_left):
            counters.append(name)
        # The first is the default, so to skip it for being blank would put another in its place.
        elif not (cells or mixes) or any(_FIGURE.fullmatch(c) or is_error(c) for c in cells):
            mixes.append(name)
        elif rows:
            log.warn(header, f"the column {quote(name)} has no figures, and is ignored.")
    if not mixes:
        return counters[-1:]  # Beside nothing else, 1, 2, 3 are weights.
    for name in counters:
        log.warn(
            header,
            f"the column {quote(name)} numbers the rows, so it is not read as a mix. If it is one, "
            "write its shares as percentages; if not, give it the meaning ignore in aliases.csv.",
        )
    return mixes


def _whole_numbers(cells: list[str]) -> list[int] | None:
    """If every cell is one, as `3`, `3.` or `3.0`."""
    matches = [re.fullmatch(r"([0-9]{1,9})(?:[.,]0?)?", cell) for cell in cells]
    return [int(match[1]) for match in matches if match] if all(matches) else None


def _are_years(numbers: list[int]) -> bool:
    """Counts of patients may be in the two thousands too, but not all so close."""
    return FIRST_YEAR <= min(numbers) <= max(numbers) <= min(min(numbers) + 30, LAST_YEAR)


def _are_headed_as_counter(name: str, numbers: list[int]) -> bool:
    is_headed = _COUNTERS.fullmatch(keyword(name)) or name.lower() == "n°"
    return bool(is_headed) and len(set(numbers)) == len(numbers)


def _count_up(numbers: list[int], is_on_the_left: bool) -> bool:
    """Before the names, they may have been sorted, or have lost a row. Two figures prove little."""
    if not is_on_the_left:
        first = numbers[0]
        return (
            len(numbers) > 2 and first < 3 and numbers == list(range(first, first + len(numbers)))
        )
    are_few = len(set(numbers)) == len(numbers) and max(numbers) <= 1.5 * len(numbers) + 1
    return are_few and sum(numbers) not in (1, 100)


MIX = Layout(
    "mix",
    (Column("category", kinds.NAME, "A name from categories.csv."),),
    maximums.CATEGORIES,
    f"{maximums.CATEGORIES} categories",
    optional=True,
    other_columns=OtherColumns(kinds.SHARE, _choose_mixes),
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


BY_REFERRALS = Mixes("", {}, {"referrals": Mix("Referrals", Place(), {})})
"""Stands in for a missing mix.csv. Its shares are those of each table's `expected_per_year`."""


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
    if mixes is BY_REFERRALS:
        referrals = [record.values["expected_per_year"] for record in categories.records.values()]
        return tuple(each / fsum(referrals) for each in referrals) if any(referrals) else ()
    if not mix.weights:
        return ()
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
