"""What a run prints: paths or JSON on standard output, and all else on standard error."""

import json
import os
import sys
import threading
from collections import Counter
from typing import Any, Self

from quiltcli.cli.tally import Status, status_of, tally_text
from quiltcli.cli.wording import worded
from quiltcli.jobs.inputs.pictures import STREAM, display_name
from quiltcli.jobs.job import Job, Outcome, Report
from quiltcli.jobs.outputs.files import write_errors_for_user

# The share by which a result's ground may differ from the sample's without a word. Stretching a
# pattern to close at the wrap usually changes it by less.
SAME_GROUND = 0.04


class Reporter:
    """Prints what became of each job, and draws a progress bar on a terminal.

    The bar counts the jobs of a batch, or else the patches of the one job.
    """

    def __init__(self, job_count: int, *, batch: bool, as_json: bool, quiet: bool) -> None:
        self.batch = batch
        self.as_json = as_json
        self.quiet = quiet
        self.counts: Counter[Status] = Counter()
        self.has_bar = not quiet and sys.stderr is not None and sys.stderr.isatty()
        self.bar: Any = None
        if self.has_bar:
            self.bar = _progress_bar(job_count if batch else None)

    def __enter__(self) -> Self:
        """Return the reporter."""
        return self

    def __exit__(self, *_: object) -> None:
        """Remove the progress bar."""
        if self.has_bar:
            self.bar.close()

    def patches_placed(self, placed: int, total: int) -> None:
        """Move the bar of a single job. Call this only if there is a bar."""
        if not self.batch:
            self.bar.total = total
            self.bar.update(placed - self.bar.n)

    def left_out(self, results: list[str]) -> None:
        """Report the inputs that are results of an earlier run, and get no job."""
        for path in () if self.quiet else results:
            self._to_stderr(f"Note: Left out {path}, which is the result of an earlier run.")

    def skipped(self, job: Job) -> None:
        """Report a job that --skip-existing left out."""
        self.counts["skipped"] += 1
        if not self.quiet:
            self._to_stderr(f"Note: Skipped {display_name(job.name)}: {job.outputs[0]} exists.")
        self._print_json(job, "skipped", {"output": job.outputs[0], "outputs": job.outputs})
        self._count_job()

    def finished(self, job: Job, outcome: Outcome) -> None:
        """Report a job that ran: a material's roles, the notes, each variant, and any error."""
        if outcome.reports and "roles" in outcome.reports[0] and not self.quiet:
            self._show_roles(outcome.reports[0], outcome.coverage)
        notes = list(dict.fromkeys(map(worded, outcome.notes)))
        for note in notes:
            self._note(job, note)
        for report in outcome.reports:
            self.counts[status_of(report)] += 1
            self._print_json(job, "ok", {**report, "notes": notes})
            if not self.as_json and report["output"] != STREAM:
                self._to_stdout("\n".join(report["outputs"]))
        if outcome.error:
            self.counts["failed"] += 1
            self._show_error(job, worded(outcome.error.args[0]))
        self._count_job()

    def sum_up(self, page: str | None) -> None:
        """End the run with where its review page is, and for a batch, with how its results went."""
        if page and not self.quiet:
            self._to_stderr(f"Review it in {page}")
        if self.batch and not self.quiet:
            self._to_stderr(tally_text(self.counts))

    def _show_roles(self, report: Report, coverage: tuple[float, float]) -> None:
        """List the role that each map of a material was given, and what the result covers."""
        for path, role in report["roles"].items():
            self._to_stderr(f"{role:>10}: {path}")
        width, height = report["size"]
        self._to_stderr(f"{'result':>10}: {width}x{height}{_coverage_text(*coverage)}")

    def _show_error(self, job: Job, message: str) -> None:
        """Report a job's failure. In a batch, the line always says which input it is about."""
        name = display_name(job.name)
        prefix = f"{name}: " if self.batch and name not in message else ""
        self._to_stderr(f"Error: {prefix}{message}")
        # As in `quilt synth in.png out.png`, which is a batch of two.
        is_file = job.name != STREAM and job.name in job.inputs.values()
        if self.batch and is_file and not os.path.exists(job.name):
            self._note(job, "Every file name is an input. To name the output, put -o before it.")
        self._print_json(job, "failed", {"error": message})

    def _count_job(self) -> None:
        """Move the bar of a batch on by one job."""
        if self.has_bar and self.batch:
            self.bar.update()

    def _print_json(self, job: Job, status: str, details: dict[str, object]) -> None:
        """Print one line of JSON about a job, if --json asks for it."""
        if self.as_json:
            self._to_stdout(json.dumps({"input": job.name, "status": status} | details))

    def _note(self, job: Job, note: str) -> None:
        """Show a note. In a batch, it begins with the input that it is about."""
        prefix = f"{display_name(job.name)}: " if self.batch else ""
        if not self.quiet:
            self._to_stderr(f"Note: {prefix}{note}")

    def _to_stderr(self, text: str) -> None:
        """Print a line on standard error."""
        if self.has_bar:
            self.bar.clear()
        if sys.stderr is not None:
            print(text, file=sys.stderr)

    def _to_stdout(self, text: str) -> None:
        """Print a line on standard output."""
        if self.has_bar:
            self.bar.clear()
        if sys.stdout is None:
            return
        # As bytes: a path need not be valid in the terminal's encoding. Past the buffer of
        # sys.stdout, so that a failed write is not tried again, with a traceback, at exit.
        with write_errors_for_user(STREAM), open(sys.stdout.fileno(), "wb", closefd=False) as file:
            file.write(os.fsencode(text + "\n"))


def _coverage_text(across: float, down: float) -> str:
    """Return the words for how much ground a result covers, or none if it is the sample's."""
    if max(abs(across - 1), abs(down - 1)) < SAME_GROUND:
        return ""
    wide = f"{round(across, 2):g}"
    high = f"{round(down, 2):g}"
    if wide == high:
        return f", which covers {wide} times the sample's width and height"
    return f", which covers {wide} times the sample's width and {high} times its height"


def _progress_bar(file_count: int | None) -> Any:
    """Return a tqdm bar that counts so many files, or else patches."""
    from tqdm import tqdm

    # tqdm's own thread and process lock do not mix with forking workers.
    tqdm.monitor_interval = 0
    tqdm.set_lock(threading.RLock())
    unit = " files" if file_count else " patches"
    return tqdm(total=file_count, unit=unit, leave=False, miniters=1)
