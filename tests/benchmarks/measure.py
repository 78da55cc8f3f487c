"""The wall time and peak memory of a command, its worker processes included."""

import statistics
import subprocess
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

from tests.support import COMMAND, ROOT, RUN_DATE


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*command):
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=errors, cwd=ROOT)
        while True:
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.05)
                break
            peak = max(peak, memory(process))
        seconds = time.perf_counter() - began
        output.seek(0), errors.seek(0)
        if status:
            raise subprocess.SubprocessError(f"{command} exited with {status}:\n{errors.read()}")
        return Measured(seconds, peak / 1e6, output.read())


def memory(process):
    """Pages that processes share count once, where the system can tell."""
    total = 0
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                found = member.memory_full_info()
                total += getattr(found, "pss", found.rss)
    return total


def measure_product(*arguments, repeats=1):
    """The median time and the highest peak."""
    return _typical([measure(COMMAND, *arguments, "--date", RUN_DATE) for _ in range(repeats)])


def measure_in_turn(commands, repeats):
    """Likewise for each of several commands. They take turns, so a slow spell hits all alike."""
    rounds = [[measure(*command) for command in commands] for _ in range(repeats)]
    return [_typical(runs) for runs in zip(*rounds, strict=True)]


def _typical(runs):
    seconds = statistics.median(run.seconds for run in runs)
    return Measured(seconds, max(run.megabytes for run in runs), runs[0].output)
