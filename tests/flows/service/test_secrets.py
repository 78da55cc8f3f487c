"""A service on a bucket, with a secret in its address and patients' names in its files."""

import boto3
import pytest
from moto.server import ThreadedMotoServer

from tests.flows.harness import TINY_DROP
from tests.flows.mailbox import ANA, text_of
from tests.flows.service.running import Service

pytestmark = pytest.mark.slow
SECRET, NAME, CODE = "wJalr/K7MDENG", "Quennell", "MRN55501"
FILES = TINY_DROP | {
    "categories.csv": "category,treatment_days,fraction_minutes,expected_per_year\n"
    "Short,5,20,100\nLong,10,40,100\n",
    "courses.csv": "surname,category,gantry,start,patient\n"
    + "".join(f"{NAME},Long,G1,2027-01-04,{CODE}{n}\n" for n in range(14))
    + f"\n{NAME},Long,,,{CODE}W\n{NAME},Long,,,\n",
    "appointments.csv": "PatientId,LastName,start,gantry,minutes,category\n"
    f"{CODE}A,{NAME},2027-01-05 08:00,G1,50,Short\n",
}
OUTLOOK = ("waiting-list.csv", "next-starts.csv", "overbooked.csv", "forecast.csv")


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    """A client of a mock of S3 on loopback. The environment points at nothing else."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    for name in ("PROFILE", "SESSION_TOKEN", "ENDPOINT_URL_S3"):
        monkeypatch.delenv(f"AWS_{name}", raising=False)
    for name, value in {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    client = boto3.Session("KEY", SECRET).client("s3")
    client.create_bucket(Bucket="centre")
    for name, text in FILES.items():
        client.put_object(Bucket="centre", Key=f"drop/{name}", Body=text.encode())
    yield client
    server.stop()


def test_a_rerun_gives_the_same_outlook_and_no_secret_is_kept(tmp_path, bucket, mailbox):
    service = Service(tmp_path, mailbox.env | {"PROTONCAP_FORECAST_REPLICATIONS": "20"})
    service.drop = f"s3://KEY:{SECRET}@centre/drop"
    with service.running():
        first = service.folder(service.start(date="2027-01-04", email=True))
        for name in FILES:
            bucket.delete_object(Bucket="centre", Key=f"drop/{name}")
        again = service.folder(service.start(rerun_of=first.name))
        assert service.finish(*service.miss_nights(1, days_ago=0))["type"] == "FAILED"
        service.wait_until_idle()
        page = service.http.get("/reports/").content
        service.process.terminate()  # Logs that are still on their way get to the database.
        assert service.process.wait(400) == 0
    for table in OUTLOOK:
        assert len((first / table).read_text().splitlines()) > 1
        assert (again / table).read_bytes() == (first / table).read_bytes()
    report, alert = mailbox.to(ANA)
    assert "s3://centre/drop" in text_of(alert)
    kept = service.files() | {"page": page, "mail": (text_of(report) + text_of(alert)).encode()}
    assert {first / "inputs" / "appointments.csv", service.out / ".prefect/prefect.db"} < set(kept)
    for secret in (SECRET, NAME, CODE):
        assert [where for where, content in kept.items() if secret.encode() in content] == []
