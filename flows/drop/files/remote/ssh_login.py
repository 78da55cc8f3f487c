"""An SSH connection, made only to a server whose key is known or is signed by a known authority."""

import os
import re
from contextlib import suppress
from pathlib import Path

import asyncssh

from protoncap.flows.drop.files.address import Address
from protoncap.flows.drop.files.store import NoDrop
from protoncap.flows.sheets.problems import BadInput

_RSA = "rsa-sha2-???,ssh-rsa"
_ANY_KEY = f"ssh-ed25519,ecdsa-sha2-nistp???,{_RSA}"
"""Asked for last, so that a server with no key of a known kind shows one, and does not hang up."""
_CIPHERS = "+aes256-cbc,aes192-cbc,aes128-cbc"
"""After the usual ones, for an old server that has no others."""
_USUAL_KEYS = ("id_ed25519", "id_ecdsa", "id_rsa")
_BAD_KEY = (asyncssh.KeyImportError, asyncssh.KeyEncryptionError)


async def log_in(address: Address) -> asyncssh.SSHClientConnection:
    """Raises NoDrop for a refusal on either side, and BadInput for a fault in the settings."""
    host, port = address.host.strip("[]"), address.port or 22
    own, key = _file_in("PROTONCAP_SFTP_KNOWN_HOSTS"), _file_in("PROTONCAP_SFTP_KEY")
    lists = [own] if own else [Path("/etc/ssh/ssh_known_hosts"), Path.home() / ".ssh/known_hosts"]
    keys, authorities, revoked, *_ = _known(lists).match(host, "", None if port == 22 else port)
    password = address.password or os.environ.get("PROTONCAP_SFTP_PASSWORD") or None
    own_keys, unread = _own_keys(key, password)
    try:
        options = asyncssh.SSHClientConnectionOptions(
            config=None,
            username=address.user or (),
            password=password,
            # None turns the agent off too. With (), it reads the keys in ~/.ssh that are unlocked.
            client_keys=own_keys or (() if os.environ.get("SSH_AUTH_SOCK") else None),
            encryption_algs=_CIPHERS,
            gss_host=None,
            x509_trusted_certs=None,
        )
    except _BAD_KEY as error:
        raise BadInput.of(_unreadable("~/.ssh", error)) from None
    # Each by itself: a server shows either a key or a certificate, and one that is known will do.
    kinds = ",".join(each.get_algorithm() for each in keys).replace("ssh-rsa", _RSA)
    tries = [(keys, (), kinds), ((), authorities, "*-cert-v01@openssh.com")]
    for plain, signers, wanted in (each for each in tries if each[0] or each[1]):
        try:
            with suppress(asyncssh.HostKeyNotVerifiable):
                return await asyncssh.connect(
                    host,
                    port,
                    config=None,
                    options=options,
                    known_hosts=(plain, signers, revoked),
                    server_host_key_algs=f"{wanted},{_ANY_KEY}",
                )
        except asyncssh.PermissionDenied:
            if key and unread:
                raise BadInput.of(_unreadable("PROTONCAP_SFTP_KEY", unread)) from None
            raise NoDrop.of(
                f"{address}: the server refused the login. Check the user, and "
                "PROTONCAP_SFTP_KEY or PROTONCAP_SFTP_PASSWORD."
                + (f" {_unreadable('~/.ssh', unread)}" if unread else "")
            ) from None

    offered = await asyncssh.get_server_host_key(host, port, config=None, options=options)
    assert offered, "only Kerberos exchanges no key"
    if offered in revoked:
        fault = "has been revoked. Ask the server's keeper for its new one"
    elif keys:
        raise NoDrop.of(
            f"{address}: the server's host key has changed, to {offered.get_fingerprint()}. It may "
            "be an impostor: ask the server's keeper before you replace the known key."
        )
    else:
        fault = "is not a known one" + ", and no known authority vouches for it" * bool(authorities)
        fault += f". Check it with the server's keeper, and add it to {lists[-1]}"
    raise NoDrop.of(f"{address}: the server's host key, {offered.get_fingerprint()}, {fault}.")


def _own_keys(
    named: Path | None, password: str | None
) -> tuple[list[asyncssh.SSHKeyPair], Exception | None]:
    """Those that open, and why one did not. The password may be a key's or else the server's."""
    paths = [Path.home() / ".ssh" / name for name in _USUAL_KEYS]
    if named:  # A certificate stands for the key beside it.
        paths = [Path(str(named).removesuffix("-cert.pub"))]
    pairs: list[asyncssh.SSHKeyPair] = []
    unread = None
    for path in paths:
        try:
            pairs += asyncssh.load_keypairs([path], password) if named or path.exists() else ()
        except (*_BAD_KEY, OSError) as error:
            unread = error
    return pairs, unread


def _unreadable(where: str, error: Exception) -> str:
    return (
        f"The key in {where} cannot be read ({error}). Name a private key in PROTONCAP_SFTP_KEY, "
        "and any passphrase in PROTONCAP_SFTP_PASSWORD."
    )


def _file_in(variable: str) -> Path | None:
    if (name := os.environ.get(variable)) and not Path(name).is_file():
        raise BadInput.of(f"{variable} does not name a file.")
    return Path(name) if name else None


def _known(lists: list[Path]) -> asyncssh.SSHKnownHosts:
    """A line that makes no sense is passed over, as by ssh. A revoked key is so for every host."""
    known = asyncssh.SSHKnownHosts()
    for path in filter(Path.is_file, lists):
        for line in path.read_text("utf-8-sig", "replace").splitlines():
            with suppress(ValueError):
                known.load(re.sub(r"^\s*@revoked\s+\S+", "@revoked *", line))
    return known
