"""Earlier forecasts are compared with what happened, whatever has become of their runs."""

import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest

from protoncap.flows.drop import Problem
from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report.tables.quarter import SoFarRow
from protoncap.flows.runs.scoring import keep_score
from protoncap.model.learning.score import what_happened
from protoncap.model.roster import Roster
from tests.flows.harness import pdf_text
from tests.flows.runs.nights import (
    CENTRE,
    NIGHT,
    drop_on,
    life,
    mail_night,
    store_night,
    write_centre,
)
from tests.model.learning.invented import on

AGES = (28, 35, 91, 150, 182, 220, 290, 364)


def say(folder):
    """A forecast of 6 starts a week, give or take one, and of far too few fractions."""
    rows = (f"Usual,{w},{6 * w},{5 * w},{7 * w},{w},0,{2 * w}\n" for w in range(1, 53))
    (folder / "so-far.csv").write_text(f"{','.join(SoFarRow._fields)}\n{''.join(rows)}")


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Each export reaches back 13 weeks, so a year's starts are in none of them alone."""
    root = tmp_path_factory.mktemp("history")
    for age in AGES:
        say(store_night(root / "out", drop_on(root / "drop", NIGHT - age, booked=0)))
    return root / "out", drop_on(root / "drop", NIGHT)


@pytest.fixture
def nights(history, tmp_path):
    out = shutil.copytree(history[0], tmp_path / "out")
    return out, history[1], dict(zip(AGES, sorted(out.iterdir(), reverse=True), strict=True))


def weeks(drop, out):
    return [each.weeks for each in keep_score(drop, out) if each.figure == "fractions"]


def test_each_is_compared_with_the_very_weeks_since(nights):
    out, drop, _ = nights
    scores = keep_score(drop, out)
    assert weeks(drop, out) == [4, 13, 26, 52]
    for started, fractions in zip(scores[::2], scores[1::2], strict=True):
        span = NIGHT - 7 * started.weeks, NIGHT
        assert (started.first, started.forecast) == (on(span[0]), 6 * started.weeks)
        assert (started.actual, fractions.actual) == (
            life().started(*span),
            life().fractions(*span),
        )
        assert started.in_range == (5 <= started.actual / started.weeks <= 7)
        assert fractions.in_range is False
    assert any(each.in_range for each in scores)


@pytest.mark.parametrize("name", ["so-far.csv", "run.json"])
@pytest.mark.parametrize("damage", [None, b"", b"\xff\0", b"weeks\n4\n", "half", "nan"])
def test_a_damaged_run_gives_way_to_the_next_nearest(nights, name, damage):
    out, drop, runs = nights
    content = (path := runs[28] / name).read_bytes()
    path.unlink()
    spoilt = {"half": content[: len(content) // 2 + 1], "nan": content.replace(b"2", b"nan")}
    if damage is not None:
        path.write_bytes(spoilt.get(damage, damage))
    assert weeks(drop, out) == [5, 13, 26, 52]


def test_what_no_export_covers_is_not_scored(nights):
    out, drop, runs = nights
    shutil.rmtree(runs[290] / "inputs")
    assert weeks(drop, out) == [4, 13, 26, 41]
    for age in AGES:
        shutil.rmtree(runs[age] / "inputs", ignore_errors=True)
    assert weeks(drop, out) == [4]


def test_nothing_is_scored_on_a_truncated_export_or_with_no_past(nights):
    out, drop, _ = nights
    assert weeks(replace(drop, warnings=(Problem("", flag=TRUNCATED),)), out) == []
    assert weeks(replace(drop, rosters=(Roster(drop.run_date),)), out) == []


def test_an_older_run_has_a_range_only_for_its_whole_year(nights):
    out, drop, runs = nights
    for folder in runs.values():
        (folder / "so-far.csv").unlink()
        (folder / "summary.csv").write_text("scenario,status\nUsual,solved\nOther,solved\n")
        (folder / "forecast.csv").write_text(
            "scenario,category,started,fractions,started_low,started_high\n"
            "Usual,Long,1,1,1,1\nUsual,,312,5200,250,400\nOther,,9,9,9,9\n"
        )
    said = [(each.forecast, each.in_range) for each in keep_score(drop, out)]
    assert said[:2] == [(24, None), (400, None)] and said[-2:] == [(312, True), (5200, None)]
    (runs[28] / "summary.csv").write_text("scenario,status\n")
    assert weeks(drop, out)[0] == 5


def test_an_export_that_lags_is_counted_as_far_as_it_goes():
    export = life().export(0, 100)
    assert what_happened(CENTRE, Roster(on(102), (), export)).last == on(99)
    assert what_happened(CENTRE, life().roster(0, 98)).last == on(97)  # Past a weekend.


def test_without_patients_only_fractions_are_counted():
    export = life().export(0, 98)
    past = what_happened(
        CENTRE, Roster(on(98), (), replace(export, patient=np.full_like(export.day, -1)))
    )
    assert past.in_weeks(on(70), 4) == (None, life().fractions(70, 98))


@pytest.mark.slow
def test_a_real_run_is_scored_a_month_later(tmp_path, out, mailbox):
    def table(folder, name):
        return list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))

    for night in (NIGHT - 30, NIGHT):
        assert (
            mail_night(write_centre(tmp_path / "drop", night), out, night, mailbox).returncode == 0
        )
    then, now = sorted(out.glob("2*"))
    said, (started, fractions) = table(then, "so-far")[3], table(now, "score")
    assert not (then / "score.csv").exists()
    assert (started["forecast"], fractions["high"]) == (said["started"], said["fractions_high"])
    assert int(started["actual"]) == life().started(NIGHT - 30, NIGHT - 2)
    assert float(fractions["forecast"]) == pytest.approx(int(fractions["actual"]), rel=0.2)
    page = pdf_text((now / "report.pdf").read_bytes()).partition("How earlier forecasts did")[2]
    assert f" {started['actual']} " in page[:300]
