"""Starting, stopping and killing the service."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import pytest

from protoncap.flows.runs.output import locked, run_names
from tests.flows.harness import family, free_port, pdf_text, spawned, wait_until, wait_until_gone
from tests.flows.mailbox import ANA, BEN, IT, pdf_of, text_of
from tests.flows.service.running import Service
from tests.support import protoncap


def test_a_scheduled_run_arrives_as_a_mail_and_stopping_stops_everything(tmp_path, mailbox):
    env = mailbox.env | {"PREFECT_SERVER_API_AUTH_STRING": "it:open-sesame"}
    service = Service(tmp_path, env, cron="* * * * *", login=("it", "open-sesame"))
    with service.running():
        recipients, message = wait_until(lambda: mailbox.received)[0]
        for path in ("/api/admin/version", "/reports/latest/report.pdf"):
            assert service.http.get(path, auth=None).status_code == 401
            assert service.http.get(path).status_code == 200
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
        wait_until(lambda: len(service.about("task_runs", cut_off)) > 1)
        missed = service.miss_nights(3, days_ago=0)
        everyone = family(service.process)
        service.process.kill()
        wait_until_gone(everyone)
    assert mailbox.received == []

    with service.running():
        states = sorted(service.finish(night)["name"] for night in missed)
        assert states == ["Completed", "Skipped", "Skipped"]
        assert service.state(cut_off)["type"] == "CRASHED"
        assert len(mailbox.to(ANA)) == len(run_names(service.out)) == 1
        [alert] = mailbox.to(IT)
        assert "The service stopped while this run was under way" in text_of(alert)

        # The death of its server ends the service, and is not passed over in silence either.
        wait_until(lambda: not spawned(service.process))
        [server] = [p for p in family(service.process) if "server.app" in " ".join(p.cmdline())]
        server.kill()
        assert service.process.wait(400) == 1
        assert "The Prefect server died" in text_of(mailbox.to(IT)[1])


@contextmanager
def prefect_server(home):
    port = free_port()
    env = {"PREFECT_HOME": str(home), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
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
            in_hand = service.start()
            wait_until(lambda: len(service.about("task_runs", in_hand)) > 1)
            everyone = family(service.process)
            service.process.send_signal(signal.SIGINT)
            assert service.process.wait(400) == 0
            wait_until_gone(everyone)
        assert service.state(in_hand)["type"] == "CANCELLED"


@pytest.mark.parametrize(
    ("arguments", "env", "message"),
    [
        (["--cron", "nightly"], {}, "not a cron expression"),
        (["--cron", "0 2 30 2 *"], {}, "never"),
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
