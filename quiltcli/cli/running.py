"""Running a command's jobs, with their reports and the exit status."""

import gc
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from typing import TYPE_CHECKING

from quiltcli.cli.report import Reporter
from quiltcli.errors import OptionError, QuiltError
from quiltcli.jobs.flags import Flags
from quiltcli.jobs.job import Job, Outcome
from quiltcli.jobs.request import Request
from quiltcli.jobs.running.batch import is_done, run_jobs
from quiltcli.wavefront.runner import Runner

if TYPE_CHECKING:
    from quiltcli.cli.review import Page

    Listeners = list[Reporter | Page]  # those that hear what became of each job

FAILURE_STATUS = 1  # a job failed
USAGE_STATUS = 2  # the command line is wrong, as for Click's own errors


def run(plan_jobs: Callable[[Request], list[Job]], flags: Flags) -> None:
    """Plan, check, run and report a command's jobs. Raise SystemExit if any of them failed."""
    # Collection was off during the imports, and need never look at what they made.
    gc.freeze()
    gc.enable()
    request = Request(flags)
    jobs = plan_jobs(request)
    request.check(jobs)
    status = 0
    reporter = Reporter(len(jobs), batch=request.batch, as_json=flags["json"], quiet=flags["quiet"])
    progress = reporter.patches_placed if reporter.has_bar else None
    with reporter, _page_for(request) as page, Runner(flags["jobs"], progress) as runner:
        listeners: Listeners = [reporter, page] if page else [reporter]
        reporter.left_out(request.left_out)
        if flags["skip_existing"]:
            jobs = _skip_done(jobs, listeners)
        with closing(run_jobs(jobs, runner, flags["scheduler"])) as outcomes:
            for job, outcome in zip(jobs, outcomes):
                _note_stale_maps(job, outcome)
                for each in listeners:
                    each.finished(job, outcome)
                if outcome.error:
                    status = FAILURE_STATUS if request.batch else exit_status(outcome.error)
        if page:
            page.write()
        reporter.sum_up(flags["report"])
    if status:
        raise SystemExit(status)


def exit_status(error: QuiltError) -> int:
    """Return the exit status of a run that ends with this error."""
    return USAGE_STATUS if isinstance(error, OptionError) else FAILURE_STATUS


def _page_for(request: Request) -> AbstractContextManager["Page | None"]:
    """Return the review page, if one was asked for."""
    path = request.flags["report"]
    if not path:
        return nullcontext()
    from quiltcli.cli.review import Page

    return Page(path, batch=request.batch)


def _note_stale_maps(job: Job, outcome: Outcome) -> None:
    """Add notes on the maps that earlier runs left beside a material that was just written."""
    if job.in_manifest:
        from quiltcli.jobs.downloads.stale import stale_notes

        outcome.notes += stale_notes(job, outcome.reports)


def _skip_done(jobs: list[Job], listeners: "Listeners") -> list[Job]:
    """Report the jobs whose outputs all exist as skipped, and return the others."""
    remaining = []
    for job in jobs:
        if is_done(job):
            for each in listeners:
                each.skipped(job)
        else:
            remaining.append(job)
    return remaining
