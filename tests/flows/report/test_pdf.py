"""The PDF's text, read back and matched to the CSV files."""

import re

import pytest

from protoncap.flows.report.tables.ceiling import STAGES
from protoncap.flows.report.tables.growth import GROWTH_STEPS
from protoncap.flows.report.tables.limits import LOAD
from protoncap.flows.report.tables.plan import PLAN
from tests.flows.report.reports import assert_snapshot, report_of

pytestmark = pytest.mark.slow


def whole(value):
    return f"{value:,.0f}".replace("-", "−")


def millions(value):
    return f"${value / 1e6:.2f}M"


def page_of(report, scenario):
    """By its bookmark."""
    outline = report.pdf.outline
    chapter = [getattr(mark, "title", "") for mark in outline].index("The frontier")
    (mark,) = (mark for mark in outline[chapter + 1] if mark.title == scenario)
    return report.pdf.get_destination_page_number(mark)


def test_a_drop_without_money_shows_none(thesis):
    assert "$" not in thesis.text
    assert "evenue" not in thesis.text
    assert "Room hour in G1, G2 or G3 +101" in thesis.text


def test_the_overview_has_every_scenario_and_its_page(centre):
    for row in centre.table("summary"):
        page = page_of(centre, row["scenario"]) + 1
        pace = "† " * (row["pace"] == "true")
        assert (
            f"{row['scenario']} {pace}{whole(row['patients_per_year'])} "
            f"{millions(row['revenue_per_year'])} 75 {whole(row['fractions'])} "
            f"{row['deviation']:.1f} {whole(row['most_fractions'])} Anesthesia hours {page}"
        ) in centre.pages[1]


@pytest.mark.parametrize("name", ["centre", "thesis"])
def test_each_scenario_has_its_tables_on_its_page(request, name):
    report = request.getfixturevalue(name)
    for scenario in (row["scenario"] for row in report.table("summary")):
        page = report.pages[page_of(report, scenario)]
        for row in report.table("stages", scenario=scenario):
            ranges = (
                f"{row['from_deviation']:.2f}–{row['to_deviation']:.2f} "
                f"{whole(row['from_fractions'])}–{whole(row['to_fractions'])}"
            )
            printed = re.search(rf"{ranges} ([\d.,]+)", page)[1].replace(",", "")
            assert float(printed) == pytest.approx(row["deviation_per_extra_fraction"], rel=5e-3)
        for row in report.table("operating-mix", scenario=scenario):
            assert f"{row['category']} {row['target_share']:.1%} {row['share']:.1%}" in page


def test_the_costliest_calendar_entries(centre):
    costs = centre.table("calendar-costs")
    short = centre.row("calendar-costs", note="Anesthesia team short")
    line = f"Gantry 1 3 anesthesia hours Anesthesia team short {whole(short['lost_fractions'])}"
    assert f"15–19 Mar 2027 {line}" in centre.text
    free = sum(row["lost_fractions"] == 0 for row in costs)
    assert f"{free} calendar entries cost nothing" in centre.text


def test_the_plan_stands_beside_its_bounds(planned):
    text = planned.sections["plan"]
    assert re.search(
        r"106 fractions.* 14% of the 753 .* 4\.5 patients.* 4 patients.* pass 530", text
    )
    assert "20%" not in text, "a second percentage, of 530, would seem to contradict it"
    assert "Mind the gap." in text
    assert "Quick 5 5 Twice 4 4 Sedated 1 1" in text


@pytest.mark.parametrize("chapter", ["overview", "frontiers", "plan", "load", "method"])
def test_the_wording_of_the_ceiling(planned, chapter):
    assert_snapshot(chapter, planned.sections[chapter])


