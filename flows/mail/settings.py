"""The PROTONCAP_* variables that say how mail is sent, and to whom."""

import re
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.utils import getaddresses
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from protoncap.flows.drop import BadInput

PREFIX = "PROTONCAP_"
_STANDARD_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_OAUTH = ("oauth_token_url", "oauth_client_id", "oauth_client_secret")
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


def variable(field: str) -> str:
    return PREFIX + field.upper()


def _addresses(text: str) -> tuple[Address, ...]:
    """`a@x.org, Jo Doe <b@x.org>`, each address once. Semicolons separate too, as in Outlook."""
    found: dict[str, Address] = {}
    for part in re.findall(r'(?:"[^"]*"|[^,;])+', text):
        if part := part.strip():
            address = _address(part)
            found.setdefault(address.addr_spec.lower(), address)
    return tuple(found.values())


def _address(text: str) -> Address:
    try:
        [(name, spec)] = getaddresses([text])
        if re.fullmatch(r"[!-?A-~]+@[!-?A-~]+", spec) and spec in text and text.isprintable():
            return Address(name, addr_spec=spec)
    except (ValueError, IndexError, HeaderParseError):
        pass
    raise ValueError(f"{text!r} is not a mail address such as planner@example.org")


def _host(text: str) -> str:
    if re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[\da-fA-F]*:.*:.*", text):
        return text
    raise ValueError("give the mail server's name or address alone, with no port or scheme")


def _token_url(text: str) -> str:
    """The client secret goes there, so it may not leave this machine in the clear."""
    try:
        url = urlsplit(text)
        is_safe = url.scheme == "https" or (url.scheme == "http" and url.hostname in _THIS_MACHINE)
        is_plain = re.fullmatch(r"[!-~]+", text) and url.username is None and url.port != 0
        if is_safe and is_plain and _host(url.hostname or ""):
            return text
    except ValueError:
        pass
    raise ValueError("give an address that starts with https://, with no space or login in it")


Line = Annotated[str, BeforeValidator(lambda text: " ".join(text.split()))]
_Addresses = Annotated[tuple[Address, ...], NoDecode, BeforeValidator(_addresses)]


class MailSettings(BaseSettings):
    """docs/mail.md gives the meaning of each."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX,
        env_ignore_empty=True,
        frozen=True,
        validate_default=False,
        hide_input_in_errors=True,
        allow_inf_nan=False,
    )

    centre_name: Line = ""
    """The name that heads each subject, and the report too."""
    smtp_host: Annotated[Line, AfterValidator(_host)] = ""
    smtp_port: int | None = Field(default=None, ge=1, le=65535)
    smtp_user: str = ""
    smtp_password: SecretStr = SecretStr("")
    smtp_security: Annotated[
        Literal["starttls", "tls", "none"], BeforeValidator(lambda text: text.strip().lower())
    ] = "starttls"
    smtp_timeout: float = Field(default=30.0, gt=0, le=3600)
    smtp_retries: int = Field(default=3, ge=0, le=8)
    oauth_token_url: Annotated[Line, AfterValidator(_token_url)] = ""
    oauth_client_id: Line = ""
    oauth_client_secret: SecretStr = SecretStr("")
    oauth_scope: Line = "https://outlook.office365.com/.default"
    mail_from: Annotated[Address | None, NoDecode, BeforeValidator(_address)] = None
    mail_to: _Addresses = ()
    alert_to: _Addresses = ()

    @property
    def port(self) -> int:
        return self.smtp_port or _STANDARD_PORTS[self.smtp_security]

    @property
    def uses_oauth(self) -> bool:
        return any(getattr(self, name) for name in _OAUTH)

    @property
    def mentions_mail(self) -> bool:
        return bool(self.smtp_host or self.mail_from or self.mail_to or self.alert_to)

    def require_mail(self) -> None:
        """Raise BadInput unless a report can be mailed."""
        needed = ["smtp_host", "mail_from", "mail_to"]
        if self.uses_oauth:
            needed += _OAUTH
        elif self.smtp_user or self.smtp_password:
            needed += ["smtp_user", "smtp_password"]
        if missing := [variable(name) for name in needed if not getattr(self, name)]:
            raise BadInput.of(f"Mail is not set up: set {', '.join(missing)}.")
        if self.uses_oauth and self.smtp_password:
            raise BadInput.of(
                f"Mail has two ways to log in. Remove {variable('smtp_password')} to use OAuth, "
                f"or the {variable('oauth_*')} settings to use the password."
            )
