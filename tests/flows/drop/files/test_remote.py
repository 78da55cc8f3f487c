"""Drops over SFTP and S3, from a real sshd and from moto, both on loopback."""

import getpass
import os
import pickle
import shutil
import socket
import stat
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import asyncssh
import pytest
from anyio.from_thread import start_blocking_portal

from protoncap.flows.drop import Address, BadInput, NoDrop, locate
from protoncap.flows.drop.files import remote
from tests.flows.drop.drops import fault, read, write
from tests.flows.harness import free_port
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


@contextmanager
def running_sshd(keys, *settings):
    """Its port. The first of two settings wins."""
    program = shutil.which("sshd", path="/usr/sbin:/usr/bin")
    if not program:
        pytest.skip("needs openssh-server")
    port = free_port()
    config, log_file = keys / f"config-{port}", keys / f"log-{port}"
    config.write_text(
        "".join(f"{line}\n" for line in settings)
        + f"ListenAddress 127.0.0.1:{port}\nHostKey {keys}/host\nPidFile none\nStrictModes no\n"
        f"AuthorizedKeysFile {keys}/user.pub\nUsePAM no\nPasswordAuthentication no\n"
        "KbdInteractiveAuthentication no\nSubsystem sftp internal-sftp\n"
    )
    if getpass.getuser() == "root":  # Its package makes this only when the service starts.
        Path("/run/sshd").mkdir(exist_ok=True)
    with log_file.open("w") as log:
        server = subprocess.Popen([program, "-D", "-e", "-f", config], stderr=log)
    try:
        while "Server listening" not in log_file.read_text():
            assert server.poll() is None, log_file.read_text()
            time.sleep(0.05)
        yield port
    finally:
        server.terminate()
        server.wait()


@pytest.fixture(scope="module")
def sshd(tmp_path_factory):
    """Its port, and the folder with its keys. It also has a certificate from "authority"."""
    keys = tmp_path_factory.mktemp("ssh")

    def keygen(*arguments):
        subprocess.run(["ssh-keygen", "-q", *arguments], cwd=keys, check=True, capture_output=True)

    for name in ("host", "user", "other", "authority"):
        keygen("-t", "ed25519", "-N", "", "-f", name)
    keygen("-t", "ecdsa", "-N", "", "-f", "ecdsa")
    keygen("-t", "rsa", "-b", "2048", "-N", "", "-f", "rsa")
    keygen("-s", "authority", "-I", "host", "-h", "-n", "127.0.0.1", "host.pub")
    shutil.copy(keys / "user", keys / "locked")
    keygen("-p", "-N", SECRET, "-a", "1", "-f", "locked")
    with running_sshd(keys, f"HostCertificate {keys}/host-cert.pub", f"HostKey {keys}/rsa") as port:
        for name in ("host", "other"):
            key = (keys / f"{name}.pub").read_text()
            (keys / f"known-{name}").write_text(f"[127.0.0.1]:{port} {key}")
        shutil.copy(keys / "known-host", keys / "known-hashed")
        keygen("-H", "-f", "known-hashed")
        (keys / "known-none").touch()
        (keys / "known-any-port").write_text(f"127.0.0.1 {(keys / 'host.pub').read_text()}")
        yield port, keys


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
        ("KEY", "user.pub", "PROTONCAP_SFTP_KEY cannot be read"),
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
@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("@cert-authority *.example.org {other}\n@revoked * {other}\n{here} {host}", None),
        ("@cert-authority * {other}\n{here} {host}", None),
        ("@cert-authority * {authority}", None),
        ("{here} {rsa}", None),
        ("@cert-authority * {authority}\n{here} {other}", None),
        ("# Zoë's\nnonsense\n@odd a b c\n|1|x y z\n{hashed}", None),
        ("{here} {other}\n[127.0.0.?]:* {host}", None),
        ("@cert-authority * {other}", "no known authority vouches for it"),
        ("@cert-authority * {authority}\n@revoked * {authority}", "no known authority"),
        ("@cert-authority * {authority}\n@revoked * {host}", "has been revoked"),
        ("{here} {host}\n@revoked * {host}", "has been revoked"),
        ("127.0.0.1 {host}\n@revoked {here} {host}", "has been revoked"),
        ("{here} {ecdsa}", "host key has changed, to SHA256:"),
    ],
)
def test_known_hosts_is_read_as_ssh_reads_it(sftp, sshd, tmp_path, monkeypatch, lines, message):
    port, keys = sshd
    public = {path.stem: path.read_text().strip() for path in keys.glob("*.pub")}
    hashed = (keys / "known-hashed").read_text()
    known = lines.format(here=f"[127.0.0.1]:{port}", hashed=hashed, **public)
    (tmp_path / "known").write_text(known, encoding="latin-1")
    monkeypatch.setenv("PROTONCAP_SFTP_KNOWN_HOSTS", str(tmp_path / "known"))
    write(tmp_path / "drop")
    assert message in fault(f"{sftp}/drop") if message else read(f"{sftp}/drop").scenarios


