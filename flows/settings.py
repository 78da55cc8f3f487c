"""The PROTONCAP_* environment variables."""

import os
import re
from difflib import get_close_matches
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.utils import getaddresses
from importlib.util import find_spec
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from protoncap.flows.drop import BadInput, Problem

_PREFIX = "PROTONCAP_"
_STANDARD_PORTS = {"starttls": 587, "tls": 465, "none": 25}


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


def _one_line(text: str) -> str:
    return " ".join(text.split())


_Addresses = Annotated[tuple[Address, ...], NoDecode, BeforeValidator(_addresses)]
_Line = Annotated[str, BeforeValidator(_one_line)]


class Settings(BaseSettings):
    """docs/operations.md gives the meaning of each."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX,
        env_ignore_empty=True,
        frozen=True,
        validate_default=False,
        hide_input_in_errors=True,
        allow_inf_nan=False,
    )

    smtp_host: Annotated[_Line, Field(pattern=r"^([\w-]{1,63}\.?)+$|^[\da-fA-F]*:.*:.*$")] = ""
    smtp_port: int | None = Field(default=None, ge=1, le=65535)
    smtp_user: str = ""
    smtp_password: SecretStr = SecretStr("")
    smtp_security: Annotated[
        Literal["starttls", "tls", "none"], BeforeValidator(lambda text: text.strip().lower())
    ] = "starttls"
    smtp_timeout: float = Field(default=30.0, gt=0, le=3600)
    smtp_retries: int = Field(default=3, ge=0, le=8)
    mail_from: Annotated[Address | None, NoDecode, BeforeValidator(_address)] = None
    mail_to: _Addresses = ()
    alert_to: _Addresses = ()

    centre_name: _Line = ""
    paper: Annotated[
        Literal["A4", "Letter"], BeforeValidator(lambda text: text.strip().capitalize())
    ] = "A4"
    currency: _Line = "$"
    plan_seconds: float = Field(default=10.0, ge=0)
    forecast_replications: int = Field(default=400, ge=0, le=100_000)
    scenario_pages: int = Field(default=60, ge=1)

    dask_address: _Line = ""
    dask_timeout: float = Field(default=120.0, gt=0)
    reports_url: Annotated[_Line, Field(pattern=r"^https?://[^\s<>()]+$")] = ""

    @property
    def port(self) -> int:
        return self.smtp_port or _STANDARD_PORTS[self.smtp_security]

    @property
    def mentions_mail(self) -> bool:
        return bool(self.smtp_host or self.mail_from or self.mail_to or self.alert_to)

    def require_mail(self) -> None:
        """Raise BadInput unless a report can be mailed."""
        needed = ["smtp_host", "mail_from", "mail_to"]
        if self.smtp_user or self.smtp_password:
            needed += ["smtp_user", "smtp_password"]
        if missing := [_variable(name) for name in needed if not getattr(self, name)]:
            raise BadInput.of(f"Mail is not set up: set {', '.join(missing)}.")

    def require_dask(self) -> None:
        """Raise BadInput if a cluster is named that cannot be used from here."""
        if self.dask_address and not find_spec("prefect_dask"):
            raise BadInput.of(
                "PROTONCAP_DASK_ADDRESS is set, but prefect-dask is not installed. "
                "Install protoncap with its dask extra: pip install '.[dask]' in its folder."
            )


_HINTS = {
    "smtp_host": "give the mail server's name or address alone, with no port or scheme",
    "reports_url": "give an address that starts with http:// or https://",
}


def read_settings() -> Settings:
    """Raises BadInput, which names every bad variable."""
    try:
        return Settings()
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            name = str(fault["loc"][0])
            reason = _HINTS.get(name) or fault["msg"].removeprefix("Value error, ")
            reason = reason.replace("Input should", "it should")
            faults.append(Problem(f"{_variable(name)}: {reason}."))
        raise BadInput(faults) from None


def misspelt_settings() -> list[str]:
    """A warning for each variable that is no setting, but is close to one."""
    known = list(Settings.model_fields)
    names = [name.removeprefix(_PREFIX).lower() for name in os.environ if name.startswith(_PREFIX)]
    return [
        f"{_variable(name)} is not a setting. Did you mean {_variable(near[0])}?"
        for name in names
        if name not in known and (near := get_close_matches(name, known, n=1, cutoff=0.75))
    ]


def _variable(field: str) -> str:
    return _PREFIX + field.upper()
