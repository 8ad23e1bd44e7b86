"""Builds the Cython kernels. Everything else is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0", "-fno-math-errno"]
# A fused multiply-add rounds differently, so pixels would depend on the CPU. The search only
# shortlists with floats, and may use it.
EXACT = [] if sys.platform == "win32" else ["-ffp-contract=off"]
DIRECTIVES = dict.fromkeys(("boundscheck", "wraparound", "initializedcheck"), False)
DIRECTIVES["cdivision"] = True

KERNELS = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix()],
        depends=[header.as_posix() for header in Path("quiltcli").rglob("*.h")],
        extra_compile_args=FLAGS + EXACT * (path.parent.name != "search"),
        include_dirs=["quiltcli/raster"],
    )
    for path in sorted(Path("quiltcli").rglob("*.pyx"))
]

if __name__ == "__main__":  # tools/wheels.py takes the above
    setup(
        ext_modules=cythonize(KERNELS, compiler_directives=DIRECTIVES),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
