"""Running a command's jobs: one by one, side by side on the pool, or on a cluster."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial

from quiltcli.errors import QuiltError
from quiltcli.jobs.files import Files
from quiltcli.jobs.inputs import STREAM
from quiltcli.jobs.job import Job, Outcome
from quiltcli.jobs.manifest import is_finished
from quiltcli.jobs.work import Work, work_away
from quiltcli.limits import available_memory
from quiltcli.wavefront.pool import Pool
from quiltcli.wavefront.runner import Runner, close_after_next_job

SMALL_JOB = 4096 * 4096  # output pixels; a larger job is shared between the workers instead
BYTES_A_PIXEL = 64  # a generous figure for a worker that holds a job and its encoded files


def is_done(job: Job) -> bool:
    return bool(job.outputs) and all(path != STREAM and is_finished(path) for path in job.outputs)


def run_jobs(
    jobs: list[Job], runner: Runner, scheduler: str | None
) -> Generator[Outcome, None, None]:
    """Each job's outcome in turn, once its files are written."""
    if scheduler and jobs:
        from quiltcli.jobs.cluster import connect, map_jobs

        with connect(scheduler) as client:
            yield from _in_order(jobs, map_jobs(client, jobs))
    elif len(jobs) < 2:
        yield from (Work(job, Files()).run(close_after_next_job(runner)) for job in jobs)
    else:
        # Always in workers, so that a job that kills its process takes no other with it.
        beside = _side_by_side(jobs, runner.workers)
        with closing(Pool(runner.workers if beside else 1, may_have_children=True)) as pool:
            work = partial(work_away, workers=1 if beside else runner.jobs)
            yield from _in_order(jobs, pool.map(work, jobs, lost=_died))


def _died() -> Outcome:
    reason = "Its process died: a decoder crashed on it, or the system killed it for memory."
    return Outcome(error=QuiltError(reason))


def _side_by_side(jobs: list[Job], workers: int) -> bool:
    """Whole jobs in parallel also overlap their decoding and encoding."""
    largest = max((math.prod(job.shape or (0,)) * len(job.variants) for job in jobs), default=0)
    room = min(SMALL_JOB, available_memory() / workers / BYTES_A_PIXEL)
    return 1 < workers <= len(jobs) and largest <= room


def _in_order(jobs: list[Job], outcomes: Iterator[tuple[int, Outcome]]) -> Iterator[Outcome]:
    """Write each outcome's files as it arrives, and pass them on in the order of the inputs."""
    arrived, due = {}, 0
    for index, outcome in outcomes:
        _unpack(jobs[index], outcome)
        arrived[index] = outcome
        while due in arrived:
            yield arrived.pop(due)
            due += 1


def _unpack(job: Job, outcome: Outcome) -> None:
    files, contents, outcome.files = Files(), outcome.files, {}
    for done, report in enumerate(outcome.reports if contents else ()):
        try:
            with files.together(job.in_manifest):
                for path in report["outputs"]:
                    with files.open(path) as file:
                        file.write(contents[path])
        except QuiltError as error:
            outcome.reports, outcome.error = outcome.reports[:done], error
            return
