"""A drop that has gone stale, or has gone."""

import os
from datetime import UTC, date, datetime

import pytest

from protoncap.flows.drop import NoDrop
from protoncap.flows.drop.reading import is_example
from tests.flows.drop.drops import fault, read, warning, write
from tests.support import EXAMPLES, case

SAVED = datetime(2021, 3, 1, 12, tzinfo=UTC)
LATER = date(2021, 9, 1)


def aged(folder):
    for path in folder.iterdir():
        os.utime(path, (SAVED.timestamp(),) * 2)
    return folder


def test_a_drop_that_nobody_has_touched_for_months(tmp_path):
    aged(write(tmp_path))
    assert "changed since 2021-03-01" in warning(tmp_path, run_date=LATER)
    drop = read(tmp_path, date(2021, 4, 1))
    assert (drop.modified, drop.warnings) == (SAVED, ())


def test_a_fresh_export_is_a_touch_but_a_stray_is_not(tmp_path):
    (aged(write(tmp_path)) / "notes.txt").write_text("?")
    assert read(tmp_path, LATER).warnings
    (tmp_path / "appointments.csv").write_text("?")
    assert not read(tmp_path, LATER).warnings


def test_a_run_date_in_the_future_ages_nothing(tmp_path):
    assert not read(write(tmp_path), date(2190, 1, 1)).warnings


def test_a_stored_run_and_an_installed_example_are_never_stale(tmp_path):
    (tmp_path / "run.json").write_text("{}")
    assert not read(aged(write(tmp_path / "inputs")), LATER).warnings
    assert is_example(EXAMPLES / "centre") and not is_example(case("large"))


def test_a_horizon_that_ended_long_ago(tmp_path):
    write(tmp_path, scenarios="scenario,start,days\nOld,2025-01-06,5\nRecent,2026-12-14,5\n")
    assert 'in scenario "Old", the horizon ended on 2025-01-10' in warning(tmp_path)


@pytest.mark.parametrize("name", ["absent", ""])
def test_a_vanished_drop_points_to_the_mount_and_not_to_init(tmp_path, name):
    (tmp_path / ".keep").touch()
    with pytest.raises(NoDrop, match="mounted") as caught:
        read(tmp_path / name)
    assert "init" not in str(caught.value).rpartition(": ")[2]


def test_a_missing_table_is_to_be_put_back(tmp_path):
    assert "init" not in fault(write(tmp_path, mix=None))
