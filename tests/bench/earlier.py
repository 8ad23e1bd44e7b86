"""An earlier release, built from this repository's history, to be timed beside today's code."""

import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSION = "1.2.0"  # unless another is named
COMMITS = {"1.2.0": "6348220", "1.3.0": "07e1bdd"}


def as_released(command, version=VERSION):
    """The same command, run by a release with the same Python and libraries."""
    path = f"PYTHONPATH={installed(version)}"
    return ["env", path, sys.executable, "-m", "quiltcli", *command[1:]]


@cache
def installed(version):
    """The folder that holds the release. It is built once, and kept in the virtual environment."""
    folder = Path(sys.prefix) / f"quilt-{version}"
    if not folder.exists():
        clone = f"release-{version}"
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder]
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "-C", clone, "checkout", "-q", COMMITS[version]], check=True)
        subprocess.run([*pip, f"./{clone}"], check=True)
    return folder
