"""One short message, sent with the settings of a mailbox on loopback."""

import os
from email.message import EmailMessage
from email.policy import SMTP
from types import SimpleNamespace
from unittest import mock

from protoncap.flows.mail import smtp
from protoncap.flows.mail.settings import MailSettings
from tests.flows.mailbox import ANA


def settings_for(box, **changes):
    changed = {f"PROTONCAP_{name.upper()}": str(value) for name, value in changes.items()}
    with mock.patch.dict(os.environ, box.env | changed, clear=True):
        return MailSettings()


def send(box, text="Up to 900 patients.", say=print, on_try=print, **changes):
    """Why Ana did not get it, or None. Retries do not wait."""
    settings = settings_for(box, **changes)
    settings.require_mail()
    message = EmailMessage(SMTP)
    message["From"] = settings.mail_from
    message.set_content(text)
    with mock.patch.object(smtp, "time", SimpleNamespace(sleep=lambda _: None)):
        return smtp.deliver(settings, message, [ANA], say, on_try).get(ANA)
