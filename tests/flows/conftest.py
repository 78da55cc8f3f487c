import pytest

from tests.flows.harness import write_tiny_drop
from tests.flows.mailbox import Mailbox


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
