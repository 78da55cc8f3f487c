"""An example's files, as `protoncap init` writes them."""

import re
from datetime import date, timedelta
from importlib.resources import as_file, files

from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.sheets.maximums import FIRST_YEAR, LAST_YEAR

EXAMPLES = ("centre", "clinic", "thesis")
CLINIC_DATE = date(2027, 1, 25)
"""The Monday that the clinic's stored tables are about."""


def example_tables(example: str, today: date) -> dict[str, bytes]:
    """The clinic is moved by whole weeks, to the Monday on or before `today`."""
    source = files("protoncap.flows.examples") / example
    tables = {
        file.name: file.read_bytes() for file in source.iterdir() if file.name.endswith(".csv")
    }
    if example != "clinic":
        return tables
    if not FIRST_YEAR < today.year < LAST_YEAR - 1:
        raise BadInput.of(f"--date must be in the years {FIRST_YEAR + 1} to {LAST_YEAR - 2}.")

    from protoncap.flows.examples.past_quarter import invent_appointments  # It loads NumPy.

    with as_file(source / "courses.csv") as courses:
        drop = read_drop(courses.parent, CLINIC_DATE, patients=True)
    tables["appointments.csv"] = invent_appointments(drop.scenarios[0], drop.rosters[0])
    shift = timedelta(weeks=(today - CLINIC_DATE).days // 7)
    return {name: _moved(data, shift) for name, data in tables.items()}


def _moved(data: bytes, shift: timedelta) -> bytes:
    def move(match: re.Match[bytes]) -> bytes:
        return str(date.fromisoformat(match[0].decode()) + shift).encode()

    return re.sub(rb"[0-9]{4}-[0-9]{2}-[0-9]{2}", move, data)
