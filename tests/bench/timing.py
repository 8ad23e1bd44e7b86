"""Timing whole processes in turn, with their peak memory."""

import os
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
    cpu_seconds: float


def _watch(process, peak, finished):
    """Proportional set sizes, so that shared memory counts once."""
    while not finished.wait(0.02):
        with suppress(psutil.Error):
            usage = [each.memory_full_info() for each in [process, *process.children(True)]]
            peak.append(sum(getattr(each, "pss", each.rss) for each in usage) / 1e6)


def _cpu_seconds_of_children():
    times = os.times()
    return times.children_user + times.children_system


def _run(command, watched):
    cpu_before = _cpu_seconds_of_children()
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
    return Figure(time.perf_counter() - started, max(peak), _cpu_seconds_of_children() - cpu_before)


def compare(commands, rounds):
    """Print and return each command's median time and peak memory, by name.

    A first round measures memory, which takes CPU time, and warms the caches. It is not timed.
    """
    peaks = {name: _run(command, True).megabytes for name, command in commands.items()}
    runs = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            runs[name].append(_run(command, False))
    figures = {}
    for name in commands:
        seconds, _, cpu_seconds = map(statistics.median, zip(*runs[name]))
        figures[name] = Figure(seconds, peaks[name], cpu_seconds)
    for name, (seconds, megabytes, _) in figures.items():
        print(f"  {name:44}{seconds:8.2f} s{megabytes:8.0f} MB", flush=True)
    return figures


def ratio(what, value):
    print(f"  {what:44}{value:8.2f}", flush=True)
