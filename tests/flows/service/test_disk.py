from types import SimpleNamespace

from protoncap.flows.service import disk


def test_a_full_disk_is_told_once_a_day(monkeypatch, tmp_path):
    machine = SimpleNamespace(free=10**9, hours=0)
    monkeypatch.setattr(disk, "shutil", SimpleNamespace(disk_usage=lambda _: machine))
    monkeypatch.setattr(disk, "time", SimpleNamespace(monotonic=lambda: 3600 * machine.hours))
    watch, told = disk.DiskWatch(tmp_path), []
    for hours in range(100):
        machine.hours, machine.free = hours, 0 if 10 <= hours < 60 else 10**9
        if watch.news():
            told.append(hours)
    assert told == [10, 34, 58]
