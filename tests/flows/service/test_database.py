"""The empty database in the user's cache."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from importlib.metadata import version

import pytest

from protoncap.flows.service.server import database

pytestmark = pytest.mark.slow


def test_a_damaged_copy_is_replaced_and_a_whole_one_is_used(tmp_path):
    def create(name):
        (home := tmp_path / name).mkdir()
        code = f"import {database.__name__} as d; d.create_if_missing()"
        env = {"XDG_CACHE_HOME": str(tmp_path), "PREFECT_HOME": str(home)}
        subprocess.run([sys.executable, "-c", code], env=os.environ | env, check=True)
        return home / "prefect.db"

    damaged = tmp_path / "protoncap" / f"prefect-{version('prefect')}" / f"{'0' * 64}.db"
    damaged.parent.mkdir(parents=True)
    damaged.write_bytes(b"SQLite format 3\0, cut off")
    create("first")
    [cached] = damaged.parent.iterdir()
    assert cached != damaged
    second = create("second")
    assert second.read_bytes() == cached.read_bytes()
    with closing(sqlite3.connect(second)) as made:
        assert made.execute("SELECT count(*) FROM flow_run").fetchone() == (0,)
