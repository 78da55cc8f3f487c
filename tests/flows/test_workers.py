import os

import pytest

from protoncap.flows import workers

V2 = "0::/system.slice/protoncap.service\n"
V1 = "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n"


@pytest.mark.parametrize(
    ("groups", "files", "quotas"),
    [
        ("0::/\n", {"cpu.max": "250000 100000\n"}, [2.5]),
        ("0::/\n", {"cpu.max": "max 100000\n"}, []),
        (V2, {"system.slice/cpu.max": "50000 100000"}, [0.5]),
        (
            V1,
            {"cpu,cpuacct/cpu.cfs_quota_us": "300000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            [3],
        ),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, []),
        (V2, {}, []),
    ],
)
def test_quotas_are_read_from_either_version_of_control_groups(tmp_path, groups, files, quotas):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(workers.cpu_quotas(tmp_path)) == quotas


@pytest.mark.parametrize(("quotas", "usable"), [([], 64), ([0.5], 1), ([8, 2.5], 3), ([100], 64)])
def test_the_tightest_quota_bounds_the_cores(monkeypatch, quotas, usable):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(workers, "cpu_quotas", lambda _: quotas)
    assert workers.usable_cores() == usable
