"""Reads a drop, the folder of tables that a centre keeps, into checked scenarios.

The way through: `folder` finds the bytes, `delimited` and `workbook` split them into rows, `table`
picks out the data, and `records` reads its cells as `columns` declares. `centre`, `mix`, `calendar`
and `choosing` check each file, `assembly` links the files into scenarios, and `cautions` looks at
their horizons.
"""

from protoncap.flows.drop.columns import SCENARIO_COLUMNS
from protoncap.flows.drop.reading import Drop, read_drop
from protoncap.flows.sheets.problems import BadInput, Problem

__all__ = ["SCENARIO_COLUMNS", "BadInput", "Drop", "Problem", "read_drop"]
