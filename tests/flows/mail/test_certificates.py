"""Which servers are trusted, and what is advised when one is not."""

import smtplib
import ssl
import subprocess
from contextlib import closing
from datetime import datetime

import pytest
import trustme

from tests.flows.mail.sending import send
from tests.flows.mail.tokens import TOKEN, token_server
from tests.flows.mailbox import PASSWORD, Mailbox

FAULTS = {
    None: None,
    "no file is named": "name that authority's file in SSL_CERT_FILE",
    "the file is missing": "which is not a file that this user may read",
    "unknown authority": "Add the authority that signed it",
    "another host": "a name that is on its certificate",
    "expired": "Check this machine's clock",
}


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("fault", FAULTS)
def test_the_certificate_is_verified(monkeypatch, tmp_path, security, fault):
    authority = trustme.CA()
    trusted = trustme.CA() if fault == "unknown authority" else authority
    if fault != "the file is missing":
        trusted.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    if fault == "no file is named":
        monkeypatch.delenv("SSL_CERT_FILE")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    name = "mail.example.org" if fault == "another host" else "127.0.0.1"
    last = datetime(2001, 1, 1) if fault == "expired" else None
    authority.issue_cert(name, not_after=last).configure_cert(context)
    option = "ssl_context" if security == "tls" else "tls_context"
    with Mailbox(password=PASSWORD, **{option: context}) as box:
        miss = send(box, smtp_security=security)
    assert len(box.received) == (0 if fault else 1)
    assert not fault or ("is not trusted" in miss.reason and FAULTS[fault] in miss.reason)


def test_an_authority_without_key_usage_under_the_defaults_of_python_3_13(monkeypatch, tmp_path):
    def certificate(name, *options):
        new = f"req -x509 -config /dev/null -newkey ed25519 -nodes -subj /CN={name}"
        files = f"-keyout {name}.key -out {name}.pem"
        command = ["openssl", *new.split(), *files.split(), *options]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    certificate("authority", "-addext", "basicConstraints=critical,CA:TRUE")
    signed = ("-CA", "authority.pem", "-CAkey", "authority.key")
    certificate("server", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    served = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    served.load_cert_chain(tmp_path / "server.pem", tmp_path / "server.key")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    usual = ssl.create_default_context

    def strict(*arguments, **options):
        context = usual(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    with (
        token_server(served) as tokens,
        Mailbox(token=TOKEN, mechanisms=["XOAUTH2"], tls_context=served) as box,
    ):
        with closing(smtplib.SMTP("127.0.0.1", box.port)) as plain, pytest.raises(ssl.SSLError):
            plain.starttls(context=strict())
        assert send(box, **tokens.settings, smtp_security="starttls") is None
    assert len(box.received) == 1
