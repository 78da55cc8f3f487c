"""The files in deploy/, as far as they can be checked without their engines."""

import re
import shlex
import tomllib

import yaml

from protoncap.flows.settings import read_settings
from tests.support import ROOT

DEPLOY = ROOT / "deploy"


def test_the_example_settings_survive_unquoting_and_are_accepted(monkeypatch):
    """systemd reads quotes and backslashes as a shell does."""
    example = (DEPLOY / "protoncap.env.example").read_text()
    for line in re.findall(r"(?m)^#?(PROTONCAP_\w+=.*)", example):
        [assignment] = shlex.split(line)
        monkeypatch.setenv(*assignment.split("=", 1))
    assert read_settings().smtp_user == "HOSPITAL\\planner"


def test_compose_lets_the_settings_file_have_the_last_word():
    [service] = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values()
    defaults, last = service["env_file"]
    assert last == "protoncap.env"
    assert "environment" not in service
    assert "PREFECT_UI_URL=" in (DEPLOY / defaults).read_text()


def test_the_image_has_every_extra_and_the_files_that_it_copies():
    recipe = (DEPLOY / "Dockerfile").read_text()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    assert set(re.search(r"/src\[(.*)\]", recipe)[1].split(",")) == extras.keys() - {"test"}
    allowed = re.findall(r"!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text())
    copied = (name for line in re.findall(r"COPY (.*) /", recipe) for name in line.split())
    assert set(copied) == set(allowed)
