"""What a run prints: paths or JSON on standard output; progress, notes and errors on the other."""

import json
import os
import sys
import threading
from typing import Any, Self

from quiltcli.jobs.files import writing
from quiltcli.jobs.inputs import STREAM, display_name
from quiltcli.jobs.job import Job, Outcome


class Reporter:
    def __init__(self, jobs: int, batch: bool, as_json: bool, quiet: bool) -> None:
        self.batch, self.as_json, self.quiet = batch, as_json, quiet
        self.noted: set[str] = set()
        self.drawing = not quiet and sys.stderr is not None and sys.stderr.isatty()
        self.bar: Any = _bar(jobs if batch else None) if self.drawing else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.drawing:
            self.bar.close()

    def patches(self, placed: int, total: int) -> None:
        if not self.batch:
            self.bar.total = total
            self.bar.update(placed - self.bar.n)

    def skipped(self, job: Job) -> None:
        self._note(f"Skipped {display_name(job.name)}: {job.outputs[0]} exists.")
        self._record(job, "skipped", {"output": job.outputs[0], "outputs": job.outputs})
        self._count()

    def finished(self, job: Job, outcome: Outcome) -> None:
        if outcome.reports and "roles" in outcome.reports[0] and not self.quiet:
            first = outcome.reports[0]
            for path, role in first["roles"].items():
                self._tell(f"{role:>10}: {path}")
            self._tell(f"{'result':>10}: {first['size'][0]}x{first['size'][1]}")
        for note in outcome.notes:
            self._note(note)
        for report in outcome.reports:
            self._record(job, "ok", {**report, "notes": list(dict.fromkeys(outcome.notes))})
            if not self.as_json and report["output"] != STREAM:
                self._print("\n".join(report["outputs"]))
        if outcome.error:
            name, message = display_name(job.name), str(outcome.error)
            named = f"{name}: " if self.batch and name not in message else ""
            self._tell(f"Error: {named}{message}")
            is_file = job.name != STREAM and job.name in job.inputs.values()
            if self.batch and is_file and not os.path.exists(job.name):
                self._note("Every file name is an input. To name the output, put -o before it.")
            self._record(job, "failed", {"error": message})
        self._count()

    def _count(self) -> None:
        if self.drawing and self.batch:
            self.bar.update()

    def _record(self, job: Job, status: str, details: dict[str, object]) -> None:
        if self.as_json:
            self._print(json.dumps({"input": job.name, "status": status} | details))

    def _note(self, note: str) -> None:
        if not self.quiet and note not in self.noted:
            self.noted.add(note)
            self._tell(f"Note: {note}")

    def _tell(self, text: str) -> None:
        if self.drawing:
            self.bar.clear()
        if sys.stderr is not None:
            print(text, file=sys.stderr)

    def _print(self, text: str) -> None:
        if self.drawing:
            self.bar.clear()
        if sys.stdout is not None:
            # As bytes: a path need not be valid in the terminal's encoding. Unbuffered, so that a
            # failed write is not tried again, with a traceback, at exit.
            with writing(STREAM), open(sys.stdout.fileno(), "wb", closefd=False) as stream:
                stream.write(os.fsencode(text + "\n"))


def _bar(files: int | None) -> Any:
    from tqdm import tqdm

    # tqdm's own thread and process lock do not mix with forking workers.
    tqdm.monitor_interval = 0
    tqdm.set_lock(threading.RLock())
    return tqdm(total=files, unit=" files" if files else " patches", leave=False, miniters=1)
