"""Reports and alerts by mail."""

from protoncap.flows.mail.messages import MailFailed, mail_alert, mail_report

__all__ = ["MailFailed", "mail_alert", "mail_report"]
