"""How large a job may be, and how many CPUs and how much memory this machine offers it."""

import math
import os
import sys
from pathlib import Path

from quiltcli.errors import InputName, QuiltError

MAX_INPUT_PIXELS = 256_000_000  # in one picture that is read
MAX_OUTPUT_PIXELS = 1_100_000_000  # in one result
SLIGHT_BYTES = 30_000_000  # less than starting took: asking the system would only cost time
CGROUP = Path("/sys/fs/cgroup")  # where Linux publishes a container's limits
MEMBERSHIP = Path("/proc/self/cgroup")  # lists this process's cgroups, as "id:controllers:path"
MEMINFO = Path("/proc/meminfo")  # the whole machine's memory, in KiB
FREE_WITH_PAGE_FILE = 4  # its place in what Windows says of its memory


def usable_cpus() -> int:
    """Return how many CPUs this process may use, given its affinity and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cpus = len(affinity(0)) if affinity else (os.cpu_count() or 1)
    for group in _cgroup_folders("cpu"):
        version_1_files = group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"
        times = _read_integers(group / "cpu.max") or _read_integers(*version_1_files)
        if len(times) == 2 and min(times) > 0:
            quota, period = times
            cpus = min(cpus, math.ceil(quota / period))
    return cpus


def available_memory() -> float:
    """Return how many bytes can still be allocated, or infinity if the system does not tell."""
    limits: list[float] = [math.inf]
    for group in _cgroup_folders("memory"):
        version_1_file = group / "memory.limit_in_bytes"
        limits += _read_integers(group / "memory.max") or _read_integers(version_1_file)
    free_kib = sum(
        int(line.split()[1])
        for line in _read_lines(MEMINFO)
        if line.startswith(("MemAvail", "SwapFree"))
    )
    if free_kib:
        limits.append(free_kib * 1024)
    else:
        limits.append(_memory_elsewhere())
    return min(limits)


def _memory_elsewhere() -> float:
    """Return the bytes that a system other than Linux offers, or infinity if it does not tell."""
    if sys.platform == "win32":
        import ctypes

        # A MEMORYSTATUSEX: its own size, and the total and the free of several kinds of memory.
        status = (ctypes.c_uint64 * 8)(64)
        is_known = ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return status[FREE_WITH_PAGE_FILE] if is_known else math.inf
    # macOS keeps little free, and makes room when it is asked. So all of its memory counts.
    try:
        pages = os.sysconf("SC_PHYS_PAGES")
    except (ValueError, OSError):
        return math.inf
    return pages * os.sysconf("SC_PAGE_SIZE") if pages > 0 else math.inf


def require_memory(needed: float, *what: str | InputName) -> None:
    """Raise a QuiltError unless `needed` bytes are available, before the system kills the job.

    `what` begins the message, as in `require_memory(size, "Reading ", Input.PLAN)`.
    """
    if needed < SLIGHT_BYTES:
        return
    available = available_memory()
    if needed > available:
        sizes = f"{needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is available"
        raise QuiltError(*what, f" needs about {sizes}. Choose a smaller size.")


def _cgroup_folders(controller: str) -> list[Path]:
    """Return the folders of this process's cgroups and their ancestors, whose limits all apply."""
    version_2_root = CGROUP
    version_1_root = CGROUP / controller
    folders = [version_2_root, version_1_root]
    for line in _read_lines(MEMBERSHIP):
        if line.count(":") < 2:
            continue
        _, controllers, path = line.split(":", 2)
        if not controllers:
            root = version_2_root
        elif controller in controllers.split(","):
            root = version_1_root
        else:
            continue
        own = Path(path.lstrip("/"))
        folders += [root / group for group in (own, *own.parents)]
    return list(dict.fromkeys(folders))


def _read_lines(file: Path) -> list[str]:
    """Return the lines of a system file, or none if it cannot be read."""
    try:
        return file.read_text().splitlines()
    except OSError:
        return []


def _read_integers(*files: Path) -> list[int]:
    """Return the integers in some system files, or none if a file is missing or says "max"."""
    try:
        return [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