@pytest.mark.slow
def test_the_password_may_be_that_of_the_key(sftp, sshd, tmp_path, monkeypatch):
    monkeypatch.setenv("PROTONCAP_SFTP_KEY", str(sshd[1] / "locked"))
    assert_same(sftp, write(tmp_path, FILES))


@pytest.fixture
def home_keys(sftp, monkeypatch, tmp_path_factory):
    """An empty ~/.ssh, with no key named."""
    monkeypatch.delenv("PROTONCAP_SFTP_KEY")
    monkeypatch.setenv("HOME", str(home := tmp_path_factory.mktemp("home")))
    (home / ".ssh").mkdir()
    return home / ".ssh"


@pytest.mark.slow
def test_the_password_unlocks_a_key_at_home_beside_a_broken_one(sftp, sshd, home_keys, tmp_path):
    (home_keys / "id_ed25519").write_text("no key")
    shutil.copy(sshd[1] / "locked", home_keys / "id_rsa")
    assert_same(sftp, write(tmp_path, FILES))
    refused = fault(sftp.replace(SECRET, "wrong"))
    assert "refused the login" in refused and "~/.ssh cannot be read" in refused


@pytest.mark.slow
def test_an_agent_holds_the_key_that_is_locked_at_home(
    sftp, sshd, home_keys, tmp_path, monkeypatch
):
    shutil.copy(sshd[1] / "locked", home_keys / "id_ed25519")
    monkeypatch.setenv("SSH_AUTH_SOCK", path := str(home_keys / "s"))
    with subprocess.Popen(["ssh-agent", "-d", "-a", path], stdout=subprocess.PIPE) as agent:
        try:
            agent.stdout.readline()
            subprocess.run(["ssh-add", "-q", sshd[1] / "user"], check=True)
            assert_same(sftp.replace(f":{SECRET}", ""), write(tmp_path, FILES))
        finally:
            agent.terminate()


@pytest.mark.slow
def test_an_old_server_with_one_cipher(sftp, sshd, tmp_path, monkeypatch):
    monkeypatch.setenv("PROTONCAP_SFTP_KNOWN_HOSTS", str(sshd[1] / "known-any-port"))
    with running_sshd(sshd[1], "Ciphers aes256-cbc") as port:
        assert_same(sftp.replace(f":{sshd[0]}/", f":{port}/"), write(tmp_path, FILES))


def test_a_missing_package_is_named_with_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "asyncssh", None)
    monkeypatch.delitem(sys.modules, "protoncap.flows.drop.files.remote.sftp", raising=False)
    found = fault(f"sftp://ann@127.0.0.1:{free_port()}/drop")
    assert "asyncssh is missing" in found and "pip install -e '.[sftp]'" in found


@pytest.mark.slow
def test_a_name_that_is_not_utf_8_is_listed_as_on_a_disk(sftp, tmp_path):
    assert_same(sftp, write(tmp_path, FILES | {os.fsdecode(b"f\xeate.csv"): "a\n"}))


@pytest.mark.slow
def test_a_file_of_several_parts_is_read_whole(sftp, tmp_path):
    (tmp_path / "large").write_bytes(content := os.urandom(2_500_000))
    with remote.open_store(locate(sftp)) as store:
        assert store.read("large", len(content)) == content


@pytest.mark.slow
def test_a_channel_that_never_answers_is_given_up(sftp, sshd, monkeypatch):
    monkeypatch.setattr(remote, "TIMEOUT_SECONDS", 3)
    monkeypatch.setenv("PROTONCAP_SFTP_KNOWN_HOSTS", str(sshd[1] / "known-any-port"))
    with running_sshd(sshd[1], "ForceCommand while read -r line; do :; done") as port:
        assert "no answer came within 3 s" in fault(sftp.replace(f":{sshd[0]}/", f":{port}/"))


class Gateway(asyncssh.SFTPServer):
    """As one in front of an object store, it knows no times."""

    def stat(self, path):
        found = Path(os.fsdecode(path)).stat()
        size = None if stat.S_ISDIR(found.st_mode) else found.st_size
        return asyncssh.SFTPAttrs(permissions=found.st_mode, size=size)

    lstat = stat

    def read(self, file_obj, offset, size):
        """As Apache MINA does, it refuses a request for nothing."""
        if not size:
            raise asyncssh.SFTPFailure("Illegal read length: 0")
        return super().read(file_obj, offset, size)


class ByPassword(asyncssh.SSHServer):
    def password_auth_supported(self):
        return True

    def validate_password(self, username, password):
        return password == SECRET


