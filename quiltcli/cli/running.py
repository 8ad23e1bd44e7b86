"""Running a command's jobs, with their reports and the exit status."""

import gc
from collections.abc import Callable
from contextlib import closing

from quiltcli.cli.report import Reporter
from quiltcli.errors import OptionError, QuiltError
from quiltcli.jobs.batch import is_done, run_jobs
from quiltcli.jobs.flags import Flags
from quiltcli.jobs.job import Job
from quiltcli.jobs.request import Request
from quiltcli.wavefront.runner import Runner


def run(plan: Callable[[Request], list[Job]], flags: Flags) -> None:
    gc.freeze()
    gc.enable()
    request, status = Request(flags), 0
    request.check(jobs := plan(request))
    with (
        Reporter(len(jobs), request.batch, flags["json"], flags["quiet"]) as reporter,
        Runner(flags["jobs"], reporter.patches if reporter.drawing else None) as runner,
    ):
        waiting = []
        for job in jobs:
            if flags["skip_existing"] and is_done(job):
                reporter.skipped(job)
            else:
                waiting.append(job)
        with closing(run_jobs(waiting, runner, flags["scheduler"])) as outcomes:
            for job, outcome in zip(waiting, outcomes):
                reporter.finished(job, outcome)
                if outcome.error:
                    status = 1 if request.batch else exit_status(outcome.error)
    if status:
        raise SystemExit(status)


def exit_status(error: QuiltError) -> int:
    return 2 if isinstance(error, OptionError) else 1
