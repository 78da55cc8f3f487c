import os
import subprocess
import sys

CHECK = """
from protoncap.flows.report import MissingRenderer, check_renderer
try:
    check_renderer()
except MissingRenderer as error:
    raise SystemExit(str(error))
"""


def python(code, **variables):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def test_no_font_is_an_error_and_not_a_crash(tmp_path):
    config = tmp_path / "fonts.conf"
    config.write_text(f"<fontconfig><cachedir>{tmp_path}</cachedir></fontconfig>")
    done = python(CHECK, FONTCONFIG_FILE=str(config))
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("The PDF needs a font")
    assert "fonts-dejavu-core" in done.stderr


def test_no_pango_says_what_to_install():
    refuse = "import cffi\ndef refuse(*_): raise OSError('not found')\ncffi.FFI.dlopen = refuse"
    done = python(refuse + CHECK)
    assert (done.returncode, done.stdout) == (1, "")
    assert "apt-get install libpango-1.0-0" in done.stderr


def test_importing_the_report_loads_no_heavy_library():
    heavy = "{'polars', 'matplotlib', 'weasyprint', 'jinja2'}"
    done = python(f"import sys, protoncap.flows.report; print(sys.modules.keys() & {heavy})")
    assert done.stdout == "set()\n"
