"""One service with a mail server, for the tests of a file to share."""

import pytest

from tests.flows.harness import write_tiny_drop
from tests.flows.mailbox import IT, PASSWORD, Mailbox
from tests.flows.service.running import Service


@pytest.fixture(scope="module")
def post():
    with Mailbox(password=PASSWORD) as box:
        yield box


@pytest.fixture(scope="module")
def shared(tmp_path_factory, post):
    """Its folder has a name that means something in an address, and some variables are empty."""
    env = post.env | {
        "PROTONCAP_ALERT_TO": IT,
        "PROTONCAP_SMTP_RETRIES": "0",
        "PROTONCAP_FORECAST_REPLICATIONS": "20",
        "PROTONCAP_ADVICE": "yes",
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": "",
        "PREFECT_SERVER_SERVICES_DB_VACUUM_LOOP_SECONDS": "10",
        "SSL_CERT_FILE": "",
    }
    root = tmp_path_factory.mktemp("service")
    with Service(root, env, out="what now? 100%41").running() as service:
        yield service


@pytest.fixture
def service(shared, post):
    shared.wait_until_idle()
    write_tiny_drop(shared.drop)
    post.received.clear()
    return shared
