"""A real `protoncap serve`, driven through Prefect's API."""

import os
import shutil
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
from playwright.sync_api import expect, sync_playwright

from protoncap.flows.service.site import Site
from tests.flows.harness import free_port, spawned, started, wait_until, write_tiny_drop

FINAL = {"COMPLETED", "FAILED", "CRASHED", "CANCELLED"}


class Retrying(httpx.HTTPTransport):
    """Prefect answers 503 while SQLite is busy, and closes idle lines. Its client tries again."""

    def handle_request(self, request):
        def answer():
            with suppress(httpx.RemoteProtocolError, httpx.ReadError):
                response = httpx.HTTPTransport.handle_request(self, request)
                if response.status_code != 503 or not request.url.path.startswith("/api/"):
                    return response
                response.close()
            return None

        return wait_until(answer)


class Service:
    """Its nightly hour is half a day away, so nothing runs unless a test asks."""

    def __init__(self, root, env, *, cron=None, login=None, out="reports"):
        self.root, self.env = root, {"PREFECT_HOME": "", "TMPDIR": str(root)} | env
        self.drop, self.out = write_tiny_drop(root / "drop"), root / out
        self.cron = cron or f"0 {(datetime.now(UTC).hour + 12) % 24} * * *"
        self.port = free_port()
        self.url = env.get("PREFECT_API_URL", f"http://127.0.0.1:{self.port}").removesuffix("/api")
        self.http = httpx.Client(
            base_url=self.url, auth=login, timeout=120, trust_env=False, transport=Retrying()
        )

    @contextmanager
    def running(self):
        options = ["--out", self.out, "--port", self.port, "--cron", self.cron, "--timezone", "UTC"]
        with (
            (self.root / "serve.log").open("w") as log,
            started("serve", self.drop, *options, env=self.env, stdout=log, stderr=log) as process,
        ):
            self.process = process
            try:
                wait_until(lambda: "The UI:" in self.log or process.poll() is not None)
                assert process.poll() is None
                self.deployment = self.get("/deployments/name/capacity-report/nightly")
                yield self
            finally:
                print(self.log)

    @property
    def log(self):
        return (self.root / "serve.log").read_text()

    def files(self):
        """All that it has written, but for the UI's own. Some come and go meanwhile."""
        found = {}
        for folder, inner, names in os.walk(self.root):
            inner[:] = [name for name in inner if name not in ("ui", "drop")]
            for path in (Path(folder, name) for name in names):
                with suppress(OSError):
                    found[path] = path.read_bytes()
        return found

    def get(self, path):
        return self.http.get(f"/api{path}").raise_for_status().json()

    def post(self, path, **body):
        return self.http.post(f"/api{path}", json=body).raise_for_status().json()

    def start(self, job_variables=None, **parameters):
        path = f"/deployments/{self.deployment['id']}/create_flow_run"
        return self.post(path, parameters=parameters, job_variables=job_variables or {})["id"]

    def runs(self, **wanted):
        """Those that match a filter of Prefect's, oldest first."""
        return self.post("/flow_runs/filter", flow_runs=wanted, sort="EXPECTED_START_TIME_ASC")

    def second_tries(self):
        return [run["id"] for run in self.runs(tags={"all_": ["second try"]})]

    def health(self):
        answer = self.http.get("/health", auth=None)
        return answer.status_code, answer.text

    def wait_until_idle(self):
        """A run's process outlives its final state, since it has yet to send any alert."""
        wait_until(lambda: not spawned(self.process))

    def wait_until_solving(self, run_id):
        wait_until(lambda: len(self.about("task_runs", run_id)) > 1)

    def state(self, run_id):
        return self.get(f"/flow_runs/{run_id}")["state"]

    def finish(self, run_id):
        return wait_until(lambda: (s := self.state(run_id))["type"] in FINAL and s, every=0.5)

    def folder(self, run_id):
        """Of a run that must complete."""
        state = self.finish(run_id)
        assert state["type"] == "COMPLETED", state["message"]
        [folder] = [path for path in self.out.glob("2*") if path.name in state["message"]]
        return folder

    def about(self, kind, run_id):
        """A run's artifacts, task_runs or logs."""
        return self.post(f"/{kind}/filter", **{kind: {"flow_run_id": {"any_": [run_id]}}})

    def miss_nights(self, count, days_ago, but=()):
        """Have the scheduler itself make runs for nights that have passed. Gives their ids."""
        end = datetime.now(UTC) - timedelta(days=days_ago)
        start = end - timedelta(days=count)
        path = f"/deployments/{self.deployment['id']}/schedule"
        self.post(path, start_time=start.isoformat(), end_time=end.isoformat(), min_runs=count)
        span = {"after_": start.isoformat(), "before_": end.isoformat()}
        runs = self.runs(expected_start_time=span)
        runs = [run for run in runs if run["auto_scheduled"] and run["id"] not in but]
        assert len(runs) == count
        return [run["id"] for run in runs]


def a_site(out, **changes):
    fixed = {"cron": "0 2 * * *", "timezone": "UTC", "time_limit": 60, "run_seconds": 3600}
    return Site(**{"drop_as_typed": "drop", "out": out, "mails": True} | fixed | changes)


@contextmanager
def browser_page():
    """Debian's Chromium, which is to ask nothing of anyone but the service."""
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
            args=flags,
            chromium_sandbox=os.getuid() != 0,
        )
        page = browser.new_page()
        page.set_default_timeout(200_000)
        expect.set_options(timeout=200_000)
        yield page
