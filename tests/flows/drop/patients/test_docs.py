"""docs/patients.md. `python -m tests.flows.drop.patients.test_docs` rewrites its tables."""

import re

from protoncap.flows.drop.export.words import STATUSES, YIELDING_STATUSES
from protoncap.flows.drop.patients import LAYOUTS
from tests.flows.drop.reference import table
from tests.support import ROOT

PAGE = ROOT / "docs" / "patients.md"


def with_current_tables(page):
    for layout in LAYOUTS:
        mark = f"<!-- generated: {layout.stem} -->\n\n"
        before, after = page.split(mark)
        page = f"{before}{mark}{table(layout)}\n" + re.sub(r"\A(\|.*\n)*\n?", "", after)
    return page


def test_the_column_reference_is_current():
    text = PAGE.read_text("utf-8")
    assert with_current_tables(text) == text


def test_every_vendors_header_and_status_is_listed():
    headers = [word for layout in LAYOUTS for each in layout.columns for word in each.also.split()]
    statuses = [
        word
        for words in (*STATUSES.values(), *YIELDING_STATUSES.values())
        for word in words.split(", ")
    ]
    text = PAGE.with_name("exports.md").read_text("utf-8")
    assert [word for word in (*headers, *statuses) if word not in text] == []


if __name__ == "__main__":
    PAGE.write_text(with_current_tables(PAGE.read_text("utf-8")), "utf-8")
