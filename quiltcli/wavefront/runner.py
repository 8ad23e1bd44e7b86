"""The diagonal wavefront (Raad and Galerne, Algorithm 4), without a barrier between diagonals.

Workers claim cells in diagonal order from a shared counter. A cell starts as soon as all cells up
to the last one it overlaps are finished.
"""

import multiprocessing
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self, TypeVar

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

# Seconds of work from which a stage is worth starting a pool for, by start method.
MIN_POOL_WORK = {"fork": 0.1, "forkserver": 1.0, "spawn": 1.5}
MIN_POOL_GRID_SIDE = 3  # cells; in a narrower grid, too few can be placed at the same time
POLL_SECONDS = 5e-5  # a worker's sleep while the cells that it needs are unfinished

Item = TypeVar("Item")
Made = TypeVar("Made")

# In a worker, between `_attach` and `_place_cells`: the stage, a flag for each cell that is set
# once it is done, and the counter from which cells are claimed.
_attached: list[tuple[Stage, Array, Array]] = []


def _attach(handle: Handle) -> None:
    """In a worker, map the shared stage into this process."""
    _attached.append(handle.attach())


def _place_cells(_: None) -> None:
    """In a worker, claim and place cells of the attached stage until none is left."""
    stage, done, next_cell = _attached.pop()
    placer = Placer(stage)
    finished = 0  # all cells before this one are known to be done
    while (cell := increment(next_cell, 0)) < len(done):
        needed = int(stage.grid.after[cell])
        while (finished := first_zero(done, finished, needed)) < needed:
            time.sleep(POLL_SECONDS)
        placer.place(cell)
        increment(done, cell)


