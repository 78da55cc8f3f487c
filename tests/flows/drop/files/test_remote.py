"""Drops over SFTP and S3, from a real sshd and from moto, both on loopback."""

import getpass
import os
import pickle
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

from protoncap.flows.drop import Address, BadInput, NoDrop, locate
from tests.flows.drop.drops import fault, read, write
from tests.support import protoncap

SECRET = "s3cr/et@pa:ss#word?"
FILES = {
    "ideas/rooms.csv": "gantry,weekdays,hours\nAnnex,Mon,4\n",
    "scenarios.csv": "scenario,gantries_file\nNow,\nLater,Ideas/rooms\n",
    "notes.txt": "",
}


@pytest.mark.parametrize(
    ("typed", "shown", "password"),
    [
        ("sftp://ann@host.invalid:2222/srv/a@b", "sftp://ann@host.invalid:2222/srv/a@b", ""),
        (f"SFTP://ann:{SECRET}@host.invalid/drop", "sftp://ann@host.invalid/drop", SECRET),
        ("sftp://ann:a%2Fb@[::1]:22/~/drop", "sftp://ann@[::1]:22/~/drop", "a/b"),
        (f"s3://KEY:{SECRET}@bucket/drop", "s3://bucket/drop", SECRET),
        (Path("s3://bucket/drop"), "s3://bucket/drop", ""),
    ],
)
def test_an_address_prints_without_its_secrets(typed, shown, password):
    address = locate(typed)
    assert (str(address), repr(address), address.password) == (
        shown,
        f"Address('{shown}')",
        password,
    )
    assert pickle.loads(pickle.dumps(address)) == locate(address.url) == address.absolute()


@pytest.mark.parametrize(
    "typed", [f"ftp://a:{SECRET}@h/d", f"sftp://a:{SECRET}@/d", "s3://b/d?key=s3cr"]
)
def test_a_bad_address_is_not_repeated(typed):
    with pytest.raises(BadInput) as caught:
        locate(typed)
    assert "s3cr" not in str(caught.value)


