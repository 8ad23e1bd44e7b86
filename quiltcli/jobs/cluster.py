"""Sending jobs to a Dask cluster. Files travel with them, so workers need no shared disk."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from quiltcli import __version__
from quiltcli.errors import QuiltError
from quiltcli.jobs.inputs import open_input
from quiltcli.jobs.job import Job, Outcome
from quiltcli.jobs.work import work_away

PATIENCE = 10  # seconds to wait for the scheduler, and then for a worker


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise QuiltError(
            '--scheduler needs Dask. In a clone of quilt, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise QuiltError(f"Cannot reach a Dask scheduler at {address}: {error}.") from None
    try:
        _await_worker(client)
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def _await_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except Exception:  # a time-out, or any of the ways a lost scheduler shows
        raise QuiltError(
            "The Dask cluster has no workers, or is gone. Start one with: dask worker ADDRESS"
        ) from None


def _work_remotely(job: Job, version: str) -> Outcome:
    if version != __version__:
        return Outcome(error=QuiltError(f"A worker has quilt {__version__}, not {version}."))
    return work_away(job)


def _packed(job: Job) -> Job:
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
    from distributed import wait

    waiting, running = enumerate(jobs), dict[Any, int]()
    while True:
        _await_worker(client)
        # Only a few jobs are in flight, so memory does not grow with the batch.
        room = 2 * max(sum(client.nthreads().values()), 1)
        while len(running) < room and (item := next(waiting, None)):
            future = client.submit(_work_remotely, _packed(item[1]), __version__, pure=False)
            running[future] = item[0]
        if not running:
            return
        with suppress(Exception):  # each future tells its own fate below
            wait(list(running), timeout=1, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            try:
                outcome = future.result(timeout=PATIENCE)
            except TimeoutError:
                continue  # its worker died with the result, and it is being done again
            except Exception as error:
                outcome = Outcome(error=QuiltError(f"The cluster failed: {error!r}."))
            yield running.pop(future), outcome