class Runner:
    """Keeps one pool of workers for many calls, and reports their progress.

    Pass it to a call as `runner=`. The workers start when they are first needed, and stop at
    `close` or at the end of a `with` block. The pixels do not depend on their number.

    Parameters
    ----------
    jobs : int or "auto", default "auto"
        The number of worker processes, from 1 to 256. With 1, all work is done in this process.
        "auto" uses every available CPU, for work that is large enough to gain from them.
    progress : callable, optional
        Called as `progress(placed, total)` with counts of patches, for each call in turn.

    Attributes
    ----------
    jobs, progress
        As given.
    workers : int
        The number of workers that `jobs` comes to here.

    Raises
    ------
    OptionError
        If `jobs` is out of range.

    Examples
    --------
    >>> import numpy as np, quiltcli
    >>> sample = np.random.default_rng(0).integers(256, size=(32, 32, 3), dtype=np.uint8)
    >>> shares = []
    >>> with quiltcli.Runner(1, lambda placed, total: shares.append(placed / total)) as runner:
    ...     result = quiltcli.synthesize(sample, ratio=2, runner=runner)
    >>> shares[-1]
    1.0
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
        self._placed = 0  # cells in the finished stages of the current job
        self._total = 0  # cells in all its stages
        self._close_after_job = False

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
        """The pool of workers, which is started on first use."""
        if self._pool is None:
            self._pool = Pool(self.workers)
        return self._pool

    def expect(self, cells: int) -> None:
        """Begin counting the progress of a job that has `cells` cells in all its stages."""
        self._placed = 0
        self._total = cells

    def run(self, stage: Stage) -> Plan:
        """Place a patch in every cell of `stage`, and return the plan."""
        plan = self._run_on_pool(stage) if self._wants_pool(stage) else self._run_here(stage)
        self._finish(len(stage.grid))
        return plan

    def map(
        self,
        function: Callable[[Item], Made],
        items: Iterable[Item],
        sizes: Sequence[int],
        work: float,
    ) -> list[Made]:
        """Return `function(item)` for each of some separate items, in order.

        Each counts as its size in the progress. `work` is their rough seconds on one core.
        """
        on_pool = len(sizes) > 1 and self._gains_from_pool(work)
        results = {}
        try:
            made = self.pool.map(function, items) if on_pool else enumerate(map(function, items))
            for index, result in made:
                results[index] = result
                self._finish(sizes[index])
        except BaseException:
            self.close()
            raise
        return [results[index] for index in range(len(sizes))]

    @contextmanager
    def counted_as(self, size: int) -> Iterator[None]:
        """Count a job that runs within the block as `size` of the progress of the current one."""
        progress, placed, total = self.progress, self._placed, self._total
        if progress:
            self.progress = lambda done, whole: progress(placed + size * done // whole, total)
        try:
            yield
        finally:
            self.progress, self._placed, self._total = progress, placed, total
        self._finish(size)

    def advance(self, share: float) -> None:
        """Report that `share` of the job, from 0 to 1, has been done outside `run`."""
        self._report(round(share * self._total))

    def _wants_pool(self, stage: Stage) -> bool:
        """Return whether to run a stage on the pool, rather than in this process."""
        narrow = min(stage.grid.order.shape) < MIN_POOL_GRID_SIDE
        return self._gains_from_pool(0 if narrow else stage.work)

    def _gains_from_pool(self, work: float) -> bool:
        """Return whether to use the pool for what would take `work` seconds on one core."""
        if self.workers == 1:
            return False
        if self.jobs != "auto":
            return True
        method = "fork" if self._pool else start_method()  # a running pool counts as the cheapest
        return work > MIN_POOL_WORK[method]

    def _finish(self, cells: int) -> None:
        """Count some cells as placed, and stop the workers if they are needed no more."""
        self._report(cells)
        self._placed += cells
        if self._close_after_job and self._placed >= self._total:
            self._close_after_job = False  # a job that comes back for more keeps its next pool
            self.close()

    def _report(self, placed: int) -> None:
        """Tell `progress` that this many cells of the current stage are placed."""
        if self.progress:
            self.progress(self._placed + placed, self._total)

    def _run_here(self, stage: Stage) -> Plan:
        """Place the cells one after another, in this process."""
        placer = Placer(stage)
        for cell in range(len(stage.grid)):
            self._report(cell)
            placer.place(cell)
        return stage.plan()

    def _run_on_pool(self, stage: Stage) -> Plan:
        """Move the stage into shared memory, and let all workers place its cells."""
        pool = self.pool
        done = np.zeros(len(stage.grid), np.int32)
        next_cell = np.zeros(1, np.int32)

        def report_done() -> None:
            """Report how many cells the workers have finished."""
            self._report(int(done.sum()))

        try:
            # The memory loses its name once all have attached, so no later crash can leak it.
            with share((stage, done, next_cell), self.workers) as handle:
                stage, done, _ = handle.attach()
                list(pool.map(_attach, [handle] * self.workers))
            list(pool.map(_place_cells, [None] * self.workers, tick=report_done))
        except BaseException:
            self.close()
            raise
        return stage.plan()


def close_after_next_job(runner: Runner) -> Runner:
    """Make `runner` stop its workers once the next job's cells are placed, and return it.

    Idle workers would cost the rendering memory and page faults.
    """
    runner._close_after_job = True
    return runner


def workers_for(options: Options, runner: Runner | None) -> int:
    """Return how many workers a call may use: its runner's, or else as `options.jobs` says."""
    return (runner or Runner(options.jobs)).workers


@contextmanager
def runner_for(options: Options, runner: Runner | None) -> Iterator[Runner]:
    """Yield the caller's runner, or else a new one that is closed when the block ends."""
    if runner is not None:
        yield runner
        return
    # Other start methods import the calling script again, which an unguarded one cannot survive.
    # A fork is only safe while no other thread might hold a lock.
    can_fork = start_method() == "fork" and threading.active_count() == 1
    jobs = options.jobs
    if jobs == "auto" and not can_fork:
        jobs = 1
    with Runner(jobs) as own:
        yield own
