import re

import pytest

from protoncap.flows.drop import BadInput
from protoncap.flows.settings import Settings, misspelt_settings, read_settings
from tests.support import ROOT


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SMTP_HOST", "smtp.example.org:587"),
        ("SMTP_HOST", "smtp..example.org"),
        ("SMTP_PORT", "mail"),
        ("SMTP_PORT", "70000"),
        ("SMTP_SECURITY", "ssl"),
        ("MAIL_FROM", "planner"),
        ("MAIL_FROM", "a@example.org, b@example.org"),
        ("MAIL_TO", "a@example.org b@example.org"),
        ("MAIL_TO", "a@example.org\nBcc: b@example.org"),
        ("ALERT_TO", "@example.org"),
        ("PAPER", "A5"),
        ("PLAN_SECONDS", "-1"),
        ("PLAN_SECONDS", "inf"),
        ("FORECAST_REPLICATIONS", "-1"),
        ("FORECAST_REPLICATIONS", "2.5"),
        ("SCENARIO_PAGES", "0"),
        ("REPORTS_URL", "reports.example.org"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"PROTONCAP_{name}", value)
    with pytest.raises(BadInput, match=f"^PROTONCAP_{name}: "):
        read_settings()


def test_settings_are_read_as_people_write_them(monkeypatch):
    to = 'a@example.org; "Doe, Jo" <b@example.org>,A@example.org,'
    for name, value in {"MAIL_TO": to, "PAPER": "letter", "SMTP_SECURITY": "TLS"}.items():
        monkeypatch.setenv(f"PROTONCAP_{name}", value)
    monkeypatch.setenv("PROTONCAP_SMTP_PORT", "")
    settings = read_settings()
    assert [address.addr_spec for address in settings.mail_to] == ["a@example.org", "b@example.org"]
    assert (settings.paper, settings.port) == ("Letter", 465)


def test_all_that_mail_lacks_is_listed_without_the_password(monkeypatch):
    monkeypatch.setenv("PROTONCAP_SMTP_PASSWORD", "hunter2")
    settings = read_settings()
    with pytest.raises(BadInput, match=r"SMTP_HOST, .*MAIL_FROM, .*MAIL_TO, .*SMTP_USER") as error:
        settings.require_mail()
    assert "hunter2" not in f"{error.value} {settings!r}"


def test_a_misspelt_variable_gets_a_warning(monkeypatch):
    monkeypatch.setenv("PROTONCAP_ALERTS_TO", "it@example.org")
    monkeypatch.setenv("PROTONCAP_SFTP_PASSWORD", "not a misspelt SMTP_PASSWORD")
    assert misspelt_settings() == [
        "PROTONCAP_ALERTS_TO is not a setting. Did you mean PROTONCAP_ALERT_TO?"
    ]


@pytest.mark.parametrize(
    "pages", [["docs/operations.md", "docs/mail.md"], ["deploy/protoncap.env.example"]]
)
def test_the_docs_name_every_setting_and_no_other(pages):
    text = "\n".join((ROOT / page).read_text() for page in pages)
    named = set(re.findall(r"PROTONCAP_(?!SFTP)([A-Z_]*[A-Z])\b", text))
    assert named == {name.upper() for name in Settings.model_fields}
