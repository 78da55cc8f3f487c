"""Each answer and each table is declared once, and the rest follows from that."""

from importlib import import_module

import pytest

from protoncap.flows.answers import ANSWERS
from protoncap.flows.report.tables.register import every_table
from tests.flows.report.reference import PAGE, unexplained, with_current_tables
from tests.support import ROOT


def test_the_manual_has_every_table_as_it_is_declared():
    page = PAGE.read_text(encoding="utf-8")
    assert with_current_tables(page) == page, "Run: python -m tests.flows.report.reference"


def test_every_column_is_explained_and_no_two_tables_share_a_name():
    tables = every_table()
    assert {table.name: names for table in tables if (names := unexplained(table))} == {}
    assert len({table.name for table in tables}) == len(tables)
    assert max(len(table.name) for table in tables) <= 31  # Excel's limit for a sheet's name.


@pytest.mark.parametrize("answer", ANSWERS, ids=lambda answer: answer.name)
def test_an_answer_names_modules_that_are_there(answer):
    assert answer.work or answer.title
    if answer.work:
        assert callable(import_module(f"protoncap.model.{answer.work.module}").answer)
    if answer.title:
        assert callable(import_module(f"protoncap.flows.report.pages.{answer.name}").page)
        assert (ROOT / "templates" / "pages" / f"{answer.name}.html").is_file()
