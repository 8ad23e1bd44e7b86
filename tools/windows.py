"""Installs the Windows wheel under Wine, and tests it there. `make test-windows` runs it.

    windows.py [PYTEST'S ARGUMENTS]

Without arguments it runs all the tests, and compares the README's pictures with this system's.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

import numpy as np  # noqa: E402
from manual import run_examples  # noqa: E402
from support import load  # noqa: E402

PREFIX = ROOT / "build" / "wine"
DRIVE = PREFIX / "drive_c"  # all work is on C:, since Z: would show Linux's /proc
PROJECT = DRIVE / "project"
ENVIRONMENT = {
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree,mshtml=;ucrtbase=n,b",  # no downloads, and Microsoft's C library
    "WINEPATH": r"C:\python;C:\python\Library\bin;C:\python\Scripts",
    "LANG": "C.UTF-8",
    **{name: os.environ[name] for name in ("PATH", "HOME")},
}
README_SCRIPT = (
    "import sys, pathlib; sys.path.insert(0, 'tests'); import manual; "
    "manual.run_examples('README.md', pathlib.Path('readme').resolve())"
)


def wine(*words: str) -> None:
    """Run a Windows program in the project's copy, and end if it fails."""
    # Wine needs pipes: its Python cannot start on a file or a terminal of Linux's.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["wine", *words], cwd=PROJECT, env=ENVIRONMENT, **pipes) as process:
        while output := process.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    if process.returncode:
        raise SystemExit(process.returncode)


def set_up() -> None:
    """Make a Windows with Python and the tests' packages, unless there is one."""
    done = PREFIX / "installed"
    if done.exists() and done.stat().st_mtime > (ROOT / "pyproject.toml").stat().st_mtime:
        return
    shutil.rmtree(PREFIX, ignore_errors=True)
    PROJECT.mkdir(parents=True)
    subprocess.run(["wine", "wineboot", "--init"], env=ENVIRONMENT, check=True)
    wine("winecfg", "-v", "win10")
    # Conda's lib/ would be taken for Lib/.
    shutil.copytree(ROOT / "build/windows-python", DRIVE / "python", ignore=_only_top_lib)
    # pip goes by this system's markers, and so would leave colorama out.
    wanted = f"{_wheel()}[test]", "colorama"
    platform = "--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:"
    download = "-m", "pip", "download", "-q", *platform, "-d", DRIVE / "wheels"
    subprocess.run([sys.executable, *download, *wanted], check=True)
    wine("python", "-m", "ensurepip")
    wine("python", "-m", "pip", "install", "-q", "--no-index", "-f", r"C:\wheels", "quiltcli[test]")
    done.touch()


def _only_top_lib(folder: str, _: list[str]) -> list[str]:
    return ["lib"] if folder.endswith("windows-python") else []


def _wheel() -> Path:
    return next(ROOT.glob("dist/quiltcli-*-win_amd64.whl"))


def install() -> None:
    """Install the wheel anew, and copy the tests with what they read, but not the source."""
    shutil.rmtree(PROJECT)
    for name in ("tests", "samples", "docs", "tools"):
        shutil.copytree(ROOT / name, PROJECT / name, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (ROOT / "README.md", ROOT / "pyproject.toml", _wheel()):
        shutil.copy(path, PROJECT)
    wine("python", "-m", "pip", "install", "-q", "--no-deps", "--force-reinstall", _wheel().name)


def compare_readme() -> None:
    """End with an error unless the README's commands make the same pixels on both systems."""
    there = PROJECT / "readme"
    there.mkdir()
    wine("python", "-c", README_SCRIPT)
    with tempfile.TemporaryDirectory() as here:
        run_examples("README.md", Path(here))
        names = [path.relative_to(here) for path in Path(here).rglob("*.[jp][pn]g")]
        names = [name for name in names if name.parts[0] != "samples"]
        differing = [
            str(name)
            for name in names
            if not np.array_equal(load(Path(here, name)), load(there / name))
        ]
    if differing or not names:
        raise SystemExit(f"These differ between Windows and here: {differing}")
    print(f"The README's {len(names)} pictures have the same pixels on both systems.")


def main(arguments: list[str]) -> None:
    """Set up, install and test."""
    set_up()
    install()
    if not arguments:
        compare_readme()
    wine("python", "-m", "pytest", "-q", "-rsfE", "-n", "auto", "--dist", "worksteal", *arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
