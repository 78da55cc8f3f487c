"""A tiny invented centre, and ways to start the command and watch what it does."""

import atexit
import base64
import csv
import io
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import unquote_to_bytes

import psutil
from pypdf import PdfReader

from tests.support import COMMAND, RUN_DATE, protoncap

QUICK = {"PROTONCAP_PLAN_SECONDS": "0", "PROTONCAP_ADVICE": "no"}
TINY_DROP = {
    "categories.csv": "category,treatment_days,fraction_minutes\nShort,5,20\nLong,10,40\n",
    "mix.csv": "category,Target\nShort,0.5\nLong,0.5\n",
    "gantries.csv": "gantry,weekdays,hours\nG1,Mon-Fri,10\n",
    "scenarios.csv": "scenario,days,extra_hours\nUsual day,20,\nLonger day,20,2\n",
}
FRACTIONS_PER_HOUR = 36
"""At the target mix: two courses give 15 fractions in 500 minutes, and there are 20 days."""
RELEASED = Path(__file__).parent / "runs" / "released"
"""What commit 0ed8b32 wrote. Never edit or regenerate it."""


def write_tiny_drop(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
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
    """A process and all its descendants, or nobody if it has just ended."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        return [parent, *parent.children(recursive=True)]
    return []


def children_running(process, words):
    """Those with these words in their command. Any child may end while it is looked at."""
    found = []
    with suppress(psutil.NoSuchProcess):
        for child in psutil.Process(process.pid).children():
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):  # A zombie is either.
                if words in " ".join(child.cmdline()):
                    found.append(child)
    return found


def spawned(process):
    """The children that multiprocessing has started to do work."""
    return children_running(process, "spawn_main")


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
    """A port that refuses calls until a server takes it, and that no other test can be given.

    Linux lets a server listen on a port that an idle socket holds, and hands it to nobody else.
    """
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    port = holder.getsockname()[1]
    if sys.platform == "linux":
        atexit.register(holder.close)
    else:
        holder.close()
    return port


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


def unpacked(name, data):
    """The bytes, and all that is packed or encoded within them."""
    yield name, data
    if data.startswith(b"%PDF"):
        yield f"{name}, its text", pdf_text(data).encode()
    elif data.startswith(b"PK\3\4"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        yield from ((f"{name}, {part}", archive.read(part)) for part in archive.namelist())
    for in_base64, body in re.findall(rb'"data:[^,"]*?(base64)?,([^"]+)"', data):
        yield f"{name}, a chart", base64.b64decode(body) if in_base64 else unquote_to_bytes(body)


def everything_in(files, mailbox):
    for path, data in files.items():
        yield from unpacked(str(path), data)
    for _, message in mailbox.received:
        yield "mail", message.as_bytes()
        for part in message.walk():
            yield from unpacked("mail", part.get_payload(decode=True) or b"")


def store_run(out, created, *, email=False, **fields):
    """A run's folder with a record and a stand-in for its PDF, which holds the folder's name."""
    folder = out / f"{created:%Y-%m-%dT%H%M%SZ}"
    folder.mkdir(parents=True)
    (folder / "report.pdf").write_text(folder.name)
    times = {"created": created.isoformat(), "run_date": created.date().isoformat()}
    rest = {"format": 1, "full": True, "request": {"email": email}, "inputs": {}}
    (folder / "run.json").write_text(json.dumps(times | rest | fields))
    return folder
