"""FFTW plans, and the cache of its wisdom. A plan changes the speed, never a decision."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyfftw

from quiltcli.engine.arrays import Array, Pair

WORTH_MEASURING = 1.0  # seconds of transforms; measuring takes about a third of one
LARGEST_MEASURED = 320 * 320  # larger tiles would keep Ctrl-C waiting

Wisdom = tuple[bytes, ...]


class Transforms:
    """A forward and an inverse real transform of one shape, on arrays of their own."""

    def __init__(self, shape: Pair, real: np.dtype[Any], wisdom: Wisdom | None) -> None:
        """With `wisdom`, even if empty, plans are measured; without, estimated."""
        if wisdom:
            pyfftw.import_wisdom(wisdom)
        flags = "FFTW_ESTIMATE" if wisdom is None else "FFTW_MEASURE"
        half = (shape[0], shape[1] // 2 + 1), np.result_type(real, np.complex64)
        self._plane, self.correlation = (pyfftw.empty_aligned(shape, real) for _ in range(2))
        spectrum, self.product = (pyfftw.empty_aligned(*half) for _ in range(2))
        self._forward = pyfftw.FFTW(self._plane, spectrum, (0, 1), flags=[flags])
        self.inverse = pyfftw.FFTW(self.product, self.correlation, (0, 1), "FFTW_BACKWARD", [flags])
        self._spectrum = spectrum.view(real).ravel()
        self._filled = shape  # planning leaves rubbish in the arrays

    def forward(self, values: Array) -> Array:
        """The spectrum of `values` padded with zeros, as interleaved reals, until the next call."""
        if values.shape != self._filled:
            self._plane[:], self._filled = 0, values.shape
        self._plane[: values.shape[0], : values.shape[1]] = values
        self._forward.execute()
        return self._spectrum


def cache_folder() -> Path:
    if chosen := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(chosen) / "quiltcli"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(usual).expanduser() / "quiltcli"


def learn(shape: Pair, real: np.dtype[Any], seconds: float) -> Wisdom | None:
    """Wisdom for a shape: from the cache, or measured if the job is long enough to repay it."""
    name = f"fftw-{shape[1]}x{shape[0]}-{real.name}.wisdom"
    with suppress(OSError, RuntimeError):
        cached = tuple((cache_folder() / name).read_bytes().split(b"\0"))
        if len(cached) == 3 and all(pyfftw.import_wisdom(cached)[:2]):
            return cached
    if seconds < WORTH_MEASURING or shape[0] * shape[1] > LARGEST_MEASURED:
        return None
    Transforms(shape, real, ())
    wisdom: Wisdom = pyfftw.export_wisdom()
    # A torn file fails to import and is measured again, so a plain write will do.
    with suppress(OSError, RuntimeError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        (cache_folder() / name).write_bytes(b"\0".join(wisdom))
    return wisdom
