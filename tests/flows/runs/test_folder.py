from datetime import UTC, datetime, timedelta

import pytest

from protoncap.flows.runs.output import move_latest, run_names, staged_run

NOON = datetime(2020, 1, 6, 12, tzinfo=UTC)


def publish(out, started):
    with staged_run(out, started) as staging:
        (staging.path / "report.pdf").write_text("whole")
    move_latest(staging.final)
    return staging.final


def test_a_run_is_hidden_until_it_is_whole(out):
    with staged_run(out, NOON):
        assert run_names(out) == []
    assert [path.name for path in out.iterdir()] == ["2020-01-06T120000Z"]


def test_a_run_that_fails_leaves_nothing(out):
    with pytest.raises(ZeroDivisionError), staged_run(out, NOON) as staging:
        (staging.path / "report.pdf").write_text(str(1 / 0))
    assert list(out.iterdir()) == []


def test_runs_of_the_same_second_leave_each_other_alone(out):
    with staged_run(out, NOON) as first:
        (first.path / "report.pdf").write_text("first")
        second = publish(out, NOON)
    assert run_names(out) == [second.name, first.final.name]
    assert (first.final / "report.pdf").read_text() == "first"


def test_latest_is_the_run_that_started_last_whichever_ends_last(out):
    later = publish(out, NOON + timedelta(minutes=1))
    publish(out, NOON)
    assert (out / "latest").resolve() == later


def test_a_run_dated_by_a_wrong_clock_does_not_keep_latest(out):
    publish(out, datetime.now(UTC) + timedelta(days=365))
    assert publish(out, NOON) == (out / "latest").resolve()


def test_the_output_folder_can_be_moved(out):
    publish(out, NOON)
    moved = out.rename(out.with_name("moved"))
    assert (moved / "latest" / "report.pdf").read_text() == "whole"
