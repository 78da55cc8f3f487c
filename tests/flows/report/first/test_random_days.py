"""Whatever a centre's day looks like, page one has plain words for it that its tables bear out."""

import re
from dataclasses import replace

import pytest

from protoncap.flows.drop import Drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.content import compose
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.register import all_tables
from protoncap.model.question import Effort
from tests.centres import MONDAY
from tests.flows.solved import results_for
from tests.model.diary.rosters import busy_centre, random_roster


def run_of(seed):
    """Every other one is a what-if, and every third has no forecast."""
    scenarios = [busy_centre(seed)]
    if seed % 2:
        change = {"demand": 2.0} if seed % 4 == 1 else {"extra_hours": {}}
        scenarios.append(replace(scenarios[0], name="Other", **change))
    rosters = (random_roster(scenarios[0], seed),) * len(scenarios)
    effort = Effort(600, replications=20 * (seed % 3))
    drop = Drop(MONDAY, tuple(scenarios), (), {}, rosters)
    return SolvedRun(drop, results_for(drop, effort, seed % 2), ReportOptions())


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(12))
def test_page_one_has_words_for_it(seed):
    from protoncap.templates.render import render

    run = run_of(seed)
    content = compose(run)
    page = render("pages/report.html", content, "$").partition("<nav>")[0]
    mail = render("brief/mail.txt", content, "$")
    for text in (re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL), mail):
        assert not re.search(
            r"(?i:deviation|operating point|prime)|\b(nan|inf|None(?! of))\b", text
        )
        assert not re.search(r"−0(?![.\d])|\b1 (more )?(patients|days)|−\d+ more", text)
    tables = all_tables(run)
    rows = {row["basis"]: row for row in tables["answer"].to_dicts()}
    if row := rows.get("forecast"):
        assert f"about {row['patients_per_year']:,.0f} patient" in content.one.answer.headline
    assert ("Overbooked" in mail) == bool(run.outlook and run.outlook.to_clear)
