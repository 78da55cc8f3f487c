"""`protoncap growth` beside `protoncap frontier`, as whole processes, on clinic's Current plan."""

from tests.benchmarks.measure import measure_in_turn
from tests.support import CLINIC_DATE, COMMAND, case

COMMANDS = (["frontier"], ["growth"], ["growth", "--target", "853"])


def main():
    chosen = [case("clinic"), "--scenario", "Current plan", "--date", CLINIC_DATE]
    runs = measure_in_turn([[COMMAND, *command, *chosen] for command in COMMANDS], repeats=7)
    print("| Command | s | MB | Time against `frontier` |")
    print("| --- | --: | --: | --: |")
    for command, run in zip(COMMANDS, runs, strict=True):
        ratio = run.seconds / runs[0].seconds
        print(f"| `{' '.join(command)}` | {run.seconds:.2f} | {run.megabytes:.0f} | {ratio:.2f} |")
