"""SMTP AUTH (RFC 4954) by a mechanism that the server offers, with no secret in any message.

With OAuth 2, the access token comes from the client credentials grant (RFC 6749, section 4.4).
"""

import base64
import hmac
import re
import smtplib
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import quote_plus, urlsplit

from protoncap.flows.mail.certificates import checking, untrusted
from protoncap.flows.mail.settings import MailSettings, variable

_TRY_LATER = (408, 429)


class NoToken(Exception):
    """The message may quote the token server, and so a secret."""

    def __init__(self, reason: str, *, temporary: bool = False) -> None:
        super().__init__(reason)
        self.temporary = temporary


def fetch_token(settings: MailSettings) -> str:
    """A fresh one each time: it lasts about an hour, and mail goes once a night."""
    import httpx  # Slow to load, and most centres need no token.

    url = urlsplit(settings.oauth_token_url)
    server = f"the token server {url.netloc}"
    form = {
        "grant_type": "client_credentials",
        "client_id": settings.oauth_client_id,
        "client_secret": settings.oauth_client_secret.get_secret_value(),
        "scope": settings.oauth_scope,
    }
    try:
        # No redirect is followed, and no proxy sees a request that is not encrypted.
        reply = httpx.post(
            settings.oauth_token_url,
            data=form,
            timeout=settings.smtp_timeout,
            verify=checking(),
            trust_env=url.scheme == "https",
        )
    except httpx.HTTPError as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise NoToken(untrusted(server, str(error))) from None
        raise NoToken(f"{server} is out of reach ({error})", temporary=True) from None
    except (httpx.InvalidURL, ImportError, ValueError) as error:
        # Only its kind is told: the text may quote a proxy's login.
        raise NoToken(
            f"no request to {server} could be made ({type(error).__name__}). "
            f"Check HTTPS_PROXY, ALL_PROXY and the {variable('oauth_*')} settings"
        ) from None

    try:
        answer: dict[str, Any] = dict(reply.json())
    except (ValueError, TypeError):
        answer = {}
    token = answer.get("access_token")
    if reply.is_success and isinstance(token, str) and re.fullmatch(r"[!-~]+", token):
        return token
    said = ": ".join(str(answer[key]) for key in ("error", "error_description") if key in answer)
    reason = f"{server} gave no token ({reply.status_code} {said or reply.reason_phrase})"
    if reply.is_server_error or reply.status_code in _TRY_LATER:
        raise NoToken(reason, temporary=True)
    raise NoToken(f"{reason}. Check {variable('oauth_*' if said else 'oauth_token_url')}")


_BY_TOKEN = ("XOAUTH2",)
_BY_PASSWORD = ("CRAM-MD5", "PLAIN", "LOGIN")
"""In the order tried. The first never sends the password itself."""
_LONGEST_COMMAND = 510
_TELLING_LENGTH = 10
"""So many characters in a row of a secret are hidden, since a server may quote just a part."""


class NoMechanism(Exception):
    """The server offers no way to log in that the settings allow."""


