"""Reads a drop, the folder of tables that a centre keeps, into checked scenarios.

The way through: `files` finds the bytes, `flows.sheets` makes typed rows of them, and each module
of `tables` declares one table's columns and checks it. `assembly` links the tables into scenarios,
`scenario_checks` looks at each as a whole, `patients` adds who is being treated today, and
`beam_waits` puts the waits for the beam into the minutes.
"""

from protoncap.flows.drop.files.store import Address, NoDrop, locate
from protoncap.flows.drop.reading import Drop, read_drop
from protoncap.flows.drop.tables.scenarios import SCENARIO_COLUMNS
from protoncap.flows.sheets.layout import Column
from protoncap.flows.sheets.problems import BadInput, Problem

__all__ = [
    "SCENARIO_COLUMNS",
    "Address",
    "BadInput",
    "Column",
    "Drop",
    "NoDrop",
    "Problem",
    "locate",
    "read_drop",
]
