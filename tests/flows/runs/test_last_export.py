"""Tonight's export is compared with the last that was reported on."""

import shutil

import pytest

from protoncap.flows.drop import read_drop
from protoncap.flows.drop.patients.truncation import TRUNCATED, is_truncated
from protoncap.flows.runs.delivery import Delivery, write_delivery
from protoncap.flows.runs.last_export import compare_with_last
from tests.flows.mailbox import ANA, text_of
from tests.flows.runs.nights import NIGHT, drop_on, mail_night, store_night, write_centre
from tests.model.learning.invented import on


def is_flagged(out, drop, email=False):
    assert not is_truncated(drop.warnings)  # A short past is no fault in itself.
    return is_truncated(compare_with_last(drop, out, email=email).warnings)


def test_a_loss_is_remembered_for_a_week_and_then_taken_as_meant(tmp_path, out):
    store_night(out, drop_on(tmp_path / "drop", NIGHT))
    flagged = []
    for night in (1, 7, 8):
        drop = drop_on(tmp_path / "drop", NIGHT + night, past=21)
        flagged.append(is_flagged(out, drop))
        store_night(out, drop, flags=[TRUNCATED] * flagged[-1])
    assert flagged == [True, True, False]


def test_a_mail_is_compared_with_the_last_that_arrived(tmp_path, out):
    arrived = store_night(out, drop_on(tmp_path / "drop", NIGHT), email=True)
    write_delivery(arrived, Delivery(reached={ANA: "2027-04-05T01:00:00Z"}))
    store_night(out, drop_on(tmp_path / "drop", NIGHT + 1, past=21), email=True)
    drop = drop_on(tmp_path / "drop", NIGHT + 2, past=21)
    assert is_flagged(out, drop, email=True) and not is_flagged(out, drop)


@pytest.mark.parametrize(
    "name", ["inputs", "inputs/appointments.csv", "inputs/gantries.csv", "run.json"]
)
@pytest.mark.parametrize("damage", [None, b"\xff\0"])
def test_a_damaged_run_tells_nothing(tmp_path, out, name, damage):
    path = store_night(out, drop_on(tmp_path / "drop", NIGHT, past=28)) / name
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    if damage:
        path.write_bytes(damage)
    assert not is_flagged(out, drop_on(tmp_path / "drop", NIGHT + 1, past=7))


def test_a_run_for_an_earlier_date_has_lost_nothing(tmp_path, out):
    store_night(out, drop_on(tmp_path / "drop", NIGHT))
    assert not is_flagged(out, drop_on(tmp_path / "drop", NIGHT - 30))


def test_a_list_of_courses_that_is_cut_before_its_waiting_patients_is_flagged(tmp_path, out):
    def night(day, waiting):
        folder = write_centre(tmp_path / "drop", NIGHT)
        (folder / "appointments.csv").unlink()
        rows = [f"Long,{on(NIGHT - 3)},Room 1"] * 9 + ["Long,,"] * waiting
        (folder / "courses.csv").write_text("\n".join(["category,start,gantry", *rows, ""]))
        return read_drop(folder, on(NIGHT + day), patients=True)

    store_night(out, night(0, waiting=29))
    assert not is_flagged(out, night(1, waiting=27))
    warning = compare_with_last(night(1, waiting=0), out, email=False).warnings[0]
    assert warning.flag == TRUNCATED and "29 of 29 waiting patients" in warning.message


@pytest.mark.slow
def test_a_truncated_export_is_not_mailed_as_good_news(tmp_path, out, mailbox):
    def night(day, **options):
        drop = write_centre(tmp_path / "drop", NIGHT + day, **options)
        (drop / "calendar.csv").write_text(f"date,hours\n{on(NIGHT + 9)},1\n{on(900)},0\n")
        assert mail_night(drop, out, NIGHT + day, mailbox).returncode == 0
        message = mailbox.to(ANA)[-1]
        return message["Subject"], " ".join(text_of(message).split())

    subject, _ = night(0)
    assert "overbooked day" in subject and "incomplete" not in subject
    subject, text = night(1, booked=3)
    assert subject.startswith("[Export incomplete") and "forecast" not in subject.split("]")[0]
    assert "bookings have gone" in text and "not compared, since the export is incomplete" in text
    for claim in ("No longer overbooked", "came forward", "forecast rose", "Nothing needs"):
        assert claim.lower() not in text.lower()
    subject, text = night(2)
    assert "incomplete" not in subject and "that run’s export was incomplete" in text