def test_the_closing_page_has_the_gap_and_the_files(centre, thesis):
    worst = max(centre.table("summary"), key=lambda row: row["relative_gap"])
    gap = re.search(r"The largest is ([\d.]+) fractions", centre.text)[1]
    assert float(gap) == pytest.approx(worst["gap"], rel=5e-3)
    assert "gantries.csv, mix.csv" in centre.text
    assert "Every frontier is exact" in thesis.text


def test_pages_have_headers_numbers_and_the_chosen_size(centre, thesis):
    for number, page in enumerate(centre.pages, start=1):
        assert "Riverside: capacity report" in page
        assert f"Page {number} of {len(centre.pages)}" in page
    sizes = [[round(side) for side in r.pdf.pages[0].mediabox[2:]] for r in (centre, thesis)]
    assert sizes == [[595, 842], [612, 792]]


def test_every_chart_has_alt_text_in_the_pdf(centre):
    def alt_texts(node):
        node = node.get_object()
        if isinstance(node, list):
            return [text for child in node for text in alt_texts(child)]
        if not isinstance(node, dict):
            return []
        own = [node["/Alt"]] if node.get("/S") == "/Figure" and "/Alt" in node else []
        return own + (alt_texts(node["/K"]) if "/K" in node else [])

    found = alt_texts(centre.pdf.root_object["/StructTreeRoot"])
    assert len(found) == centre.html.count("<img ")
    assert "Ceiling; A little freedom" in found[0]
    assert any("Frontier of Current plan: 3,582 fractions at the ceiling" in text for text in found)


def test_each_marginal_cost_table_is_read_aloud_and_is_not_money(centre):
    for scenario in (row["scenario"] for row in centre.table("summary")):
        page, row = (
            centre.pages[page_of(centre, scenario)],
            centre.table("stages", scenario=scenario)[0],
        )
        assert "in patients of deviation and not in money" in page
        assert f"rise from {whole(row['from_fractions'])} to {whole(row['to_fractions'])}" in page


@pytest.mark.parametrize("name", ["centre", "thesis", "clinic"])
def test_nothing_is_clipped_orphaned_or_half_empty(request, name):
    assert request.getfixturevalue(name).faults == []


@pytest.fixture(params=["A4", "Letter"])
def demo(request, advised, example):
    return advised if request.param == "A4" else report_of(*example, paper="Letter")


def test_the_example_takes_ten_pages_of_which_the_appendix_has_three_and_a_half(demo):
    pages = demo.document.pages
    first = min(number for number, page in enumerate(pages) if "appendix" in page.anchors)
    top = pages[first].anchors["appendix"][1] / pages[first].height
    end = pages[-1].anchors["glossary"][3] / pages[-1].height
    assert len(pages) <= 10
    assert len(pages) - 1 + end - first - top <= 3.5
    assert demo.faults == []


def test_no_sign_is_parted_from_its_sum_of_money(demo):
    assert re.search(r"[+−]\$", demo.text) and not re.search(r"[+−] \$", demo.text)


def test_the_example_keeps_its_technical_words_and_all_its_marginal_costs_in_the_appendix(advised):
    main, appendix = advised.text.split("Appendix: the detail")
    # These two tell the reader where to find a patient, and which cell to change.
    main = re.sub(r"Line in courses.csv|set any_room_days to \d+ in scenarios.csv", "", main)
    assert not re.search(r"\.csv|\w_\w|(?i:deviation|frontier|prime)", main)
    for row in advised.facts[STAGES]:
        assert f"{whole(row.from_fractions)}–{whole(row.to_fractions)}" in appendix
    assert "The same frontier: More referrals." in appendix
    for step in advised.facts[GROWTH_STEPS][1:]:
        assert f"${whole(step.cost_per_extra_fraction)}" in advised.sections["growth"]


def test_beside_a_forecast_the_plan_and_the_load_are_a_line_each_and_keep_their_tables(advised):
    assert advised.facts[PLAN] and advised.facts[LOAD]
    for name in ("plan", "load"):
        assert_snapshot(f"{name}-line", advised.sections[name])
