"""The diagonal wavefront (Raad and Galerne, Algorithm 4), without a barrier between diagonals.

Workers claim cells in diagonal order from a shared counter. A cell starts as soon as all cells up
to the last one it overlaps are finished.
"""

import multiprocessing
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np

from quiltcli.engine.placement import Placer
from quiltcli.engine.stage import Stage
from quiltcli.limits import usable_cpus
from quiltcli.options import Jobs, Options
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.wavefront._atomic import first_zero, increment
from quiltcli.wavefront.pool import Pool, start_method
from quiltcli.wavefront.shared import Handle, share

WORTH_A_POOL = {"fork": 0.1, "forkserver": 1.0, "spawn": 1.5}  # seconds of work
PAUSE = 5e-5

# In a worker: the stage it has attached, its cells' finished flags, and the claim counter.
_attached: list[tuple[Stage, Array, Array]] = []


def _attach(handle: Handle) -> None:
    _attached.append(handle.attach())


def _work(_: None) -> None:
    stage, done, claimed = _attached.pop()
    placer, finished = Placer(stage), 0
    while (cell := increment(claimed, 0)) < len(done):
        needed = int(stage.grid.after[cell])
        while (finished := first_zero(done, finished, needed)) < needed:
            time.sleep(PAUSE)
        placer.place(cell)
        increment(done, cell)


class Runner:
    """Keeps one pool of workers for many calls, and reports their progress.

    `progress` is called with the patches placed so far and the total, for each call in turn.

        with Runner(jobs=4) as runner:
            results = [synthesize(sample, runner=runner) for sample in samples]
    """

    def __init__(
        self, jobs: Jobs = "auto", progress: Callable[[int, int], None] | None = None
    ) -> None:
        self.jobs = Options(jobs=jobs).jobs
        self.progress = progress
        self.workers = usable_cpus() if self.jobs == "auto" else self.jobs
        if multiprocessing.current_process().daemon:
            self.workers = 1  # a daemonic process may not have children
        self._pool: Pool | None = None
        self._placed = self._total = 0
        self._brief = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the workers. A later call starts new ones."""
        if self._pool:
            self._pool.close()
            self._pool = None

    @property
    def pool(self) -> Pool:
        if self._pool is None:
            self._pool = Pool(self.workers)
        return self._pool

    def expect(self, cells: int) -> None:
        """Begin a job of this many cells, over all its stages."""
        self._placed, self._total = 0, cells

    def run(self, stage: Stage) -> Plan:
        """Place every cell of a stage."""
        plan = self._on_pool(stage) if self._wants_pool(stage) else self._here(stage)
        self._report(len(stage.grid))
        self._placed += len(stage.grid)
        if self._brief and self._placed >= self._total:
            self._brief = False  # a job that comes back for more keeps its next pool
            self.close()
        return plan

    def advance(self, share: float) -> None:
        """Report work that is done elsewhere."""
        self._report(round(share * self._total))

    def _wants_pool(self, stage: Stage) -> bool:
        if self.workers == 1 or self.jobs != "auto":
            return self.workers > 1
        narrow = min(stage.grid.order.shape) < 3
        return not narrow and stage.work > WORTH_A_POOL["fork" if self._pool else start_method()]

    def _report(self, placed: int) -> None:
        if self.progress:
            self.progress(self._placed + placed, self._total)

    def _here(self, stage: Stage) -> Plan:
        placer = Placer(stage)
        for cell in range(len(stage.grid)):
            self._report(cell)
            placer.place(cell)
        return stage.plan()

    def _on_pool(self, stage: Stage) -> Plan:
        pool, counters = self.pool, (np.zeros(n, np.int32) for n in (len(stage.grid), 1))
        try:
            # The segment loses its name once all have attached, so no crash can leak it.
            with share((stage, *counters), self.workers) as handle:
                stage, done, _ = handle.attach()
                list(pool.map(_attach, [handle] * self.workers))
            list(pool.map(_work, [None] * self.workers, lambda: self._report(int(done.sum()))))
        except BaseException:
            self.close()
            raise
        return stage.plan()


def for_one_job(runner: Runner) -> Runner:
    """Stop the workers before the rendering, which they would cost memory and page faults."""
    runner._brief = True
    return runner


def workers_for(options: Options, runner: Runner | None) -> int:
    return (runner or Runner(options.jobs)).workers


@contextmanager
def runner_for(options: Options, runner: Runner | None) -> Iterator[Runner]:
    """The caller's runner, or one for this call alone."""
    if runner is not None:
        yield runner
        return
    # Other start methods import the calling script again, which an unguarded one cannot survive.
    # A fork is only safe while no other thread might hold a lock.
    safe = start_method() == "fork" and threading.active_count() == 1
    with Runner(options.jobs if safe or options.jobs != "auto" else 1) as own:
        yield own
