"""An access token by OAuth 2's client credentials grant (RFC 6749, section 4.4)."""

import re
from typing import Any
from urllib.parse import urlsplit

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
