"""Users' text stays text in the page, the mail, the artifacts and the spreadsheets."""

import html
import pickle

import openpyxl
import pytest

from protoncap.flows.sheets.spreadsheet_text import from_text
from tests.flows.report.reports import solve, write, write_drop

pytestmark = pytest.mark.slow

NAMES = ["<b>", "$5 to $9", "=1+1", "_x", "Pädiatrie", "<r>&</r>", "{{ 7*7 }}", "007"]
SCENARIO = "=SUM(A1) <i>|*so*"
CENTRE = 'St "Ann" </style>\n& Co'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    drop = write_drop(
        tmp_path_factory.mktemp("drop"),
        categories=[
            ("category", "treatment_days", "fraction_minutes"),
            *((name, 5, 20 + 3 * n) for n, name in enumerate(NAMES)),
        ],
        mix=[("category", "<u>"), *((name, 12.5) for name in NAMES)],
        gantries=[("gantry", "weekdays", "hours"), ("@room", "Mon-Fri", 8)],
        calendar=[("date", "hours", "note"), ("2027-01-06", 4, "+<s>QA")],
        scenarios=[("scenario", "group", "days"), (SCENARIO, "-<g>", 10), ("B", "-<g>", 10)],
    )
    return write(tmp_path_factory.mktemp("run"), *solve(drop), centre_name=CENTRE, currency="<€>")


@pytest.mark.parametrize(
    "name", [*NAMES, SCENARIO, "<u>", "@room", "+<s>QA", "-<g>", 'St "Ann" </style>']
)
def test_the_pdf_shows_names_as_typed(report, name):
    assert name in report.text


def test_no_name_becomes_markup(report):
    for page in (report.html, report.brief.html):
        assert SCENARIO in html.unescape(page)
        assert not any(tag in page for tag in ("<i>|", "<u>", "<s>", "<g>", "<r>", '" </style>'))


def test_a_csv_cell_is_never_a_formula(report):
    rows = report.table("operating-mix")
    assert rows[2]["category"] == "'=1+1"
    assert from_text(rows[0]["scenario"]) == SCENARIO != rows[0]["scenario"]
    entry = report.row("calendar-costs")
    assert (entry["note"], report.table("rooms")[0]["gantry"]) == ("'+<s>QA", "'@room")


def test_the_workbook_holds_names_as_plain_text(report):
    book = openpyxl.load_workbook(report.folder / "results.xlsx")
    assert [cell.value for cell in book["operating-mix"]["B"][1:]] == NAMES * 2
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_the_brief(report):
    brief = pickle.loads(pickle.dumps(report.brief))
    patients = report.table("summary")[0]["patients_per_year"]
    freer = report.row("answer", basis="freedom")["patients_per_year"]
    assert brief.subject == (
        'St "Ann" </style> & Co, 4 Jan 2027: '
        f"The centre can keep a pace of {patients:,.0f} patients a year at the target mix, "
        f"or {freer:,.0f} with a little freedom"
    )
    assert SCENARIO in brief.text
    assert "not a forecast" in brief.text
    assert "First, add one room hour a day.\n- That makes room for" in brief.text
    for markdown in (brief.headline_markdown, brief.marginal_costs_markdown):
        assert SCENARIO in html.unescape(markdown)
        assert not set("<*") & set(markdown)
