"""How the certificates of the mail server and the token server are checked."""

import os
import ssl
from pathlib import Path

_NO_AUTHORITY = ("issuer certificate", "self-signed", "self signed", "the first certificate")
"""What OpenSSL says when no trusted authority vouches for a certificate."""


def checking() -> ssl.SSLContext:
    """The chain, its dates and the host's name are verified, alike on every Python.

    From 3.13 the default also wants RFC 5280 to the letter, which many a hospital's own authority
    misses by stating no key usage.
    """
    context = ssl.create_default_context()
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def untrusted(server: str, why: str) -> str:
    named = os.environ.get("SSL_CERT_FILE")
    if "mismatch" in why:
        advice = "Call the server by a name that is on its certificate"
    elif not any(words in why for words in _NO_AUTHORITY):
        advice = "Check this machine's clock, and ask the server's keeper for a sound certificate"
    elif not named:
        advice = "If your own authority signed it, name that authority's file in SSL_CERT_FILE"
    elif not (os.access(named, os.R_OK) and Path(named).is_file()):
        advice = f"SSL_CERT_FILE names {named}, which is not a file that this user may read"
    else:
        advice = f"Add the authority that signed it, and any above that, to {named} as PEM"
    return f"the certificate of {server} is not trusted ({why.rstrip('.')}). {advice}"
