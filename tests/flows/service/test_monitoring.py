"""What monitoring hears, and which night is owed, at moments that no test could wait for."""

from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from protoncap.flows.runs.delivery import Delivery, write_delivery
from protoncap.flows.service import nights
from protoncap.flows.service.nights import Night, Outcome
from tests.flows.harness import store_run
from tests.flows.service.running import a_site

pytestmark = pytest.mark.slow  # It imports Prefect's schedules.
DUE = datetime(2020, 1, 7, 2, tzinfo=UTC)
DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)
FAILED, OVERDUE = "The last night failed.", "The last night is overdue."


@pytest.fixture
def site(out):
    """It has been served since the evening before DUE."""
    site = a_site(out)
    nights.note_serving(site, uuid4())
    serving = nights.read_serving(site).model_copy(update={"since": DUE - DAY / 2})
    (out / ".service" / "serving.json").write_text(serving.model_dump_json())
    return site


def heard(site, now):
    return (found := nights.fault(site, now)) and found.summary


def night(site, began, outcome=Outcome.BEGUN, second_try=False):
    note = Night(run_id=uuid4(), began=began, second_try=second_try, outcome=outcome)
    nights.note_night(site, note)


def mailed(site, created):
    folder = store_run(site.out, created, email=True)
    write_delivery(folder, Delivery(reached={"ana@example.org": created}))


def test_a_night_that_never_begins_is_overdue_and_a_restart_does_not_hide_it(site):
    assert heard(site, DUE + 14 * MINUTE) is None
    assert nights.missed_night(site, DUE - MINUTE) is None
    nights.note_serving(site, uuid4())
    assert heard(site, DUE + 16 * MINUTE) == OVERDUE
    assert nights.missed_night(site, DUE + MINUTE) == DUE


def test_a_new_schedule_owes_nothing_from_before(site):
    site.cron = "0 3 * * *"
    nights.note_serving(site, uuid4())
    assert heard(site, datetime.now(UTC)) is None


def test_a_night_is_overdue_once_it_has_outlasted_its_limit(site):
    night(site, DUE)
    assert [heard(site, DUE + minutes * MINUTE) for minutes in (70, 80)] == [None, OVERDUE]


def test_a_good_night_holds_until_the_next_is_due(site):
    night(site, DUE)
    mailed(site, DUE)
    assert [heard(site, DUE + DAY + wait) for wait in (MINUTE, DAY / 2)] == [None, OVERDUE]
    assert nights.cut_off_night(site, none_under_way=True) is None


def test_only_a_mailed_full_report_clears_a_failure(site):
    night(site, DUE, Outcome.FAILED)
    store_run(site.out, DUE + MINUTE)
    night(site, DUE + 2 * MINUTE)
    assert heard(site, DUE + 3 * MINUTE) == FAILED
    mailed(site, DUE + 4 * MINUTE)
    assert heard(site, DUE + 5 * MINUTE) is None


@pytest.mark.parametrize(
    ("outcome", "second_try", "while_serving", "on_restart"),
    [
        (Outcome.BEGUN, False, None, DUE),
        (Outcome.CUT_OFF, False, DUE, DUE),
        (Outcome.CUT_OFF, True, None, None),
        (Outcome.FAILED, False, None, None),
    ],
)
def test_which_nights_get_a_second_try(site, outcome, second_try, while_serving, on_restart):
    night(site, DUE, outcome, second_try)
    assert nights.cut_off_night(site, none_under_way=False) == while_serving
    assert nights.cut_off_night(site, none_under_way=True) == on_restart


def test_an_output_folder_that_has_vanished_is_a_fault(out):
    assert "output folder" in heard(a_site(out), DUE)
