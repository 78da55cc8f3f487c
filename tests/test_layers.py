"""Data goes one way, and the documented Python example keeps working."""

import ast
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, case, expected


def imports(part):
    for path in (ROOT / part).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize(
    ("part", "barred"),
    [
        ("model", ("protoncap.flows", "protoncap.templates", "polars", "prefect")),
        ("templates", ("protoncap.flows", "prefect", "cylp")),
    ],
)
def test_inner_layers_do_not_import_outer_ones(part, barred):
    found = list(imports(part))
    assert found
    assert [name for name in found if name.startswith(barred)] == []


def test_the_python_example_in_the_manual_runs(tmp_path):
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    shutil.copytree(case("thesis"), tmp_path / "mydrop")
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert len(printed.splitlines()) == sum(map(len, expected("thesis").values()))
