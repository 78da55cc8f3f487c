"""What can befall a run between reading the drop and publishing its folder."""

import shutil
import traceback
from hashlib import sha256

import pytest

from protoncap.flows import job as steps
from protoncap.flows.runs.failure import RunFailed
from protoncap.flows.runs.output import locked
from protoncap.flows.runs.run_json import Request
from protoncap.flows.settings import Settings
from tests.flows.harness import (
    FRACTIONS_PER_HOUR,
    TINY_DROP,
    first_fractions,
    pdf_text,
    record,
    started,
    wait_until,
    write_tiny_drop,
)
from tests.support import RUN_DATE

pytestmark = pytest.mark.slow


def prepare(drop, out):
    settings = Settings(plan_seconds=0)
    return steps.prepare(
        drop, out, RUN_DATE, Request(), settings=settings, time_limit=600, say=print
    )


def run_here(drop, out):
    return steps.run_direct(prepare(drop, out), print).folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def first_output(tmp_path_factory):
    root = tmp_path_factory.mktemp("first")
    return run_here(write_tiny_drop(root / "drop"), root / "reports").parent


@pytest.fixture
def earlier(first_output, out):
    """A whole run in `out`, which `latest` points at."""
    shutil.copytree(first_output, out, symlinks=True)
    return (out / "latest").resolve()


def test_after_kill_9_latest_is_whole_and_the_next_run_clears_the_debris(tiny_drop, out, earlier):
    before = contents(earlier)
    with started("run", tiny_drop, "--out", out, "--direct") as process:
        [debris] = wait_until(lambda: list(out.glob(".staging-*")), every=0.005)
        with locked(out):  # It cannot publish while this is held.
            wait_until((debris / "report.pdf").exists)
            process.kill()
            process.wait()
    assert (out / "latest").resolve() == earlier
    assert contents(earlier) == before
    assert debris.exists()
    folder = run_here(tiny_drop, out)
    assert set(out.iterdir()) == {earlier, folder, out / "latest"}
    assert (out / "latest").resolve() == folder


@pytest.mark.parametrize("name", ["run.json", "breakpoints.csv", "results.xlsx", "report.pdf"])
def test_a_full_disk_is_named_and_spoils_nothing(tiny_drop, out, earlier, monkeypatch, name):
    write_inputs = steps.write_inputs

    def fill_disk_then_write(folder, *arguments, **options):
        (folder / name).symlink_to("/dev/full")
        write_inputs(folder, *arguments, **options)

    monkeypatch.setattr(steps, "write_inputs", fill_disk_then_write)
    before = contents(out)
    with pytest.raises(RunFailed, match=f"could not be written to {out}: No space left"):
        run_here(tiny_drop, out)
    assert set(out.iterdir()) == {earlier, out / "latest"}
    assert contents(out) == before


def test_inputs_are_what_was_solved_though_a_file_is_replaced(tiny_drop, out):
    job = prepare(tiny_drop, out)
    (tiny_drop / "gantries.csv").write_text("gantry,weekdays,hours\nG1,Mon-Fri,5\n")
    folder = steps.run_direct(job, print).folder
    kept = (folder / "inputs" / "gantries.csv").read_bytes()
    assert kept.decode() == TINY_DROP["gantries.csv"]
    assert record(folder)["inputs"]["gantries.csv"] == sha256(kept).hexdigest()
    assert first_fractions(folder)["Usual day"] == 10 * FRACTIONS_PER_HOUR


@pytest.mark.parametrize("damage", ["garbled", "deleted"])
def test_a_damaged_earlier_run_does_not_stop_the_next(tiny_drop, out, earlier, damage):
    for path in contents(earlier):
        path.write_bytes(b"\xff\0{")
    if damage == "deleted":
        shutil.rmtree(earlier)
    folder = run_here(tiny_drop, out)
    assert (out / "latest").resolve() == folder
    assert "Usual day" in pdf_text((folder / "report.pdf").read_bytes())


def test_a_latest_that_was_restored_as_a_copy_is_kept_with_a_warning(tiny_drop, out, capsys):
    (out / "latest").mkdir(parents=True)
    (out / "latest" / "notes.txt").write_text("mine")
    folder = run_here(tiny_drop, out)
    assert "latest could not be linked" in capsys.readouterr().out
    assert set(out.iterdir()) == {folder, out / "latest"}
    assert (out / "latest" / "notes.txt").read_text() == "mine"


def test_an_error_that_quotes_the_drop_is_told_without_its_words(tiny_drop, out, monkeypatch):
    name = "Jo " + "Planted"
    monkeypatch.setattr(steps, "read_drop", lambda *_, **__: int(name))
    with pytest.raises(RunFailed, match=r"ValueError at job.py:\d+ > test_faults.py") as failure:
        prepare(tiny_drop, out)
    assert name not in "".join(traceback.format_exception(failure.value))
