"""Drops and the command, for any test."""

import csv
import os
import shutil
import subprocess
import sys
from collections import defaultdict
from datetime import date
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
EXAMPLES = ROOT / "flows" / "examples"
COMMAND = str(Path(sys.executable).parent / "protoncap")
RUN_DATE = date(2027, 1, 4)
CLINIC_DATE = date(2027, 1, 25)


def case(name):
    """The folder of an example or a test case. Read it only; `copy_case` gives one to edit."""
    if name.startswith(("clinic", "centre")):
        return Path(_variant_of_an_example(name).name) / name
    return EXAMPLES / name if (EXAMPLES / name).is_dir() else CASES / name


@cache
def _variant_of_an_example(name):
    """Such a case has the tables that its expected results are for, and the example's others."""
    temporary = TemporaryDirectory()
    for source in (EXAMPLES / name.partition("-")[0], CASES / name):
        target = Path(temporary.name) / name
        shutil.copytree(source, target, copy_function=shutil.copyfile, dirs_exist_ok=True)
    return temporary


def copy_case(name, folder):
    return Path(shutil.copytree(case(name), folder / name))


def curves(lines):
    """Frontier CSV as {scenario: [(deviation, fractions), ...]}."""
    found = defaultdict(list)
    for row in csv.DictReader(lines):
        found[row["scenario"]].append((float(row["deviation"]), float(row["fractions"])))
    return dict(found)


def expected(name):
    folder = CASES / "expected" / name
    table = folder / "frontier.csv" if folder.is_dir() else folder.with_suffix(".csv")
    return curves(table.read_text().splitlines())


def worst_miss(found, wanted):
    """How far two curves lie apart at any point of either, as a share of the most fractions."""
    ours, theirs = np.transpose(found), np.transpose(wanted)
    at = np.concatenate((ours[0], theirs[0]))
    return np.abs(np.interp(at, *ours) - np.interp(at, *theirs)).max() / theirs[1, -1]


def protoncap(*arguments, env=None, **options):
    """Run the installed command, with none of the caller's own protoncap or Prefect settings."""
    clean = {k: v for k, v in os.environ.items() if not k.startswith(("PROTONCAP_", "PREFECT_"))}
    return subprocess.run(
        [COMMAND, *map(str, arguments)],
        env=clean | (env or {}),
        capture_output=True,
        encoding="utf-8",
        **{"timeout": 900, **options},
    )


def seeds(few, many):
    """Parameters for a test: `make test` tries the first few seeds, and `make sweep` the rest."""
    return [pytest.param(seed, marks=[pytest.mark.sweep] * (seed >= few)) for seed in range(many)]
