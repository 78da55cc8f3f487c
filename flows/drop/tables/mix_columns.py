"""Which columns of mix.csv are mixes: not remarks, row numbers or years."""

import re

from protoncap.flows.sheets.cells.blanks import is_error
from protoncap.flows.sheets.cells.languages import is_total
from protoncap.flows.sheets.layout import Cells
from protoncap.flows.sheets.maximums import FIRST_YEAR, LAST_YEAR
from protoncap.flows.sheets.names import keyword, quote
from protoncap.flows.sheets.problems import Log, Place

_REMARKS = re.compile(r"(note|comment|remark)s?|description|source|id")
_COUNTERS = re.compile(
    r"|(s|sr|sl|row|line|item|lfd)?(no|nr|num)|row(number|id|num)?|line|index|idx|pos|position"
    r"|rank|order|sortorder|seq|lp|code|unnamed[0-9]*|categoryid"
)
_FIGURE = re.compile(r"[-+−% ]*([0-9]*[.,])?[0-9]+([eE][-+]?[0-9]+)? ?%?")


def choose_mixes(names: list[str], rows: list[Cells], header: Place, log: Log) -> list[str]:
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
