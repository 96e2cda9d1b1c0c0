"""The cores and the memory that this process may use. In a container, its quota counts."""

import os
from contextlib import suppress
from math import inf
from pathlib import Path

import psutil

from app.settings import MB, Settings

CGROUP = Path("/sys/fs/cgroup")

_SOLVERS_MEMORY_SHARE = 0.75


def threads(settings: Settings, workers: int = 1) -> int:
    """One worker's share of the cores."""
    return settings.threads or max(min(cores() // workers, settings.max_threads), 1)


def solver_memory_mb(settings: Settings, workers: int = 1) -> int:
    """One worker's share of the memory."""
    return settings.solver_memory_mb or int(_SOLVERS_MEMORY_SHARE * memory_bytes() / workers / MB)


def cores(cgroup: Path = CGROUP) -> int:
    """The number of usable cores: the CPU affinity, limited by the cgroup's CPU quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    version_1 = _numbers(cgroup / "cpu/cpu.cfs_quota_us", cgroup / "cpu/cpu.cfs_period_us")
    quota, period = _numbers(cgroup / "cpu.max") or version_1 or (inf, 1)
    return max(int(min(allowed or 1, quota / period)), 1)


def memory_bytes(cgroup: Path = CGROUP) -> int:
    """The usable memory: that of the machine, limited by the cgroup."""
    limits = _numbers(cgroup / "memory.max") + _numbers(cgroup / "memory/memory.limit_in_bytes")
    return min([psutil.virtual_memory().total, *limits])


def _numbers(*files: Path) -> list[int]:
    """The numbers in these cgroup files, or none if a file is missing or states no limit."""
    with suppress(OSError):
        words = [word for file in files for word in file.read_text().split()]
        if all(word.isdecimal() for word in words):
            return [int(word) for word in words]
    return []
