"""Lines for aliases.csv: what a header or a cell that matches nothing may mean."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Mapping

from protoncap.flows.drop.patients.appointments.statuses import are_statuses
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.aliases import IGNORE, Aliases
from protoncap.flows.sheets.formats.grid import Row
from protoncap.flows.sheets.header import Header, meant
from protoncap.flows.sheets.names import fold, nearest

TIME = re.compile(r"[0-9]:[0-5][0-9]|^[2-9][0-9]{4}[.,][0-9]+$")
DATE = re.compile(r"[0-9]{1,4}[-/. ]\w{1,9}[-/. ][0-9]{2,4}")

_PERSONAL = re.compile(
    r"^((patient|pat|first|last|family|given|full|sur|vor|nach|pré)[ _]?)?"
    r"(name|naam|nom|nombre|nome)$|birth|^dob$|phone|address"
)
_MOST_NAMES = 60
"""More rooms, categories or statuses than a sample of the rows would have."""


def alias_line(name: str, means: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow((name, means))
    return line.getvalue()


def guess_name(name: str, known: Collection[str]) -> str | None:
    """G1 may be Gantry 1. Gantry 4 is not, and nor is CT 1."""
    digits = re.findall("[0-9]", name)
    alike = [other for other in known if re.findall("[0-9]", other) == digits]
    short = [other for other in alike if digits and fold(other)[:1] == fold(name)[:1]]
    return short[0] if len(short) == 1 else nearest(name, alike, cutoff=0.75)


def guess_columns(
    header: Header, below: list[Row], rooms: Mapping[str, str], aliases: Aliases
) -> dict[str, str]:
    """For each unused title, a column or `ignore`: by its cells, or else by the title itself.

    No column is proposed twice. Among columns of words, those with the fewest are served first.
    """

    def cells(position: int) -> Counter[str]:
        counts = Counter(
            row.cells[position][:200].strip() for row in below if position < len(row.cells)
        )
        del counts[""]
        return counts

    found = {column.name: position for position, column in header.columns.items()}
    absent = [column for column in APPOINTMENTS.columns if column.name not in found]
    patients = len(cells(found["patient"])) if "patient" in found else len(below)
    claims = []
    for position in header.unused:
        title, counts = header.titles[position], cells(position)
        if counts and not _PERSONAL.search(fold(title)):
            likely = _by_form(counts, rooms, aliases)
            likely += [column.name] if (column := meant(title, absent)) else []
            claims += [(0, position, name) for name in likely]
            if not likely and len(counts) <= min(patients / 2, _MOST_NAMES):
                rank = len(counts) if len(counts) > 1 else _MOST_NAMES
                is_flag = max(map(len, counts)) == 1
                claims += [(rank, position, name) for name in ("gantry", "category") if not is_flag]
    for _, position, name in sorted(claims, key=lambda claim: claim[:2]):
        if name not in found and position not in found.values():
            found[name] = position
    means = {position: name for name, position in found.items()}
    return {header.titles[position]: means.get(position, IGNORE) for position in header.unused}


def _by_form(counts: Counter[str], rooms: Mapping[str, str], aliases: Aliases) -> list[str]:
    def mostly(pattern: re.Pattern[str] | str) -> bool:
        return 2 * sum(n for cell, n in counts.items() if re.search(pattern, cell)) > counts.total()

    if mostly(TIME):
        return ["start", "end"]
    if mostly(DATE):
        return ["date"]
    if mostly(r"^[0-9]{1,3}([.,][0-9]+)?$"):
        return ["minutes"]
    if mostly(r"^\$?[A-Za-z-]{0,4}[0-9]{4,}$"):
        return ["patient"]
    if len(counts) > _MOST_NAMES:
        return []
    if are_statuses(counts, aliases):
        return ["status"]
    return ["gantry"] if any(aliases.resolve(cell, rooms) for cell in counts) else []
