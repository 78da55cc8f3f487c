"""Starting, stopping and killing the service."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import httpx
import pytest

from protoncap.flows.runs.output import locked, run_names
from protoncap.flows.service.nights import cut_off_night
from tests.flows.harness import (
    children_running,
    family,
    free_port,
    pdf_text,
    wait_until,
    wait_until_gone,
    write_tiny_drop,
)
from tests.flows.mailbox import ANA, BEN, IT, Mailbox, pdf_of, text_of
from tests.flows.service.running import Service, a_site
from tests.support import protoncap

pytestmark = pytest.mark.slow


def test_a_scheduled_run_arrives_as_a_mail_and_stopping_stops_everything(tmp_path, mailbox):
    env = mailbox.env | {"PREFECT_SERVER_API_AUTH_STRING": "it:open-sesame"}
    service = Service(tmp_path, env, cron="* * * * *", login=("it", "open-sesame"))
    with service.running():
        recipients, message = wait_until(lambda: mailbox.received)[0]
        for path in ("/api/admin/version", "/reports/", "/reports/latest/report.pdf"):
            assert service.http.get(path, auth=None).status_code == 401
            assert service.http.get(path).status_code == 200
        assert service.health() == (200, "OK")
        everyone = family(service.process)
        service.process.terminate()
        assert service.process.wait(400) == 0
        wait_until_gone(everyone)
    assert recipients == [ANA, BEN]
    assert "624" in message["Subject"], "48 patients in 20 days are 624 a year"
    assert "624" in text_of(message)
    assert "624" in pdf_text(pdf_of(message))


def test_killed_in_mid_run_and_down_for_three_nights(tmp_path, mailbox):
    service = Service(tmp_path, mailbox.env | {"PROTONCAP_ALERT_TO": IT})
    with service.running(), locked(service.out):  # No run can finish while this is held.
        [cut_off] = service.miss_nights(1, days_ago=3)
        service.wait_until_solving(cut_off)
        missed = service.miss_nights(3, days_ago=0)
        everyone = family(service.process)
        service.process.kill()
        wait_until_gone(everyone)
    assert mailbox.received == []

    with service.running():
        states = sorted(service.finish(night)["name"] for night in missed)
        assert states == ["Completed", "Skipped", "Skipped"]
        assert service.state(cut_off)["type"] == "CRASHED"
        assert service.second_tries() == [], "A later night stands for it."
        assert len(mailbox.to(ANA)) == len(run_names(service.out)) == 1
        [alert] = mailbox.to(IT)
        assert "The service stopped while this run was under way" in text_of(alert)

        # The death of its server ends the service, and is not passed over in silence either.
        service.wait_until_idle()
        [server] = children_running(service.process, "server.app")
        server.kill()
        assert service.process.wait(400) == 1
        assert "The Prefect server died" in text_of(mailbox.to(IT)[1])


def test_a_night_that_dies_with_the_service_is_made_up_on_restart(tmp_path, mailbox):
    service = Service(tmp_path, mailbox.env | {"PROTONCAP_ALERT_TO": IT})
    with service.running(), locked(service.out):
        service.wait_until_solving(*service.miss_nights(1, days_ago=0))
        everyone = family(service.process)
        service.process.kill()
        wait_until_gone(everyone)
    with service.running():
        [again] = service.second_tries()
        folder = service.folder(again)
        [report] = mailbox.to(ANA)
        assert pdf_of(report) == (folder / "report.pdf").read_bytes()
        assert service.health() == (200, "OK")


def test_with_no_drop_and_no_mail_server_it_stays_up_and_tells_when_it_can(tmp_path):
    mailbox = Mailbox()
    limits = {"PROTONCAP_SMTP_RETRIES": "0", "PROTONCAP_RUN_SECONDS": "8"}
    service = Service(tmp_path, mailbox.env | limits)
    shutil.rmtree(service.drop)
    with service.running(), mailbox:
        [(_, alert)] = wait_until(lambda: mailbox.received)
        assert str(service.drop) in text_of(alert)
        assert "This alert is late" in text_of(alert)

        # The share is back, but now the night hangs.
        write_tiny_drop(service.drop)
        with locked(service.out):
            state = service.finish(*service.miss_nights(1, days_ago=0))
            service.wait_until_idle()
        assert "stopped at its time limit of 8 s" in state["message"]
        assert "time limit" in text_of(mailbox.received[1][1])
        assert service.health() == (503, "The last night failed.")


@contextmanager
def prefect_server(home):
    """Prefect's own. An empty database that an earlier test has made saves it a long start."""
    home.mkdir()
    for cached in Path(os.environ["XDG_CACHE_HOME"]).glob(f"protoncap/*-{version('prefect')}/*.db"):
        shutil.copy(cached, home / "prefect.db")
    port = free_port()
    env = {"PREFECT_HOME": str(home), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    env["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
    command = [sys.executable, "-m", "prefect", "server", "start", "--no-ui", "--port", str(port)]
    with subprocess.Popen(command, env=os.environ | env, stdin=subprocess.DEVNULL) as process:

        def answers():
            assert process.poll() is None
            with suppress(httpx.TransportError):
                return httpx.get(f"http://127.0.0.1:{port}/api/health", trust_env=False).is_success
            return False

        try:
            wait_until(answers)
            yield f"http://127.0.0.1:{port}/api"
        finally:
            process.kill()


def test_it_joins_a_server_and_makes_reports_with_no_mail(tmp_path):
    with (
        prefect_server(tmp_path / "prefect") as api,
        Service(tmp_path, {"PREFECT_API_URL": api}).running() as service,
    ):
        assert "No mail is configured" in service.log
        [night] = service.miss_nights(1, days_ago=0)
        folder = service.folder(night)
        assert any(
            str(folder / "report.pdf") in a["data"] for a in service.about("artifacts", night)
        )

        with locked(service.out):  # Ctrl-C, with a run in hand
            [in_hand] = service.miss_nights(1, days_ago=1)
            service.wait_until_solving(in_hand)
            everyone = family(service.process)
            service.process.send_signal(signal.SIGINT)
            assert service.process.wait(400) == 0
            wait_until_gone(everyone)
        assert service.state(in_hand)["type"] == "CANCELLED"
        assert cut_off_night(a_site(service.out, mails=False), none_under_way=False)


@pytest.mark.parametrize(
    ("arguments", "env", "message"),
    [
        (["--cron", "nightly"], {}, "not a cron expression"),
        (["--cron", "0 2 30 2 *"], {}, "never"),
        (["--cron", "0 2 * * * *"], {}, "has 6 fields"),
        ([], {"SSL_CERT_FILE": "missing.pem"}, "SSL_CERT_FILE: missing.pem"),
        ([], {"PREFECT_SERVER_DATABASE_CONNECTION_URL": "db.example"}, "postgresql+asyncpg://"),
        (["--timezone", "Mars/Olympus"], {}, "not a time zone"),
        (["--host", "0.0.0.0"], {}, "PREFECT_SERVER_API_AUTH_STRING"),
        ([], {"PREFECT_SERVER_API_HOST": "0.0.0.0"}, "PREFECT_SERVER_API_AUTH_STRING"),
        ([], {"PROTONCAP_MAIL_TO": ANA}, "PROTONCAP_SMTP_HOST"),
    ],
)
def test_bad_usage_is_refused_and_nothing_is_written(tiny_drop, out, arguments, env, message):
    result = protoncap("serve", tiny_drop, "--out", out, "--port", 0, *arguments, env=env)
    assert result.returncode == 2
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert not out.exists()


def test_a_port_in_use_and_a_server_that_is_down_are_explained(tiny_drop, out):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        in_use = protoncap("serve", tiny_drop, "--out", out, "--port", port)
    env = {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}
    down = protoncap("serve", tiny_drop, "--out", out, env=env)
    for result, advice in [(in_use, "change --port"), (down, "PREFECT_API_URL cannot be used")]:
        assert result.returncode == 1
        assert advice in result.stderr
        assert "Traceback" not in result.stderr
