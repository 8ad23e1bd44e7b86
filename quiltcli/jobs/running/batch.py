"""Running a command's jobs: in this process, on a pool of workers, or on a cluster."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial

from quiltcli.errors import QuiltError
from quiltcli.jobs.inputs.pictures import STREAM
from quiltcli.jobs.job import Job, Outcome
from quiltcli.jobs.outputs.files import Files
from quiltcli.jobs.outputs.manifest import is_finished
from quiltcli.jobs.running.work import Work, run_in_worker
from quiltcli.limits import available_memory
from quiltcli.wavefront.pool import Pool
from quiltcli.wavefront.runner import Runner, close_after_next_job

# The most output pixels of a job that gets one worker. A larger job is shared between all of them.
SMALL_JOB_PIXELS = 4096 * 4096
# A generous figure for the memory of a worker that holds a job and its encoded files.
BYTES_PER_OUTPUT_PIXEL = 64


def is_done(job: Job) -> bool:
    """Whether all of a job's outputs are finished files, so that --skip-existing skips it."""
    return bool(job.outputs) and all(path != STREAM and is_finished(path) for path in job.outputs)


def run_jobs(
    jobs: list[Job], runner: Runner, scheduler: str | None
) -> Generator[Outcome, None, None]:
    """Yield each job's outcome in turn, once its files are written.

    `scheduler` is the address of a Dask cluster to run them on.
    """
    if scheduler and jobs:
        from quiltcli.jobs.running.cluster import connect, map_jobs

        with connect(scheduler) as client:
            yield from _write_and_order(jobs, map_jobs(client, jobs))
    elif len(jobs) == 1:
        yield Work(jobs[0], Files()).run(close_after_next_job(runner))
    elif jobs:
        yield from _run_on_pool(jobs, runner)


def _run_on_pool(jobs: list[Job], runner: Runner) -> Iterator[Outcome]:
    """Yield the outcomes of a batch, whose jobs run several at a time or each on all workers.

    Either way they run outside this process, so that a job that crashes takes no other with it.
    """
    if _should_run_in_parallel(jobs, runner.workers):
        pool_size = runner.workers
        work = partial(run_in_worker, workers=1)
    else:
        pool_size = 1
        work = partial(run_in_worker, workers=runner.jobs)
    with closing(Pool(pool_size, may_have_children=True)) as pool:
        yield from _write_and_order(jobs, pool.map(work, jobs, lost=_outcome_of_crash))


def _should_run_in_parallel(jobs: list[Job], workers: int) -> bool:
    """Whether the jobs are many and small enough to give each worker one of its own.

    That is preferred, since it also overlaps their decoding and encoding.
    """
    pixels = [math.prod(job.shape) * len(job.variants) for job in jobs if job.shape]
    max_pixels = min(SMALL_JOB_PIXELS, available_memory() / workers / BYTES_PER_OUTPUT_PIXEL)
    return 1 < workers <= len(jobs) and max(pixels, default=0) <= max_pixels


def _outcome_of_crash() -> Outcome:
    """Return the outcome of a job whose worker died."""
    reason = "Its process died: a decoder crashed on it, or the system killed it for memory."
    return Outcome(error=QuiltError(reason))


def _write_and_order(jobs: list[Job], outcomes: Iterator[tuple[int, Outcome]]) -> Iterator[Outcome]:
    """Write the files of each (index, outcome) as it arrives, and yield them in the jobs' order."""
    arrived = {}
    next_index = 0
    for index, outcome in outcomes:
        _write_files(jobs[index], outcome)
        arrived[index] = outcome
        while next_index in arrived:
            yield arrived.pop(next_index)
            next_index += 1


def _write_files(job: Job, outcome: Outcome) -> None:
    """Move the files that a worker encoded from the outcome to the disk, a variant at a time.

    If one cannot be written, the outcome gets the error, and keeps only the earlier variants.
    """
    contents = outcome.files
    outcome.files = {}  # an outcome that waits for its turn should not hold the memory
    if not contents:
        return
    files = Files()
    for variant, report in enumerate(outcome.reports):
        try:
            with files.together(job.in_manifest):
                for path in report["outputs"]:
                    with files.open(path) as file:
                        file.write(contents[path])
        except QuiltError as error:
            outcome.reports = outcome.reports[:variant]
            outcome.error = error
            return
