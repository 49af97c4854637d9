import math

import pytest

from gpu_ipga.support import cgroups, machine

V2 = "30 20 0:26 / {root} rw - cgroup2 cgroup2 rw"
V1 = (
    "31 20 0:27 {top} {root}/cpu rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "32 20 0:28 {top} {root}/memory rw - cgroup cgroup rw,memory"
)


@pytest.fixture
def system(tmp_path, monkeypatch):
    def make(groups, mounts, files, top="/"):
        root = tmp_path / "control groups"
        (tmp_path / "cgroup").write_text(groups)
        spelled = str(root).replace(" ", "\\040")
        (tmp_path / "mountinfo").write_text(mounts.format(root=spelled, top=top))
        for name, text in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    machine._cpu_quota.cache_clear()
    yield make
    machine._cpu_quota.cache_clear()


def test_version_2_takes_the_tightest_ancestor(system, monkeypatch):
    files = {
        "batch/cpu.max": "250000 100000",
        "batch/job/cpu.max": "max 100000",
        "batch/memory.max": 9000,
        "batch/memory.current": 5000,
        "batch/memory.stat": "anon 4000\ninactive_file 1000",
        "batch/job/memory.max": "max",
        "other/memory.max": 1,
    }
    system("0::/batch/job\n", V2, files)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert (machine.thread_count(None), machine.thread_count(8)) == (3, 8)
    assert machine.free_memory() == 5000


@pytest.mark.parametrize(("top", "own"), [("/", "docker/a/"), ("/docker/a", ""), ("/moved", "")])
def test_version_1_on_a_host_and_in_a_container(system, top, own):
    files = {
        f"cpu/{own}cpu.cfs_quota_us": 50000,
        f"cpu/{own}cpu.cfs_period_us": 100000,
        f"memory/{own}memory.limit_in_bytes": 9000,
        f"memory/{own}memory.usage_in_bytes": 2000,
    }
    system("4:memory:/docker/a\n2:cpu,cpuacct:/docker/a\n0::/\n", V1, files, top)
    assert (machine.thread_count(None), machine.free_memory()) == (1, 7000)


def test_no_groups_or_no_quota_is_no_limit(system):
    assert cgroups.cpu_quota() == cgroups.memory_room() == math.inf
    system("2:cpu:/\n", V1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000})
    assert cgroups.cpu_quota() == math.inf
