"""The PROTONCAP_* environment variables."""

import os
import ssl
from difflib import get_close_matches
from importlib.util import find_spec
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, ValidationError

from protoncap.flows.drop import BadInput, Problem
from protoncap.flows.mail.settings import PREFIX, Line, MailSettings, variable


class Settings(MailSettings):
    """docs/operations.md gives the meaning of each."""

    paper: Annotated[
        Literal["A4", "Letter"], BeforeValidator(lambda text: text.strip().capitalize())
    ] = "A4"
    currency: Line = "$"
    plan_seconds: float = Field(default=300.0, ge=0)
    forecast_replications: int = Field(default=400, ge=0, le=100_000)
    advice: bool = True
    scenario_pages: int = Field(default=60, ge=1)
    run_seconds: float = Field(default=6 * 3600.0, ge=1, le=7 * 24 * 3600)

    dask_address: Line = ""
    dask_timeout: float = Field(default=120.0, gt=0)
    reports_url: Annotated[Line, Field(pattern=r"^https?://[^\s<>()]+$")] = ""

    def require_dask(self) -> None:
        """Raise BadInput if a cluster is named that cannot be used from here."""
        if self.dask_address and not find_spec("prefect_dask"):
            raise BadInput.of(
                "PROTONCAP_DASK_ADDRESS is set, but prefect-dask is not installed. "
                "Install protoncap with its dask extra: pip install '.[dask]' in its folder."
            )


_READ_ELSEWHERE = ("format", "sftp_key", "sftp_password", "sftp_known_hosts")
_HINTS = {"reports_url": "give an address that starts with http:// or https://"}


def read_settings() -> Settings:
    """The settings in the environment. Raises BadInput, which names every bad variable."""
    try:
        return Settings()
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            name = str(fault["loc"][0])
            reason = _HINTS.get(name) or fault["msg"].removeprefix("Value error, ")
            reason = reason.replace("Input should", "it should")
            faults.append(Problem(f"{variable(name)}: {reason}."))
        raise BadInput(faults) from None


def check_authorities() -> None:
    """Raise BadInput for a bad SSL_CERT_FILE, which mail and Prefect's client would both read."""
    if name := os.environ.get("SSL_CERT_FILE"):
        try:
            ssl.create_default_context(cafile=name)
        except OSError as error:
            fault = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise BadInput.of(
                f"SSL_CERT_FILE: {name} cannot be used ({fault}). "
                "Name a PEM file of the authorities to trust, or unset it."
            ) from None
    else:
        os.environ.pop("SSL_CERT_FILE", None)  # OpenSSL would trust nobody with an empty one.


def misspelt_settings() -> list[str]:
    """A warning for each variable that is no setting, but is close to one."""
    known = [*Settings.model_fields, *_READ_ELSEWHERE]
    names = [name.removeprefix(PREFIX).lower() for name in os.environ if name.startswith(PREFIX)]
    return [
        f"{variable(name)} is not a setting. Did you mean {variable(near[0])}?"
        for name in names
        if name not in known and (near := get_close_matches(name, known, n=1, cutoff=0.75))
    ]
