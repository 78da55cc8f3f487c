"""Reads a drop, the folder of tables that a centre keeps, into checked scenarios.

The way through: `folder` finds the bytes, `delimited` and `workbook` split them into rows, `table`
types the cells as `columns` declares, one module for each file checks its rows, `assembly` links
the files into scenarios, and `cautions` looks at what those scenarios come to.
"""

from protoncap.flows.drop.columns import SCENARIO_COLUMNS
from protoncap.flows.drop.problems import BadInput, Problem
from protoncap.flows.drop.reading import Drop, read_drop

__all__ = ["SCENARIO_COLUMNS", "BadInput", "Drop", "Problem", "read_drop"]
