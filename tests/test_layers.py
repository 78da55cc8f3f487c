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
        ("model/lp", ("protoncap.model.scenario", "protoncap.model.findings")),
        ("flows/sheets", ("protoncap.flows.drop", "protoncap.model.scenario")),
        ("templates", ("protoncap.flows", "prefect", "cylp")),
    ],
)
def test_inner_layers_do_not_import_outer_ones(part, barred):
    found = list(imports(part))
    assert found
    assert [name for name in found if name.startswith(barred)] == []


@pytest.mark.slow
def test_the_python_example_in_the_manual_runs(tmp_path):
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    shutil.copytree(case("thesis"), tmp_path / "mydrop")
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert len(printed.splitlines()) == sum(map(len, expected("thesis").values()))


def test_every_link_in_the_manual_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}

    links = [
        (page, page.parent / name if name else page, anchor)
        for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
        for name, anchor in re.findall(r"]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8"))
    ]
    assert len(links) > 50
    broken = [
        (page.name, target.name, anchor)
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []
