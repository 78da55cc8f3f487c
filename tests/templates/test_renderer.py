import os
import subprocess
import sys

from protoncap.templates.pdf import _unbroken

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


def test_names_and_dates_stay_whole_in_sentences_alone():
    html = '<p title="Room 1">In Room 1 on Wed 3 Feb, Pay 12,000</p><td>Room 1</td>'
    whole = '<span class="unbroken">{}</span>'.format
    assert _unbroken(html) == (
        f'<p title="Room 1">In {whole("Room 1")} on {whole("Wed 3 Feb")}, Pay 12,000</p>'
        "<td>Room 1</td>"
    )
