"""Builds a wheel for each system into dist/, all on Linux. `make wheels` runs it.

The kernels are compiled by Zig's clang for Python's limited API, so one wheel serves every Python
from 3.11 on. They are added to a wheel of the rest, which setuptools makes from pyproject.toml.
"""

import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from Cython.Build import cythonize

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "wheels"
WINDOWS_PYTHON = ROOT / "build" / "windows-python"  # for its headers and python3.lib
OWN_HEADERS = sysconfig.get_path("include")  # the limited API is the same on Linux and macOS
CPU_FEATURES = ROOT / "tools" / "cpu_features.c"
COMMON_FLAGS = "-shared", "-s", "-DNDEBUG", "-DPy_LIMITED_API=0x030B0000", "-fwrapv"


class System(NamedTuple):
    """What one wheel is built for."""

    tag: str
    target: str  # as Zig calls it
    extension: str
    flags: tuple[str, ...]


SYSTEMS = [
    System(
        "manylinux_2_17_x86_64",
        "x86_64-linux-gnu.2.17",
        ".abi3.so",
        (f"-I{OWN_HEADERS}", "-fomit-frame-pointer", "-fno-stack-protector"),
    ),
    System(
        "macosx_11_0_arm64",
        "aarch64-macos.11.0",
        ".abi3.so",
        (f"-I{OWN_HEADERS}", "-undefined", "dynamic_lookup"),
    ),
    System(
        "win_amd64",
        "x86_64-windows-gnu",
        ".pyd",
        (f"-I{WINDOWS_PYTHON}/include", "-DMS_WIN64", f"{WINDOWS_PYTHON}/libs/python3.lib"),
    ),
]


def run(*words: object) -> None:
    """Run a module of this Python."""
    subprocess.run([sys.executable, "-m", *map(str, words)], check=True)


def without_kernels() -> Path:
    """Copy the source into WORK, go there, and return the folder of its unpacked wheel."""
    shutil.rmtree(WORK, ignore_errors=True)
    built = shutil.ignore_patterns("*.c", "*.so", "*.pyd", "__pycache__")
    shutil.copytree(ROOT / "quiltcli", WORK / "quiltcli", ignore=built)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, WORK)
    os.chdir(WORK)
    run("pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "-w", "pure", ".")
    run("wheel", "unpack", "-d", "unpacked", next(Path("pure").iterdir()))
    return next(Path("unpacked").iterdir())


def build(system: System, pure: Path, kernels: list) -> None:
    """Compile the kernels for a system, and pack them with the rest."""
    folder = Path(shutil.copytree(pure, Path(system.tag, pure.name)))

    def compile_kernel(kernel) -> None:
        (source,) = map(Path, kernel.sources)
        flags = [*kernel.extra_compile_args, *(f"-I{each}" for each in kernel.include_dirs)]
        output = source.with_suffix(system.extension)
        words = "-target", system.target, source, CPU_FEATURES, *COMMON_FLAGS, *flags, *system.flags
        run("ziglang", "cc", *words, "-o", output)  # with files beside it that no wheel needs
        shutil.move(output, folder / output)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_kernel, kernels))
    record = next(folder.glob("*.dist-info/WHEEL"))
    text = record.read_text().replace("py3-none-any", f"cp311-abi3-{system.tag}")
    record.write_text(text.replace("Root-Is-Purelib: true", "Root-Is-Purelib: false"))
    run("wheel", "pack", "-d", ROOT / "dist", folder)


def main() -> None:
    """Replace the wheels in dist/."""
    (ROOT / "dist").mkdir(exist_ok=True)
    for old in ROOT.glob("dist/quiltcli-*.whl"):
        old.unlink()
    pure = without_kernels()
    setup = runpy.run_path(str(ROOT / "setup.py"))
    kernels = cythonize(setup["KERNELS"], compiler_directives=setup["DIRECTIVES"], quiet=True)
    for system in SYSTEMS:
        build(system, pure, kernels)


if __name__ == "__main__":
    main()
