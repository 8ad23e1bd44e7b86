"""Timing whole processes in turn, with their peak memory."""

import statistics
import subprocess
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import psutil


class Figure(NamedTuple):
    seconds: float
    megabytes: float


def _watch(process, peak, finished):
    """Proportional set sizes, so that shared memory counts once."""
    while not finished.wait(0.02):
        with suppress(psutil.Error):
            usage = [each.memory_full_info() for each in [process, *process.children(True)]]
            peak.append(sum(getattr(each, "pss", each.rss) for each in usage) / 1e6)


def _run(command, watched):
    started, peak, finished = time.perf_counter(), [0.0], threading.Event()
    process = psutil.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    if watched:
        threading.Thread(target=_watch, args=(process, peak, finished)).start()
    messages = process.communicate()[1]
    finished.set()
    if process.returncode:
        raise SystemExit(messages.decode())
    return time.perf_counter() - started, max(peak)


def compare(commands, rounds):
    """Print and return each command's median time and peak memory, by name.

    A first round measures memory, which takes CPU time, and warms the caches. It is not timed.
    """
    peaks = {name: _run(command, True)[1] for name, command in commands.items()}
    times = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            times[name].append(_run(command, False)[0])
    figures = {name: Figure(statistics.median(times[name]), peaks[name]) for name in commands}
    for name, (seconds, megabytes) in figures.items():
        print(f"  {name:44}{seconds:8.2f} s{megabytes:8.0f} MB", flush=True)
    return figures


def ratio(what, value):
    print(f"  {what:44}{value:8.2f}", flush=True)
