"""Every recipe's commands, taken from the page, show what the page says to look for."""

import re
import shlex
import shutil
import subprocess
from datetime import date, timedelta
from itertools import pairwise

import pytest

from tests.flows.cli.asking import ask, figure, tables
from tests.support import ROOT, seeds

PAGE = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
INTRODUCTION, *RECIPES, _ = PAGE.split("\n## ")
SATURDAY = date(2026, 11, 7)


def typed(text, today):
    """Run the section's commands as if on that day. It gives what the last one printed."""
    (block,) = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    *edits, command = block.replace("\\\n", "").splitlines()
    assert len(edits) <= 1
    for edit in edits:
        subprocess.run(edit, shell=True, check=True)
    program, *arguments = shlex.split(command)
    fewer = ["--replications=40"] * (arguments[0] in ("forecast", "advise", "headroom"))
    done = ask(*arguments, f"--date={today}", *fewer, COLUMNS="400")
    assert (program, done.exit_code) == ("protoncap", 0), done.stderr
    assert "Warning" not in done.stderr
    return done.stdout


def breakdown(moves):
    assert {"Gantry 1", "postponed"} <= {r["To"] for r in moves if r["From"] == "Gantry 2"}
    assert "Gantry 1" in {row["From"] for row in moves}
    assert "Gantry 2" not in {row["To"] for row in moves}


def closure(change):
    harms = ("Fewer late or turned away", "Revenue")
    assert change[-1]["Category"] == "All categories"
    assert max(figure(change[-1][heading]) for heading in harms) < 0
    assert abs(figure(change[-1]["Cost"])) < 14 * 900, "not even one day's wages are saved"


def late_starters(*plans):
    assert len(plans) in (1, 2)
    for plan in plans:
        gains = [(row["Category"], int(row["Was late"]) - int(row["Days late"])) for row in plan]
        assert min(gain for _, gain in gains) >= 0
        assert sum(gain for name, gain in gains if name == "Pediatric anesthesia") > 0


def budget(options, changes):
    today, pick = options[0], options[-1]
    assert pick["Option"].endswith("(pick)") and "overtime" in changes[-1]["Changes"]
    assert 0 < figure(pick["Cost a year"]) <= 120_000 < figure(pick["Revenue gained"])
    assert figure(pick["Shortfall"]) < figure(today["Shortfall"])


def saving(options, changes):
    assert options[-1]["Option"].endswith("(pick)") and "shorten" in changes[-1]["Changes"]
    assert figure(options[-1]["Cost a year"]) <= -300_000


def another_room(change):
    low, high = map(figure, change[-1]["Range"].split(" to "))
    assert 0 < low < figure(change[-1]["More started"]) < high
    assert 0 < figure(change[-1]["Revenue"]) < figure(change[-1]["Cost"])


def shorter_protocol(change):
    gains = {row["Category"]: figure(row["Fewer late or turned away"]) for row in change}
    assert gains["All categories"] > max(5, 2 * gains["Prostate"])


def beam(today, faster):
    lost = [figure(row["Minutes lost a fraction"]) for row in today[:-1]]
    added = [b - a for a, b in pairwise(figure(row["Fractions an hour"]) for row in today[:-1])]
    assert lost == sorted(set(lost)) and added == sorted(set(added), reverse=True)
    assert today[-1]["Busy rooms"] == "Mean"
    before, after = (figure(each[-1]["Minutes lost a fraction"]) for each in (today, faster))
    assert 0 < after < before


def headroom(scenarios):
    today, with_overtime = scenarios
    assert figure(today["To spare"]) < 0
    assert figure(today["Referrals"]) < figure(with_overtime["Referrals"])
    assert today["Worst served"] == "Pediatric anesthesia"
    assert figure(today["Its share in time"]) < 0.6 < 0.9 <= figure(today["In time"])


CHECKS = (
    *(breakdown, closure, late_starters, budget, saving),
    *(another_room, shorter_protocol, beam, headroom),
)


@pytest.fixture(scope="module", params=seeds(1, 7))
def example(request, tmp_path_factory):
    """On a Saturday, when today has no bookings. `make sweep` tries the other days of the week."""
    today, folder = SATURDAY + timedelta(request.param), tmp_path_factory.mktemp("recipes")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        typed(INTRODUCTION, today)
    return today, folder


@pytest.mark.slow
@pytest.mark.parametrize(
    ("recipe", "check"), list(zip(RECIPES, CHECKS, strict=True)), ids=[c.__name__ for c in CHECKS]
)
def test_a_recipe_shows_what_the_page_says(recipe, check, example, tmp_path, monkeypatch):
    today, folder = example
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "copy"))
    printed = typed(recipe, today)
    found = tables(printed)
    shown = {text for table in found for row in table for text in (*row, *row.values())}
    assert set(re.findall(r"\*\*(.+?)\*\*", recipe.replace("\n", " "))) <= shown
    check(*found)