class Login:
    """For one connection. It is not smtplib's, which takes only ASCII and knows no token."""

    def __init__(self, settings: MailSettings) -> None:
        self._settings = settings
        self._password = settings.smtp_password.get_secret_value()
        self._token = ""
        client_secret = settings.oauth_client_secret.get_secret_value()
        self._secrets = [self._password, client_secret, quote_plus(_bytes(client_secret))]

    @property
    def advice(self) -> str:
        """After a refusal."""
        if self._settings.uses_oauth:
            return f"Check that the application may send as {self._user} ({variable('smtp_user')})"
        return f"Check {variable('smtp_user')} and {variable('smtp_password')}"

    def prepare(self) -> None:
        """Before the connection is made, so that it never waits idle. Raises NoToken."""
        if self._settings.uses_oauth:
            self._token = fetch_token(self._settings)
            self._secrets.append(self._token)

    def perform(self, smtp: smtplib.SMTP) -> None:
        """Raises NoMechanism or SMTPAuthenticationError, which has the server's last reason."""
        if not self._user:
            return
        offered = smtp.esmtp_features.get("auth", "").upper().split()
        usable = [name for name in (_BY_TOKEN if self._token else _BY_PASSWORD) if name in offered]
        if not usable:
            raise NoMechanism(self._mismatch(offered))
        refusal = None
        for mechanism in usable:
            try:
                code, text = self._exchange(smtp, mechanism)
            except smtplib.SMTPServerDisconnected:
                if refusal is None:
                    raise
                break
            if code in (235, 503):  # The second is "already logged in".
                return
            refusal = smtplib.SMTPAuthenticationError(code, text)
        assert refusal
        raise refusal

    def hide(self, text: str) -> str:
        """Without any secret that was set or sent, whole or in part."""
        hidden = [False] * len(text)
        for secret in filter(None, self._secrets):
            size = min(len(secret), _TELLING_LENGTH)
            pieces = {secret[at : at + size].lower() for at in range(len(secret) - size + 1)}
            for at in range(len(text) - size + 1):
                if text[at : at + size].lower() in pieces:
                    hidden[at : at + size] = [True] * size
        marked = "".join("\0" if hide else each for each, hide in zip(text, hidden, strict=True))
        return re.sub("\0+", "***", marked)

    @property
    def _user(self) -> str:
        settings = self._settings
        if settings.uses_oauth and settings.mail_from and not settings.smtp_user:
            return settings.mail_from.addr_spec
        return settings.smtp_user

    def _exchange(self, smtp: smtplib.SMTP, mechanism: str) -> tuple[int, bytes]:
        command, answers = f"AUTH {mechanism}", self._answers(mechanism)
        if mechanism in ("PLAIN", "XOAUTH2"):
            with_answer = f"{command} {self._encoded(answers[0](b''))}"
            if len(with_answer) <= _LONGEST_COMMAND:
                command, answers = with_answer, answers[1:]
        code, text = smtp.docmd(command)
        for answer in answers:
            if code == 334:
                code, text = smtp.docmd(self._encoded(answer(_decoded(text))))
        if code != 334:
            return code, text
        # XOAUTH2 gives its reason as one more challenge, and wants an empty line. Others are ended.
        code, last = smtp.docmd("" if self._token else "*")
        return code, last + b" " + _decoded(text)

    def _answers(self, mechanism: str) -> list[Callable[[bytes], bytes]]:
        """One for each challenge."""
        user, password = _bytes(self._user), _bytes(self._password)
        if mechanism == "XOAUTH2":
            return [lambda _: b"user=%s\1auth=Bearer %s\1\1" % (user, self._token.encode())]
        if mechanism == "PLAIN":
            return [lambda _: b"\0%s\0%s" % (user, password)]
        if mechanism == "LOGIN":
            return [lambda _: user, lambda _: password]
        return [lambda asked: user + b" " + hmac.new(password, asked, "md5").hexdigest().encode()]

    def _encoded(self, answer: bytes) -> str:
        self._secrets.append(base64.b64encode(answer).decode())
        return self._secrets[-1]

    def _mismatch(self, offered: list[str]) -> str:
        if not offered:
            security = self._settings.smtp_security == "none"
            first = f"It may want {variable('smtp_security')}=starttls first. " if security else ""
            return f"offers no login. {first}If it is a relay, remove the login from the settings"
        offer = f"offers the login {', '.join(dict.fromkeys(offered))}"
        if self._token:
            return f"{offer}, and OAuth needs XOAUTH2"
        remedy = f"Set up OAuth ({variable('oauth_*')}), or use" if "XOAUTH2" in offered else "Use"
        return f"{offer}, and a password needs one of {', '.join(_BY_PASSWORD)}. {remedy} a relay"


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _decoded(challenge: bytes) -> bytes:
    with suppress(ValueError):
        return base64.b64decode(challenge, validate=True)
    return challenge