def test_a_path_stays_a_path():
    assert not any(isinstance(locate(path), Address) for path in ("s3", "C://drop", "./sftp:/x"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def sshd(tmp_path_factory):
    """Its port, and the folder with its keys."""
    program = shutil.which("sshd", path="/usr/sbin:/usr/bin")
    if not program:
        pytest.skip("needs openssh-server")
    keys, port = tmp_path_factory.mktemp("ssh"), free_port()
    for name in ("host", "user", "other"):
        subprocess.run(
            ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", keys / name], check=True
        )
    for name in ("host", "other"):
        (keys / f"known-{name}").write_text(
            f"[127.0.0.1]:{port} {(keys / f'{name}.pub').read_text()}"
        )
    (keys / "known-none").touch()
    (keys / "config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {keys}/host\nAuthorizedKeysFile {keys}/user.pub\n"
        "PidFile none\nStrictModes no\nUsePAM no\nPasswordAuthentication no\n"
        "KbdInteractiveAuthentication no\nSubsystem sftp internal-sftp\n"
    )
    if getpass.getuser() == "root":
        Path("/run/sshd").mkdir(
            exist_ok=True
        )  # Its package makes this only when the service starts.
    with (keys / "log").open("w") as log:
        server = subprocess.Popen([program, "-D", "-e", "-f", keys / "config"], stderr=log)
    try:
        while "Server listening" not in (keys / "log").read_text():
            assert server.poll() is None, (keys / "log").read_text()
            time.sleep(0.05)
        yield port, keys
    finally:
        server.terminate()
        server.wait()


@pytest.fixture
def sftp(sshd, monkeypatch, tmp_path):
    """The address of tmp_path, with a password that the server has no use for."""
    port, keys = sshd
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    monkeypatch.setenv("PROTONCAP_SFTP_KEY", str(keys / "user"))
    monkeypatch.setenv("PROTONCAP_SFTP_KNOWN_HOSTS", str(keys / "known-host"))
    return f"sftp://{getpass.getuser()}:{SECRET}@127.0.0.1:{port}{tmp_path}"


def assert_same(remote, local):
    there, here = read(remote), read(local)
    assert (there, there.unused) == (here, here.unused)
    assert len(there.scenarios) == 2 and abs(there.modified - here.modified).total_seconds() < 600


@pytest.mark.slow
def test_a_drop_over_sftp(sftp, tmp_path):
    assert_same(sftp, write(tmp_path, FILES))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variable", "file", "message"),
    [
        ("KNOWN_HOSTS", "known-none", "is not a known one"),
        ("KNOWN_HOSTS", "known-other", "host key has changed"),
        ("KNOWN_HOSTS", "absent", "does not name a file"),
        ("KEY", "other", "refused the login"),
    ],
)
def test_a_wrong_key_on_either_side(
    sftp, sshd, tmp_path, monkeypatch, caplog, variable, file, message
):
    write(tmp_path)
    monkeypatch.setenv(f"PROTONCAP_SFTP_{variable}", str(sshd[1] / file))
    with caplog.at_level("DEBUG"):
        assert message in (found := fault(sftp))
    assert "s3cr" not in found + caplog.text


@pytest.mark.slow
def test_what_is_no_drop_over_sftp(sftp, tmp_path):
    assert "the folder is empty" in fault(sftp)
    assert "no such folder" in fault(f"{sftp}/absent")
    write(tmp_path / "drop", mix=None).joinpath("mix.csv").symlink_to(write(tmp_path) / "mix.csv")
    assert "leads outside the drop" in fault(f"{sftp}/drop")
    assert "this is a file" in fault(f"{sftp}/mix.csv")


@pytest.mark.slow
def test_a_server_that_is_down(sftp):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(NoDrop, match="cannot be reached"):
            read(f"sftp://ann@127.0.0.1:{closed.getsockname()[1]}/drop")


@pytest.mark.slow
def test_the_command_takes_an_address_and_known_hosts_from_home(sftp, sshd, tmp_path):
    home = tmp_path / "home" / ".ssh"
    home.mkdir(parents=True)
    shutil.copy(sshd[1] / "known-host", home / "known_hosts")
    shutil.copy(sshd[1] / "user", home / "id_ed25519")
    write(tmp_path / "drop")
    checked = protoncap("check", f"{sftp}/drop", env={"HOME": str(home.parent)})
    assert (checked.returncode, checked.stderr) == (0, "")
    assert "1 scenario, 0 warnings" in checked.stdout


@pytest.mark.slow
def test_a_run_keeps_the_password_out_of_all_that_it_writes(sftp, tmp_path):
    write(tmp_path / "drop", scenarios="scenario,days\nS,5\n")
    settings = {name: value for name, value in os.environ.items() if "_SFTP_" in name}
    settings["PROTONCAP_PLAN_SECONDS"] = "0"
    ran = protoncap("run", f"{sftp}/drop", "--direct", "--out", tmp_path / "out", env=settings)
    assert ran.returncode == 0, ran.stderr
    written = {
        path.name: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()
    }
    assert (
        written["mix.csv"] == (tmp_path / "drop" / "mix.csv").read_bytes() and written["run.json"]
    )
    assert b"s3cr" not in b"".join([*written.values(), (ran.stdout + ran.stderr).encode()])


@pytest.fixture
def s3(monkeypatch, tmp_path):
    """A client of a mock server, to which the reader is pointed too."""
    import boto3
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    for name in ("PROFILE", "SESSION_TOKEN", "ENDPOINT_URL_S3"):
        monkeypatch.delenv(f"AWS_{name}", raising=False)
    settings = {
        "ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "ACCESS_KEY_ID": "dummy",
        "SECRET_ACCESS_KEY": SECRET,
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
        "CONFIG_FILE": str(tmp_path / "none"),
        "SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield boto3.Session().client("s3")
    server.stop()


@pytest.mark.slow
def test_a_drop_in_a_bucket(s3, tmp_path):
    s3.create_bucket(Bucket="centre")
    s3.put_object(Bucket="centre", Key="plan/drop/")
    for path in write(tmp_path, FILES).rglob("*.*"):
        s3.put_object(
            Bucket="centre", Key=f"plan/drop/{path.relative_to(tmp_path)}", Body=path.read_bytes()
        )
    assert_same("s3://centre/plan/drop/", tmp_path)
    s3.put_object(
        Bucket="centre", Key="plan/drop/mix.csv", Body=b"category,A\nProstate,1\nLung,0\n"
    )
    assert read(f"s3://dummy:{SECRET}@centre/plan/drop").scenarios[0].shares == (1, 0)
    for missing in ("centre/other", "nobucket/drop"):
        assert fault(f"s3://dummy:{SECRET}@{missing}").startswith(
            f"s3://{missing}: there is no such folder"
        )
