"""Counting how a run's results went."""

from collections import Counter
from typing import Literal, cast

from quiltcli.jobs.job import Report

Status = Literal["good", "repeat", "check", "done", "failed", "skipped"]
LABELS: dict[Status, str] = {
    "good": "good",
    "repeat": "repeat",
    "check": "to check",
    "done": "done",  # by a command that gives no verdict
    "failed": "failed",
    "skipped": "skipped",
}


def status_of(report: Report) -> Status:
    """Return how a variant that was written went."""
    return cast(Status, report.get("verdict", "done"))


def tally_text(counts: Counter[Status]) -> str:
    """Return a line such as "12 good, 2 to check, 1 failed."."""
    return ", ".join(f"{counts[key]} {label}" for key, label in LABELS.items() if counts[key]) + "."
