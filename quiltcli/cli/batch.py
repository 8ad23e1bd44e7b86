"""Running a command's jobs: one by one, side by side on the pool, or on a cluster."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from quiltcli.cli.command import exit_status
from quiltcli.cli.files import Files
from quiltcli.cli.job import STREAM, Job, Outcome
from quiltcli.cli.report import Reporter
from quiltcli.cli.work import Work, work_away
from quiltcli.errors import QuiltError
from quiltcli.limits import available_memory
from quiltcli.tasks import Runner

SMALL_JOB = 4096 * 4096  # output pixels; a larger job is shared between the workers instead
BYTES_A_PIXEL = 64  # a generous figure for a worker that holds a job and its encoded files


def run_jobs(jobs: list[Job], batch: bool, workers: int | str, flags: dict[str, Any]) -> None:
    """Run and report every job. Exits with a status if any failed."""
    with ExitStack() as stack:
        reporter = stack.enter_context(Reporter(len(jobs), batch, flags["json"], flags["quiet"]))
        runner = stack.enter_context(
            Runner(workers, reporter.patches if reporter.drawing else None)
        )
        waiting = []
        for job in jobs:
            if flags["skip_existing"] and all(
                p != STREAM and os.path.exists(p) for p in job.outputs
            ):
                reporter.skipped(job)
            else:
                waiting.append(job)
        if flags["scheduler"] and waiting:
            from quiltcli.cli.cluster import connect, map_jobs

            outcomes = map_jobs(stack.enter_context(connect(flags["scheduler"])), waiting)
        elif _side_by_side(waiting, runner.workers):
            outcomes = runner.pool.map(work_away, waiting)
        else:
            outcomes = enumerate(Work(job, runner, Files()).run() for job in waiting)
        status = 0
        for index, outcome in _in_order(outcomes):
            reporter.finished(waiting[index], outcome)
            if outcome.error:
                status = 1 if batch else exit_status(outcome.error)
    if status:
        raise SystemExit(status)


def _side_by_side(jobs: list[Job], workers: int) -> bool:
    """Whole jobs in parallel also overlap their decoding and encoding."""
    largest = max((math.prod(job.shape or (0,)) * len(job.variants) for job in jobs), default=0)
    room = min(SMALL_JOB, available_memory() / workers / BYTES_A_PIXEL)
    return 1 < workers <= len(jobs) and largest <= room


def _in_order(outcomes: Iterator[tuple[int, Outcome]]) -> Iterator[tuple[int, Outcome]]:
    """Write each outcome's files as it arrives, and pass them on in the order of the inputs."""
    arrived, due = {}, 0
    for index, outcome in outcomes:
        _unpack(outcome)
        arrived[index] = outcome
        while due in arrived:
            yield due, arrived.pop(due)
            due += 1


def _unpack(outcome: Outcome) -> None:
    files, contents, outcome.files = Files(), outcome.files, {}
    for done, report in enumerate(outcome.reports if contents else ()):
        try:
            with files.together():
                for path in report["outputs"]:
                    with files.open(path) as file:
                        file.write(contents[path])
        except QuiltError as error:
            outcome.reports, outcome.error = outcome.reports[:done], error
            return
