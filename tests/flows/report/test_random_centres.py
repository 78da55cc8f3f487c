"""Whatever mixture of rules and closures the model meets, the report has words for it."""

import re
from dataclasses import replace

import pytest

from protoncap.flows.drop import Drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.content import compose
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.frontier.study import study_scenario
from tests.centres import random_centre
from tests.flows.solved import results_of
from tests.support import RUN_DATE


def content_of(seed):
    scenarios = tuple(
        replace(random_centre(2 * seed + n), name=f"S{n}", groups=("G",)) for n in range(2)
    )
    studies = tuple(study_scenario(each, lead=each is scenarios[0]) for each in scenarios)
    drop = Drop(RUN_DATE, scenarios, (), {})
    return compose(SolvedRun(drop, results_of(studies), ReportOptions()))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(12))
def test_no_figure_is_missing_from_the_page(seed):
    from protoncap.templates.render import render

    content = content_of(seed)
    page = render("pages/report.html", content, "$")
    text = re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)
    assert not re.search(r"\b(nan|inf|None(?!\.))\b|−0(?![.\d])", text)
    first = text[: text.index("The ceiling of each")] + render("brief/mail.txt", content, "$")
    assert not re.search(r"(?i)deviation|operating point|prime|\b(nan|inf|None)\b", first)
    for profile, _ in content.pages.get("scenarios", ()):
        assert profile.limit.endswith(".")
        assert len(profile.stages) <= 12
        assert len(profile.choices) <= 3
