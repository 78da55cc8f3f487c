"""Writes the tables' part of docs/report-tables.md: `python -m tests.flows.report.reference`."""

import ast
import inspect
import re
from itertools import pairwise

from protoncap.flows.report.tables.register import every_table
from tests.support import ROOT

PAGE = ROOT / "docs" / "report-tables.md"
MARK = "<!-- generated: tables -->\n"
EVERYWHERE = ("scenario", "category", "gantry", "date")
"""The columns that the top of the page explains."""
_ENDING = re.compile(r"_(low|high|error|per_year)$")


def meanings(table):
    """Each field's docstring. Python does not keep them, so they are read from the source."""
    rows = [each for each in table.row.__mro__ if each.__module__ != "builtins"]
    return {
        field.target.id.removesuffix("_"): " ".join(text.value.value.split())
        for row in rows
        for field, text in pairwise(ast.parse(inspect.getsource(row)).body[0].body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def unexplained(table):
    said = {*EVERYWHERE, *meanings(table)}
    return [name for name in table.header if not {name, _ENDING.sub("", name)} & said]


def section(tables):
    """Of tables that share their columns. A column with no words of its own joins another's row."""
    said, rows = meanings(tables[0]), []
    for name in tables[0].header:
        if rows and name not in said and (not rows[-1][1] or _ENDING.sub("", name) in rows[-1][0]):
            rows[-1][0].append(name)
        else:
            rows.append(([name], said.get(name, "")))
    title = ", ".join(f"{table.name}.csv" for table in tables)
    about = " ".join(inspect.getdoc(tables[0].row).split())
    lines = (f"| {', '.join(f'`{name}`' for name in names)} | {text} |\n" for names, text in rows)
    return f"\n### {title}\n\n{about}\n\n| Columns | Meaning |\n| --- | --- |\n{''.join(lines)}"


def with_current_tables(page):
    by_row = {}
    for table in every_table():
        by_row.setdefault(table.row, []).append(table)
    return page.partition(MARK)[0] + MARK + "".join(map(section, by_row.values()))


if __name__ == "__main__":
    PAGE.write_text(with_current_tables(PAGE.read_text("utf-8")), "utf-8")
