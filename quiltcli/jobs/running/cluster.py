"""Sending jobs to a Dask cluster. Files travel with them, so workers need no shared disk."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from quiltcli import __version__
from quiltcli.errors import QuiltError
from quiltcli.jobs.inputs.pictures import open_input
from quiltcli.jobs.job import Job, Outcome
from quiltcli.jobs.running.work import run_in_worker

TIMEOUT_SECONDS = 10  # for the scheduler, for a first worker, and for fetching a result
POLL_SECONDS = 1  # between looks at a cluster on which nothing finishes
JOBS_PER_THREAD = 2  # sent out at a time: few, so that memory does not grow with the batch


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Give a Dask client for the scheduler at `address`, once it has a worker."""
    try:
        import distributed
    except ImportError:
        raise QuiltError(
            '--scheduler needs Dask. In a clone of quilt, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise QuiltError(f"Cannot reach a Dask scheduler at {address}: {error}.") from None
    try:
        _wait_for_worker(client)
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def _wait_for_worker(client: Any) -> None:
    """Wait until the cluster has a worker, and fail if none comes in time."""
    try:
        client.wait_for_workers(1, timeout=TIMEOUT_SECONDS)
    except Exception:  # a time-out, or any of the ways a lost scheduler shows
        raise QuiltError(
            "The Dask cluster has no workers, or is gone. Start one with: dask worker ADDRESS"
        ) from None


def _work_remotely(job: Job, version: str) -> Outcome:
    """Do a job on a Dask worker, if that has the same `version` of quilt as the sender."""
    if version != __version__:
        return Outcome(error=QuiltError(f"A worker has quilt {__version__}, not {version}."))
    return run_in_worker(job)


def _with_contents(job: Job) -> Job:
    """Return a job that carries the bytes of its inputs, or the error of reading them."""
    contents = {}
    try:
        for path in job.inputs.values():
            with open_input(path, job.contents) as file:
                contents[path] = file.read()
    except QuiltError as error:
        return replace(job, contents={}, refusal=error)
    return replace(job, contents=contents)


def map_jobs(client: Any, jobs: list[Job]) -> Iterator[tuple[int, Outcome]]:
    """Yield (index, outcome) as jobs finish. Dask runs a killed worker's jobs again elsewhere."""
    has_news = threading.Event()  # `distributed.wait` would need a default client
    waiting = enumerate(jobs)
    running: dict[Any, int] = {}  # each future's index in `jobs`
    while True:
        _wait_for_worker(client)
        threads = max(sum(client.nthreads().values()), 1)
        free_places = max(JOBS_PER_THREAD * threads - len(running), 0)
        for index, job in islice(waiting, free_places):
            future = client.submit(_work_remotely, _with_contents(job), __version__, pure=False)
            future.add_done_callback(lambda _: has_news.set())
            running[future] = index
        if not running:
            return
        has_news.wait(POLL_SECONDS)
        has_news.clear()
        for future in [future for future in running if future.done()]:
            try:
                outcome = future.result(timeout=TIMEOUT_SECONDS)
            except TimeoutError:
                continue  # its worker died with the result, and it is being done again
            except Exception as error:
                outcome = Outcome(error=QuiltError(f"The cluster failed: {error!r}."))
            yield running.pop(future), outcome
