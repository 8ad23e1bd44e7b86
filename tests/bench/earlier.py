"""An earlier release, built from this repository's history, to be timed beside today's code."""

import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSION = "1.2.0"
COMMIT = "6348220"


def as_released(command):
    """The same command, run by that release with the same Python and libraries."""
    return ["env", f"PYTHONPATH={installed()}", sys.executable, "-m", "quiltcli", *command[1:]]


@cache
def installed():
    """The folder that holds the release. It is built once, and kept in the virtual environment."""
    folder = Path(sys.prefix) / f"quilt-{VERSION}"
    if not folder.exists():
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder]
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, "release"], check=True)
        subprocess.run(["git", "-C", "release", "checkout", "-q", COMMIT], check=True)
        subprocess.run([*pip, "./release"], check=True)
    return folder
