"""No test sees the developer's own settings, or writes to their home folder."""

import os

import pytest

_LONGEST = ("tests/flows/service/", "tests/flows/test_run.py", "tests/test_install.py")


@pytest.fixture(scope="session", autouse=True)
def _clean_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("PROTONCAP_", "PREFECT_")):
                patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        # All of xdist's workers share these, so that each cache is filled once.
        shared = tmp_path_factory.getbasetemp().parent
        patch.setenv("XDG_CACHE_HOME", str(shared / "user-cache"))
        patch.setenv("MPLCONFIGDIR", str(shared / "matplotlib"))
        patch.setenv("DO_NOT_TRACK", "1")
        yield


def pytest_collection_modifyitems(items):
    """The files that start servers go first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: not any(part in item.nodeid for part in _LONGEST))
