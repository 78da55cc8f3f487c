"""A tiny invented centre, and ways to start the command and watch what it does."""

import csv
import io
import json
import os
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
from pypdf import PdfReader

from tests.support import COMMAND, RUN_DATE, protoncap

QUICK = {"PROTONCAP_PLAN_SECONDS": "0"}
TINY_DROP = {
    "categories.csv": "category,treatment_days,fraction_minutes\nShort,5,20\nLong,10,40\n",
    "mix.csv": "category,Target\nShort,0.5\nLong,0.5\n",
    "gantries.csv": "gantry,weekdays,hours\nG1,Mon-Fri,10\n",
    "scenarios.csv": "scenario,days,extra_hours\nUsual day,20,\nLonger day,20,2\n",
}
FRACTIONS_PER_HOUR = 36
"""At the target mix: two courses give 15 fractions in 500 minutes, and there are 20 days."""


def write_tiny_drop(folder):
    folder.mkdir(exist_ok=True)
    for name, text in TINY_DROP.items():
        (folder / name).write_text(text)
    return folder


def run(drop, out, *arguments, env=None, **options):
    arguments = ("run", drop, "--out", out, "--date", RUN_DATE, *arguments)
    return protoncap(*arguments, env=QUICK | (env or {}), **options)


@contextmanager
def started(*arguments, env=None, **options):
    """The command in the background. Whatever is left of it at the end is killed."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    env = os.environ | QUICK | (env or {})
    with subprocess.Popen([COMMAND, *map(str, arguments)], env=env, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in family(process):
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def family(process):
    """A process and all its descendants."""
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def spawned(process):
    """The children that multiprocessing has started to do work."""
    found = []
    for child in psutil.Process(process.pid).children():
        with suppress(psutil.NoSuchProcess):
            if "spawn_main" in " ".join(child.cmdline()):
                found.append(child)
    return found


def wait_until_gone(processes):
    def is_gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(is_gone, processes)))


def wait_until(condition, seconds=400, every=0.1):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "The wait ran out."
        time.sleep(every)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def record(folder):
    return json.loads((folder / "run.json").read_text())


def first_fractions(folder):
    """{scenario: fractions at its first point}"""
    rows = csv.DictReader((folder / "breakpoints.csv").read_text("utf-8-sig").splitlines())
    return {r["scenario"]: round(float(r["fractions"]), 3) for r in rows if r["point"] == "1"}


def pdf_text(content):
    return " ".join(
        " ".join(p.extract_text() for p in PdfReader(io.BytesIO(content)).pages).split()
    )
