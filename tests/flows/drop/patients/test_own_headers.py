"""A waiting list under a centre's own headers."""

import pytest

from protoncap.flows.drop import BadInput, read_drop
from tests.flows.drop.drops import as_workbook, write
from tests.flows.drop.patients.tables import HEADER, ROW, TODAY, fault, roster, warning

ROWS = [["Ann Quill", "Lung", "2027-02-01"], ["Bo Quill", "Prostate", "2027-02-08"]]
LIST = "Who,Tumour group,Can begin\n" + "".join(f"{','.join(row)}\n" for row in ROWS)


@pytest.mark.parametrize(
    ("files", "line"),
    [
        ({"courses.csv": LIST}, 1),
        ({"courses.csv": "Waiting list\n\n" + LIST.replace(",", ";")}, 3),
        ({"courses.csv": LIST.replace("Who", "MRN")}, 1),
        ({"courses.xlsx": as_workbook([["Who", "Tumour group", "Can begin"], *ROWS])}, 1),
    ],
)
def test_it_is_told_which_column_holds_the_categories(tmp_path, files, line):
    message = fault(tmp_path, files)
    assert f"line {line}: the column category is missing. Column 2 holds the categories" in message
    assert '"Tumour group,category"' in message and "Quill" not in message


def test_the_advice_leads_to_the_right_reading(tmp_path):
    tables = {"courses": LIST, "appointments": HEADER + ROW}
    aliases = "name,means\nTumour group,category\n"
    assert '"Can begin" holds dates' in warning(tmp_path, aliases=aliases, **tables)
    courses = roster(tmp_path, aliases=aliases + "Can begin,ready\n", **tables).courses
    assert [[c.category, str(c.ready)] for c in courses] == [row[1:] for row in ROWS]


def test_with_its_own_categories_too_it_still_has_a_header(tmp_path):
    message = fault(tmp_path, courses=LIST.replace("Lung", "C34").replace("Prostate", "C61"))
    assert "line 1: the column category is missing. Head the column" in message


def test_a_list_that_really_has_none_is_told_so(tmp_path):
    assert "there is no header" in fault(tmp_path, courses=LIST.partition("\n")[2])


def test_a_first_row_that_passes_for_a_header_is_not_mailed(tmp_path):
    with pytest.raises(BadInput) as caught:
        folder = write(tmp_path, courses="Ann,Quill\nBo,Lung\n")
        read_drop(folder, TODAY, patients=True, discreet=True)
    assert "Quill" not in str(caught.value)
