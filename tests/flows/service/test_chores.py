from types import SimpleNamespace

import pytest

from protoncap.flows.service import lifecycle


@pytest.fixture
def machine(monkeypatch):
    machine = SimpleNamespace(free=10**9, seconds=0)
    monkeypatch.setattr(lifecycle, "shutil", SimpleNamespace(disk_usage=lambda _: machine))
    monkeypatch.setattr(lifecycle, "time", SimpleNamespace(monotonic=lambda: machine.seconds))
    return machine


def test_a_full_disk_is_told_once_a_day(machine, tmp_path):
    told = []
    watch = lifecycle.DiskWatch(tmp_path, lambda _: told.append(machine.seconds // 3600))
    for hours in range(100):
        machine.seconds, machine.free = 3600 * hours, 0 if 10 <= hours < 60 else 10**9
        watch()
    assert told == [10, 34, 58]


def test_mail_that_will_not_go_is_tried_ever_more_rarely(machine):
    tries = []
    watch = lifecycle.OutboxWatch(SimpleNamespace(flush=lambda: tries.append(machine.seconds)))
    for seconds in range(0, 6000, 5):
        machine.seconds = seconds
        watch()
    assert tries == [0, 15, 45, 105, 225, 465, 945, 1905, 3705, 5505]
