import pytest

from tests.flows.harness import write_tiny_drop
from tests.flows.mailbox import Mailbox


@pytest.fixture(scope="session", autouse=True)
def _shared_cache(tmp_path_factory):
    """One user's cache for all of xdist's workers, so that Prefect's database is made once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp().parent / "user-cache"))
        yield


@pytest.fixture
def tiny_drop(tmp_path):
    return write_tiny_drop(tmp_path / "drop")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "reports"


@pytest.fixture
def mailbox():
    with Mailbox() as box:
        yield box
