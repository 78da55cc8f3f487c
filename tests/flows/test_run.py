"""`protoncap run`, as people call it."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

import pytest

from protoncap.flows.runs.output import run_names
from protoncap.flows.service.server import database
from tests.flows.harness import (
    FRACTIONS_PER_HOUR,
    TINY_DROP,
    family,
    first_fractions,
    free_port,
    pdf_text,
    record,
    run,
    spawned,
    started,
    wait_until,
    wait_until_gone,
)
from tests.flows.mailbox import ANA, BEN, pdf_of, text_of
from tests.support import RUN_DATE, case

pytestmark = pytest.mark.slow
EXPECTED = {"Usual day": 10 * FRACTIONS_PER_HOUR, "Longer day": 12 * FRACTIONS_PER_HOUR}


def folder_of(result, status=0):
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    [line] = result.stdout.splitlines()
    return Path(line)


def new_database(home, cache):
    home.mkdir()
    code = f"import {database.__name__} as d; d.create_if_missing()"
    env = {"XDG_CACHE_HOME": str(cache), "PREFECT_HOME": str(home)}
    subprocess.run([sys.executable, "-c", code], env=os.environ | env, check=True)
    return home / "prefect.db"


def test_a_direct_run_publishes_its_folder_without_prefect(tiny_drop, out):
    result = run(tiny_drop, out, "--direct", env={"PYTHONPROFILEIMPORTTIME": "1"})
    folder = folder_of(result)
    imported = set(re.findall(r"\| +(\w+)$", result.stderr, re.MULTILINE))
    assert "cylp" in imported
    assert "prefect" not in imported
    assert set(out.iterdir()) == {folder, out / "latest"}
    assert (out / "latest").resolve() == folder
    assert first_fractions(folder) == EXPECTED
    assert {path.name: path.read_text() for path in (folder / "inputs").iterdir()} == TINY_DROP
    written = record(folder)
    assert (written["format"], written["run_date"], written["full"]) == (1, "2027-01-04", True)
    assert written["inputs"] == {n: sha256(t.encode()).hexdigest() for n, t in TINY_DROP.items()}
    assert [(s["name"], s["status"]) for s in written["scenarios"]] == [
        (name, "solved") for name in EXPECTED
    ]


def test_two_flows_at_once_both_finish_mend_the_cache_and_leave_no_litter(
    tiny_drop, out, tmp_path, mailbox
):
    home, temp = tmp_path / "home", tmp_path / "temp"
    damaged = home / ".cache" / "protoncap" / f"prefect-{version('prefect')}" / f"{'0' * 64}.db"
    damaged.parent.mkdir(parents=True)
    damaged.write_bytes(b"SQLite format 3\0, cut off")
    temp.mkdir()
    env = {"HOME": str(home), "TMPDIR": str(temp), "PREFECT_HOME": "", **mailbox.env}
    env["XDG_CACHE_HOME"] = ""
    arguments = ("run", tiny_drop, "--out", out)
    with started(*arguments, env=env) as one, started(*arguments, "--email", env=env) as other:
        outputs = [process.communicate(timeout=900) for process in (one, other)]
    assert (one.returncode, other.returncode) == (0, 0), outputs
    folders = sorted(Path(path.removesuffix("\n")) for path, _ in outputs)
    assert [first_fractions(folder) for folder in folders] == [EXPECTED, EXPECTED]
    assert sorted(out.iterdir()) == [out / ".outbox", *folders, out / "latest"]
    assert (out / "latest").resolve() == folders[1]
    assert all("Solved" in said and not re.search("Traceback|Error", said) for _, said in outputs)
    assert not (home / ".prefect").exists()
    cached = {path.read_bytes() for path in damaged.parent.iterdir()}
    assert not damaged.exists()
    copied = new_database(tmp_path / "prefect", cache=home / ".cache")
    assert copied.read_bytes() in cached
    with closing(sqlite3.connect(copied)) as made:
        assert made.execute("SELECT count(*) FROM flow_run").fetchone() == (0,)
    assert list(temp.iterdir()) == []
    [(recipients, message)] = mailbox.received
    assert recipients == [ANA, BEN]
    assert "Longer day" in pdf_text(pdf_of(message))


def test_chosen_scenarios_do_not_become_latest(tiny_drop, out):
    folder = folder_of(run(tiny_drop, out, "--direct", "--scenario", "Longer day"))
    assert list(first_fractions(folder)) == ["Longer day"]
    assert record(folder)["full"] is False
    assert list(out.iterdir()) == [folder]


def test_a_scenario_with_no_answer_gives_status_3_and_the_others_their_report(tiny_drop, out):
    (tiny_drop / "categories.csv").write_text(
        "category,treatment_days,fraction_minutes,min_per_year\nShort,5,20,\nLong,10,40,420\n"
    )
    result = run(tiny_drop, out, "--direct")
    folder = folder_of(result, status=3)
    assert '"Usual day" has no answer' in result.stderr
    assert list(first_fractions(folder)) == ["Longer day"]
    assert [s["status"] for s in record(folder)["scenarios"]] == ["infeasible", "solved"]


@pytest.mark.parametrize(
    ("arguments", "env", "message"),
    [
        (["--scenario", "Longer dya"], {}, "Longer day"),
        (["--email"], {}, "PROTONCAP_SMTP_HOST"),
        ([], {"PROTONCAP_PAPER": "A5"}, "PROTONCAP_PAPER"),
        ([], {"SSL_CERT_FILE": "missing.pem"}, "SSL_CERT_FILE: missing.pem"),
        ([], {"SSL_CERT_FILE": __file__}, "holds no certificate"),
        (["--out", __file__], {}, "not a folder"),
    ],
)
def test_bad_usage_is_refused_before_any_work(tiny_drop, out, arguments, env, message):
    result = run(tiny_drop, out, *arguments, env=env)
    assert (result.returncode, result.stdout) == (2, "")
    [line] = result.stderr.splitlines()
    assert message in line
    assert not out.exists()


def test_a_broken_drop_writes_nothing_and_alerts_those_who_await_mail(tiny_drop, out, mailbox):
    (tiny_drop / "mix.csv").write_text("category,Target\nShort,0.5\nLnog,0.5\n")
    assert run(tiny_drop, out, env=mailbox.env).returncode == 2
    assert mailbox.received == []
    result = run(tiny_drop, out, "--email", env=mailbox.env)
    assert (result.returncode, result.stdout) == (2, "")
    assert "mix.csv, line 3" in result.stderr
    assert not re.search("Traceback|Prefect", result.stderr)
    assert not out.exists()
    [alert] = mailbox.to(ANA)
    assert "mix.csv, line 3" in text_of(alert)


def test_if_mail_fails_the_report_is_kept(tiny_drop, out, mailbox):
    mailbox.address_replies[ANA] = ["550 No such user"]
    result = run(tiny_drop, out, "--direct", "--email", env=mailbox.env)
    folder = folder_of(result, status=1)
    assert f"not delivered to {ANA}" in result.stderr
    [message] = mailbox.to(BEN)
    assert pdf_of(message) == (folder / "report.pdf").read_bytes()


def test_after_a_mail_outage_the_report_compares_with_the_last_that_arrived(
    tiny_drop, out, mailbox
):
    def night(day, status=0, **env):
        options = ("--direct", "--email", "--date", day)
        return folder_of(run(tiny_drop, out, *options, env=mailbox.env | env), status)

    arrived = night("2027-01-04")
    (tiny_drop / "gantries.csv").write_text("gantry,weekdays,hours\nG1,Mon-Fri,5\n")
    night("2027-01-05", 1, PROTONCAP_SMTP_PORT=str(free_port()), PROTONCAP_SMTP_RETRIES="0")
    last = night("2027-01-06")
    _, late, newest = map(text_of, mailbox.to(ANA))
    assert "This report is late" in late
    assert arrived.name in (last / "changes.csv").read_text()
    assert re.search("4 Jan.*gantries.csv", newest, re.DOTALL)
    assert "No input file changed" not in newest


@pytest.mark.parametrize("victim", ["terminated", "killed", "worker killed"])
def test_a_flow_that_is_cut_off_leaves_no_process_and_no_file(out, tmp_path, victim):
    temp = tmp_path / "temp"
    temp.mkdir()
    arguments = ("run", case("large"), "--out", out, "--date", RUN_DATE)
    with started(*arguments, env={"TMPDIR": str(temp)}) as process:
        worker, *_ = wait_until(lambda: spawned(process))
        wait_until(lambda: worker.num_threads() > 1)  # It now watches its parent.
        everyone = family(process)
        target = worker if victim == "worker killed" else process
        target.send_signal(signal.SIGTERM if victim == "terminated" else signal.SIGKILL)
        _, said = process.communicate(timeout=400)
        wait_until_gone(everyone)
    assert process.returncode == (-signal.SIGKILL if victim == "killed" else 1)
    assert ("enough memory" in said) == (victim == "worker killed")
    assert "Traceback" not in said
    assert run_names(out) == []
    assert list(temp.iterdir()) == []


def test_a_what_if_closes_a_room_from_the_command(tiny_drop, out):
    cells = ["Closure date=2027-01-05", "closure_hours=4"]
    result = run(tiny_drop, out, "--direct", *(f"--what-if={cell}" for cell in cells))
    assert result.returncode == 0, result.stderr
    written = record(Path(result.stdout.strip()))
    assert written["request"]["what_if"] == {
        "closure_date": "2027-01-05",
        "closure_hours": "4",
        "closure_unplanned": "yes",
    }
    assert written["headline"].startswith("What-if: with G1 cut to 4 hours a day (5 Jan 2027)")
    assert not (out / "latest").exists()
