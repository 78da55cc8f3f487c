"""The wheel, installed away from the checkout, is a whole product."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest
from pypdf import PdfReader

from tests.support import ROOT, expected

PARTS = ("flows", "model", "templates")
pytestmark = pytest.mark.slow


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for part in PARTS:
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    return next((source / "dist").glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """A new environment that borrows the dependencies, but not the link to the checkout."""
    home = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", "--without-pip", home)
    python = home / "bin" / "python"
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel
    )
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = run(python, "-c", "import protoncap.model as m; print(m.__file__)", cwd=home)
    assert where.startswith(str(home))
    return home / "bin" / "protoncap"


def test_the_wheel_holds_every_file(wheel):
    files = {
        f"protoncap/{path.relative_to(ROOT).as_posix()}"
        for part in PARTS
        for path in (ROOT / part).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert files - set(archive.namelist()) == set()


@pytest.mark.parametrize(
    "example", ["clinic", *(pytest.param(n, marks=pytest.mark.sweep) for n in ("centre", "thesis"))]
)
def test_init_then_run_gives_a_pdf(installed, example, tmp_path):
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PROTONCAP_", "PREFECT_"))}
    env |= {"HOME": str(tmp_path), "PROTONCAP_FORECAST_REPLICATIONS": "50"}
    options = {"cwd": tmp_path, "env": env, "timeout": 1500}
    run(installed, "init", "drop", "--example", example, **options)
    folder = tmp_path / run(installed, "run", "drop", **options).strip()

    text = " ".join(page.extract_text() for page in PdfReader(folder / "report.pdf").pages)
    assert [name for name in expected(example) if name not in " ".join(text.split())] == []
    assert (tmp_path / "reports" / "latest").resolve() == folder.resolve()
