"""Data goes one way, and the documented Python example keeps working."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib
from functools import cache
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from itertools import chain

import pytest

from tests.support import ROOT, case, expected

ROOMS = (
    "model",
    "templates",
    "flows.sheets",
    "flows.drop",
    "flows.examples",
    "flows.learn",
    "flows.startup",
    "flows.workers",
    "flows.answers",
    "flows.solving",
    "flows.report",
    "flows.runs",
    "flows.mail",
    "flows.settings",
    "flows.job",
    "flows.service",
    "flows.cli",
)
"""A room may import only from those above it."""


@cache
def imports():
    """What each module imports, even within a function or only for its types."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for part in ("flows", "model", "templates")
        for path in (ROOT / part).rglob("*.py")
    }

    def names(path):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.removeprefix("protoncap.") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    name = f"{node.module}.{alias.name}".removeprefix("protoncap.")
                    yield name if name in paths else name.rpartition(".")[0]

    return {module: set(names(path)) for module, path in paths.items()}


def is_within(name, *packages):
    return f"{name}.".startswith(tuple(f"{package}." for package in packages))


def test_a_room_imports_only_from_those_above_it():
    assert [module for module in imports() if not is_within(module, *ROOMS)] == ["flows"]
    against_the_flow = [
        (module, name)
        for place, room in enumerate(ROOMS)
        for module, names in imports().items()
        for name in names
        if is_within(module, room) and is_within(name, *ROOMS[place + 1 :])
    ]
    assert against_the_flow == []


def test_no_module_imports_itself_by_way_of_others():
    assert set(TopologicalSorter(imports()).static_order()) >= imports().keys()  # Or CycleError.


@pytest.mark.parametrize(
    ("part", "barred"),
    [
        ("model", ("polars", "prefect")),
        ("model.lp", ("model.scenario", "model.findings")),
        ("flows.sheets", ("model.scenario",)),
        ("flows.report.pages", ("model", "flows.drop")),
        ("templates", ("prefect", "cylp")),
    ],
)
def test_inner_layers_know_nothing_of_outer_matters(part, barred):
    found = [name for each, names in imports().items() if is_within(each, part) for name in names]
    assert found
    assert [name for name in found if is_within(name, *barred)] == []


def test_the_templates_take_nothing_from_the_model_but_its_list_joiner():
    used = {
        name for each, names in imports().items() if is_within(each, "templates") for name in names
    }
    assert {name for name in used if is_within(name, "model")} == {"model.words"}


def test_every_library_that_is_imported_is_declared():
    def plain(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [names for extra, names in project["optional-dependencies"].items() if extra != "test"]
    declared = set(map(plain, chain(project["dependencies"], *extras)))
    libraries = {name.partition(".")[0] for names in imports().values() for name in names}
    libraries -= {*sys.stdlib_module_names, *imports()}
    homes = packages_distributions()
    assert [name for name in libraries if declared.isdisjoint(map(plain, homes[name]))] == []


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
