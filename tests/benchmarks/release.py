"""An earlier release, to time beside this one."""

import compileall
import os
import subprocess
import sys

from tests.support import ROOT


def released_command(folder, commit):
    """The command that runs that commit on this environment's libraries, or None without git."""
    package = folder / "protoncap"
    package.mkdir(parents=True)
    archive = ["git", "archive", commit, "flows", "model", "templates"]
    try:
        files = subprocess.check_output(archive, cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        print(f"Commit {commit} is not in this clone, so nothing is set beside it.\n")
        return None
    subprocess.run(["tar", "-x", "-C", package], input=files, check=True)
    compileall.compile_dir(package, quiet=1)
    check = f"assert cli.__file__.startswith({os.fspath(package)!r})"
    code = f"from protoncap.flows import cli; {check}; cli.main()"
    return ("env", f"PYTHONPATH={folder}", sys.executable, "-c", code)
