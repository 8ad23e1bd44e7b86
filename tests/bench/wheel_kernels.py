"""The Linux wheel, whose kernels clang compiled for the limited API, beside a build from source."""

import subprocess
import sys
from pathlib import Path

from support import ROOT, SAMPLES
from timing import compare, ratio

JOBS = {
    "patches": ["synth", SAMPLES / "leaves.png", "-r", 8],
    "the paper preset": ["synth", SAMPLES / "leaves.png", "-r", 4, "--preset", "paper"],
    "pieces": ["material", SAMPLES / "paving"],
    "levelling": ["material", SAMPLES / "mud"],
    "an exchange": ["material", SAMPLES / "roof", "--endless"],
    "transfer": ["transfer", SAMPLES / "leaves.png", SAMPLES / "astronaut.png"],
}


def wheel(pictures, rounds):
    """The wheel in dist/ over a build from source, on one core"""
    found = list(ROOT.glob("dist/*manylinux*.whl"))
    if not found:
        print("  There is none. Run `make wheels`.")
        return
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", "wheel"]
    subprocess.run([*install, found[0]], check=True)
    for name, words in JOBS.items():
        commands = {
            f"{name}, {build}": [
                "env",
                f"PYTHONPATH={path}",
                sys.executable,
                "-m",
                "quiltcli",
                *words,
                "-j1",
                "-o",
                "out/",
            ]
            for build, path in (("source", ROOT), ("wheel", Path("wheel").resolve()))
        }
        source, built = compare(commands, 2 * rounds + 1).values()
        ratio("wheel over source", built.seconds / source.seconds)
