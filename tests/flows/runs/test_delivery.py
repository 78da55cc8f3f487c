from datetime import UTC, datetime, timedelta

import pytest

from protoncap.flows.runs.delivery import Delivery, previous_run, write_delivery
from tests.flows.harness import store_run

FIRST = datetime(2020, 1, 6, 2, tzinfo=UTC)


@pytest.mark.parametrize(
    ("history", "place", "arrived", "undelivered"),
    [
        ("arrived arrived", 1, True, 0),
        ("arrived stuck unmailed stuck", 0, True, 2),
        ("arrived waiting stuck waiting", 0, True, 1),
        ("arrived partial", 0, True, 0),
        ("unmailed unmailed stuck", 1, False, 1),
        ("stuck stuck", 1, False, 2),
    ],
)
def test_a_mail_is_compared_with_the_last_that_arrived(out, history, place, arrived, undelivered):
    folders = []
    for day, fate in enumerate(history.split()):
        created = FIRST + timedelta(days=day)
        folders.append(store_run(out, created, email=fate != "unmailed", full=fate != "partial"))
        if fate == "waiting":
            write_delivery(folders[-1], Delivery(waiting={"ana@example.org": "Mail is down"}))
        elif fate != "unmailed":
            reached = {} if fate == "stuck" else {"ana@example.org": created}
            write_delivery(folders[-1], Delivery(reached=reached))
    previous = previous_run(out, email=True)
    assert (previous.folder, previous.undelivered) == (folders[place], undelivered)
    assert previous.delivered == (FIRST.date() + timedelta(days=place) if arrived else None)