@pytest.mark.slow
@pytest.mark.parametrize("has_locked_key", [False, True])
def test_a_server_that_wants_a_password_and_tells_no_times(
    sftp, sshd, home_keys, tmp_path, monkeypatch, has_locked_key
):
    if has_locked_key:
        key = asyncssh.read_private_key(sshd[1] / "user")
        key.write_private_key(home_keys / "id_ed25519", "pkcs8-pem", "another passphrase")

    async def listen():
        options = {"server_factory": ByPassword, "sftp_factory": Gateway, "gss_host": None}
        return await asyncssh.listen("127.0.0.1", server_host_keys=sshd[1] / "host", **options)

    monkeypatch.setenv("PROTONCAP_SFTP_KNOWN_HOSTS", str(sshd[1] / "known-any-port"))
    here = read(write(tmp_path, FILES))
    with start_blocking_portal() as portal:
        server = portal.call(listen)
        address = sftp.replace(f":{sshd[0]}/", f":{server.get_port()}/")
        there, refused = read(address), fault(address.replace(SECRET, "wrong"))
        portal.call(server.close)
    assert (there.scenarios, there.modified) == (here.scenarios, None)
    assert "refused the login" in refused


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
    """A client of a mock server, to which the reader is pointed too.

    Its `refuse` may give a status and a code with which to answer a request.
    """
    import boto3
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug import Request, Response
    from werkzeug.serving import make_server

    moto = DomainDispatcherApplication(create_backend_app)

    @Request.application
    def guarded(request):
        if refused := client.refuse(request):
            return Response("<Error><Code>{1}</Code></Error>".format(*refused), refused[0])
        return moto

    server = make_server("127.0.0.1", 0, guarded, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    for name in ("PROFILE", "SESSION_TOKEN", "ENDPOINT_URL_S3"):
        monkeypatch.delenv(f"AWS_{name}", raising=False)
    settings = {
        "ENDPOINT_URL": f"http://127.0.0.1:{server.server_port}",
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
    client = boto3.Session().client("s3")
    client.refuse = lambda request: None
    yield client
    server.shutdown()


def upload(s3, folder):
    s3.create_bucket(Bucket="centre")
    for path in folder.rglob("*.*"):
        key = f"plan/drop/{path.relative_to(folder)}"
        s3.put_object(Bucket="centre", Key=key, Body=path.read_bytes())
    return folder


@pytest.mark.slow
def test_a_drop_in_a_bucket(s3, tmp_path):
    upload(s3, write(tmp_path, FILES))
    s3.put_object(Bucket="centre", Key="plan/drop/")
    assert_same("s3://centre/plan/drop/", tmp_path)
    s3.put_object(
        Bucket="centre", Key="plan/drop/mix.csv", Body=b"category,A\nProstate,1\nLung,0\n"
    )
    assert read(f"s3://dummy:{SECRET}@centre/plan/drop").scenarios[0].shares == (1, 0)
    for missing in ("centre/other", "nobucket/drop"):
        assert fault(f"s3://dummy:{SECRET}@{missing}").startswith(
            f"s3://{missing}: there is no such folder"
        )
    assert "this is a file" in fault("s3://centre/plan/drop/mix.csv")


@pytest.mark.slow
def test_a_login_that_may_read_only_the_drop(s3, tmp_path):
    def refuse(request):
        if request.path.rstrip("/") == "/centre":
            allowed = request.args.get("prefix", "").startswith("plan/drop/")
        else:  # S3 does not admit to such a login that a key is missing.
            allowed = (tmp_path / request.path.removeprefix("/centre/plan/drop/")).is_file()
        return None if allowed else (403, "AccessDenied")

    upload(s3, write(tmp_path, FILES))
    s3.refuse = refuse
    assert_same("s3://centre/plan/drop", tmp_path)
    with remote.open_store(locate("s3://centre/plan/drop")) as store:
        assert not store.status("ideas").is_file
        with pytest.raises(FileNotFoundError):
            store.status("absent.csv")
    assert "cannot be read" in fault("s3://centre/plan")


@pytest.mark.slow
def test_a_passing_fault_of_the_bucket_is_outlasted(s3, tmp_path):
    def refuse(request):
        waiting = faults.get((request.method, request.path.rstrip("/")))
        return waiting.pop() if waiting else None

    upload(s3, write(tmp_path, FILES))
    faults = {
        ("GET", "/centre"): [(500, "InternalError")],
        ("HEAD", "/centre/plan/drop/mix.csv"): [(503, "")],
        ("GET", "/centre/plan/drop/mix.csv"): [(503, "ServiceUnavailable"), (502, "")],
    }
    s3.refuse = refuse
    assert_same("s3://centre/plan/drop", tmp_path)
    assert not any(faults.values())
