import re

from protoncap.flows.drop import maximums
from protoncap.flows.sheets import maximums as file_maximums
from tests.flows.drop.drops import first
from tests.flows.drop.reference import PAGE, with_current_tables

TEXT = PAGE.read_text("utf-8")


def test_the_column_reference_is_current():
    assert with_current_tables(TEXT) == TEXT, "run python -m tests.flows.drop.reference"


def test_every_limit_is_stated():
    section = TEXT.partition("## Limits")[2]
    for name, value in (vars(maximums) | vars(file_maximums)).items():
        if name.isupper() and name != "MEGABYTE":
            figure = f"{value // maximums.MEGABYTE} MB" if name.endswith("BYTES") else f"{value:,}"
            assert (str(value) if name.endswith("YEAR") else figure) in section, name


def test_the_smallest_drop_is_a_drop(tmp_path):
    for name, content in re.findall(r"`(\w+\.csv)`\n\n```csv\n(.*?)```", TEXT, flags=re.S):
        (tmp_path / name).write_text(content)
    assert first(tmp_path).shares == (0.7, 0.3)
