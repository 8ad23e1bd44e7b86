"""How large a job may be, and what this machine offers it."""

import math
import os
from pathlib import Path

from quiltcli.errors import InputName, QuiltError

MAX_INPUT_PIXELS = 256_000_000
MAX_OUTPUT_PIXELS = 1_100_000_000
CGROUP = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def _numbers(*files: Path) -> list[int]:
    """The integers in some small system files; none if a file is missing or says "max"."""
    try:
        return [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):
        return []


def _groups(controller: str) -> list[Path]:
    """This process's cgroups and all above them, in either version. Each one's limit binds."""
    found = [CGROUP, CGROUP / controller]
    try:
        lines = MEMBERSHIP.read_text().splitlines()
    except OSError:
        lines = []
    for _, controllers, path in (line.split(":", 2) for line in lines if line.count(":") > 1):
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            found += [found[bool(controllers)] / each for each in (own, *own.parents)]
    return list(dict.fromkeys(found))


def usable_cpus() -> int:
    """The CPUs this process may use, given its affinity and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cpus = len(affinity(0)) if affinity else os.cpu_count() or 1
    for group in _groups("cpu"):
        old = group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"
        quota = _numbers(group / "cpu.max") or _numbers(*old)
        if len(quota) == 2 and min(quota) > 0:
            cpus = min(cpus, math.ceil(quota[0] / quota[1]))
    return cpus


def available_memory() -> float:
    """Bytes that can still be allocated; infinite where the system does not tell."""
    limits: list[float] = [math.inf]
    for group in _groups("memory"):
        limits += _numbers(group / "memory.max") or _numbers(group / "memory.limit_in_bytes")
    try:
        lines = Path("/proc/meminfo").read_text().splitlines()
    except OSError:
        lines = []
    free = [int(line.split()[1]) for line in lines if line.startswith(("MemAvail", "SwapFree"))]
    return min(*limits, sum(free) * 1024 or math.inf)


def require_memory(needed: float, *what: str | InputName) -> None:
    """Refuse `what` if it cannot fit, rather than have the system kill it later."""
    available = available_memory()
    if needed > available:
        sizes = f"{needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is available"
        raise QuiltError(*what, f" needs about {sizes}. Choose a smaller size.")
