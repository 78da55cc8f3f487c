"""A real `protoncap serve`, driven through Prefect's API."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import httpx

from tests.flows.harness import free_port, started, wait_until, write_tiny_drop

FINAL = {"COMPLETED", "FAILED", "CRASHED", "CANCELLED"}


class Service:
    """Its nightly hour is half a day away, so nothing runs unless a test asks."""

    def __init__(self, root, env, *, cron=None, login=None):
        self.root, self.env = root, {"PREFECT_HOME": "", "TMPDIR": str(root)} | env
        self.drop, self.out = write_tiny_drop(root / "drop"), root / "reports"
        self.cron = cron or f"0 {(datetime.now(UTC).hour + 12) % 24} * * *"
        self.port = free_port()
        self.url = env.get("PREFECT_API_URL", f"http://127.0.0.1:{self.port}").removesuffix("/api")
        self.http = httpx.Client(base_url=self.url, auth=login, timeout=120, trust_env=False)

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

    def get(self, path):
        return self.http.get(f"/api{path}").raise_for_status().json()

    def post(self, path, **body):
        return self.http.post(f"/api{path}", json=body).raise_for_status().json()

    def start(self, job_variables=None, **parameters):
        path = f"/deployments/{self.deployment['id']}/create_flow_run"
        return self.post(path, parameters=parameters, job_variables=job_variables or {})["id"]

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

    def miss_nights(self, count, days_ago):
        """Have the scheduler itself make runs for nights that have passed. Gives their ids."""
        end = datetime.now(UTC) - timedelta(days=days_ago)
        start = end - timedelta(days=count)
        path = f"/deployments/{self.deployment['id']}/schedule"
        self.post(path, start_time=start.isoformat(), end_time=end.isoformat(), min_runs=count)
        span = {"after_": start.isoformat(), "before_": end.isoformat()}
        runs = self.post("/flow_runs/filter", flow_runs={"expected_start_time": span})
        assert len(runs) == count
        return [run["id"] for run in runs]
