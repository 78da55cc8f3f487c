"""A service's folder as commit 0ed8b32 left it: one night's run, and Prefect's database."""

import lzma
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.flows.harness import RELEASED, first_fractions, wait_until
from tests.flows.mailbox import ANA, pdf_of
from tests.flows.service.running import Service

pytestmark = pytest.mark.slow


def test_it_starts_with_its_history_runs_a_night_and_reruns_the_old_one(tmp_path, mailbox):
    for_ever = {"PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": str(100 * 365 * 24 * 3600)}
    service = Service(tmp_path, mailbox.env | for_ever)
    shutil.copytree(RELEASED / "reports", service.out)
    [old] = service.out.iterdir()
    (service.out / "latest").symlink_to(old.name)
    (service.out / ".prefect").mkdir()
    with closing(sqlite3.connect(service.out / ".prefect" / "prefect.db")) as database:
        database.executescript(lzma.decompress((RELEASED / "prefect.sql.xz").read_bytes()).decode())
        [(deployment,)] = database.execute("SELECT id FROM deployment")
        [(old_night,)] = database.execute("SELECT id FROM flow_run")

    with service.running():
        assert service.deployment["id"] == deployment
        assert service.folder(old_night) == old
        assert len(service.about("artifacts", old_night)) == 3
        assert any("Solved" in log["message"] for log in service.about("logs", old_night))
        assert "up to 624 patients a year" in service.http.get("/reports/").text
        assert service.health() == (200, "OK")

        yesterday = service.miss_nights(1, days_ago=0, but=[old_night])
        new = service.folder(*yesterday)
        [report] = wait_until(lambda: mailbox.to(ANA))
        assert pdf_of(report) == (new / "report.pdf").read_bytes()
        assert old.name in (new / "changes.csv").read_text()

        rerun = service.folder(service.start(rerun_of=old.name))
        assert first_fractions(rerun) == first_fractions(new) == first_fractions(old)
