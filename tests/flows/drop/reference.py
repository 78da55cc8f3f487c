"""Writes the column reference in docs/drop.md: `python -m tests.flows.drop.reference`."""

import re

from protoncap.flows.drop.tables import LAYOUTS
from tests.support import ROOT

PAGE = ROOT / "docs" / "drop.md"


def table(layout):
    rows = [("Column", "Meaning", "Form", "If blank"), ("---",) * 4]
    for column in layout.columns:
        name = f"**{column.name}**" if column.required else column.name
        rows.append((name, column.meaning, column.kind.form, column.if_blank or "required"))
    if layout.other_columns:
        rows.append(
            ("any other", "A target mix, named by its header.", layout.other_columns.kind.form, "0")
        )
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def with_current_tables(page):
    for layout in LAYOUTS:
        mark = f"<!-- generated: {layout.stem} -->\n\n"
        before, after = page.split(mark)
        page = before + mark + table(layout) + re.sub(r"\A(\|.*\n)*", "", after)
    return page


if __name__ == "__main__":
    PAGE.write_text(with_current_tables(PAGE.read_text("utf-8")), "utf-8")
