"""Whatever mixture of rules and closures the model meets, the report has words for it."""

import re
from dataclasses import replace

import pytest

from protoncap.flows.drop import Drop
from protoncap.model.frontier.study import study_scenario
from tests.centres import random_centre
from tests.flows.report.reports import report_of
from tests.support import RUN_DATE, seeds


def random_report(seed):
    scenarios = tuple(
        replace(random_centre(2 * seed + n), name=f"S{n}", groups=("G",)) for n in range(2)
    )
    studies = tuple(study_scenario(each, lead=each is scenarios[0]) for each in scenarios)
    drop = Drop(RUN_DATE, scenarios, (), {})
    return report_of(drop, studies)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", seeds(4, 12))
def test_no_figure_is_missing_from_the_page(seed):
    report = random_report(seed)
    assert not re.search(
        r"\b(nan|inf|None(?!\.))\b|−0(?![.\d])", " ".join(report.sections.values())
    )
    first = report.sections["answer"] + report.brief.text
    assert not re.search(r"(?i)deviation|operating point|prime|\b(nan|inf|None)\b", first)
    for profile in report.content.pages.get("frontiers", ()):
        assert profile.limit.endswith(".")
        assert len(profile.stages) <= 12
        assert len(profile.choices) <= 3
