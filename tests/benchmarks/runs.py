"""The whole job: what Prefect adds to it, and the clinic beside the last release's."""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measure import measure, measure_in_turn
from tests.benchmarks.release import released_command
from tests.flows.harness import write_tiny_drop
from tests.support import CLINIC_DATE, COMMAND, RUN_DATE, case

REPEATS = 3
RELEASE = "3d2788e"


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        measure(COMMAND, "init", folder / "clinic", "--example", "clinic", "--date", CLINIC_DATE)

        def run(drop, *options, day=RUN_DATE, command=(COMMAND,)):
            out = tempfile.mkdtemp(dir=folder)
            return (*command, "run", drop, "--out", out, "--date", day, *options)

        # With next to nothing to solve, none of Prefect's start is hidden behind the solving.
        tiny = write_tiny_drop(folder / "tiny")
        no_plan = ("env", "PROTONCAP_PLAN_SECONDS=0", COMMAND)
        commands = {
            "import": (sys.executable, "-c", "import prefect.server.api.server"),
            "run tiny --direct": run(tiny, "--direct", command=no_plan),
            "run tiny": run(tiny, command=no_plan),
            "run centre --direct": run(case("centre"), "--direct"),
            "run centre": run(case("centre")),
            "run clinic --direct": run(folder / "clinic", "--direct", day=CLINIC_DATE),
            "run thesis --direct": run(case("thesis"), "--direct"),
        }
        if old := released_command(folder / "release", RELEASE):
            measure(*old, "init", folder / "then", "--example", "clinic", "--date", CLINIC_DATE)
            commands["then"] = run(folder / "then", "--direct", day=CLINIC_DATE, command=old)
        for name in commands.keys() & {"run tiny", "run clinic --direct", "then"}:
            measure(*commands[name])  # This fills Prefect's and Numba's caches.
        show(dict(zip(commands, measure_in_turn(list(commands.values()), REPEATS), strict=True)))


def show(runs):
    labels = {
        "import": "`import prefect.server.api.server`",
        "then": f"`run clinic --direct` at {RELEASE}",
    }
    print("| Command | s | MB |\n| --- | --: | --: |")
    for name, run in runs.items():
        print(f"| {labels.get(name, f'`{name}`')} | {run.seconds:.1f} | {run.megabytes:.0f} |")
    seconds = {name: run.seconds for name, run in runs.items()}
    print("\n| Ratio | Measured | At most |\n| --- | --: | --: |")
    for drop in ("tiny", "centre"):
        added = seconds[f"run {drop}"] - seconds[f"run {drop} --direct"]
        print(
            f"| What Prefect adds to {drop}, to its import | {added / seconds['import']:.2f} | 2 |"
        )
    if "then" in seconds:
        ratio = seconds["run clinic --direct"] / seconds["then"]
        print(f"| The clinic, to its run at {RELEASE} | {ratio:.2f} | 0.9 |")
