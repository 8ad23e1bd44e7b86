"""FFTW plans, and the cache of its wisdom. A plan changes the speed, never a decision."""

import os
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyfftw

from quiltcli.raster.arrays import Array, Pair

# Sides that FFTW transforms quickly.
SIDES = [8, 16, 32, 40, 64, 72, 80, 96, 128, 144, 160, 200, 240, 320, 400, 480, 640, 800, 1280]
SIDES += [1600, 2560, 3200, 5120, 6400]
SURVEY_SIDES = sorted([*SIDES, 224, 256, 384, 448, 560])  # with those that are quick untuned
WORTH_MEASURING = 1.0  # seconds of transforms; measuring takes about a third of one
LARGEST_MEASURED = 320 * 320  # larger tiles would keep Ctrl-C waiting

Wisdom = tuple[bytes, ...]


class Transforms:
    """Real transforms of one shape, on arrays of their own.

    Each runs as a pass over rows and one over columns, to skip the rows that do not matter: those
    below a patch going forward, and those where the patch would wrap around coming back.
    """

    def __init__(
        self, shape: Pair, real: np.dtype[Any], wisdom: Wisdom | None, patch_rows: int = 1
    ) -> None:
        """With `wisdom`, even if empty, plans are measured; without, estimated."""
        if wisdom:
            pyfftw.import_wisdom(wisdom)
        flags = ["FFTW_ESTIMATE" if wisdom is None else "FFTW_MEASURE"]
        half, valid = shape[1] // 2 + 1, shape[0] - patch_rows + 1
        aligned = (shape[0], -(-half // 4) * 4), np.result_type(real, np.complex64)
        # In one block, which is large enough for huge pages: touching small ones took longest.
        block = pyfftw.empty_aligned((5, *aligned[0]), aligned[1])
        self._rows, spectrum, self.product = block[:3]
        self._plane, self.correlation = (
            each.view(real).ravel()[: shape[0] * shape[1]].reshape(shape) for each in block[3:]
        )
        plane, rows, product = self._plane, self._rows[:, :half], self.product
        self._all_rows = pyfftw.FFTW(plane, rows, flags=["FFTW_ESTIMATE"])
        self._patch_rows = pyfftw.FFTW(plane[:patch_rows], rows[:patch_rows], flags=flags)
        self._columns = pyfftw.FFTW(self._rows, spectrum, (0,), flags=flags)
        back = partial(pyfftw.FFTW, direction="FFTW_BACKWARD", flags=flags)
        self._up = back(product, product, (0,))
        self._along = back(product[:valid, :half], self.correlation[:valid], (1,))
        self._spectrum, self._short = spectrum.view(real).ravel(), patch_rows
        self._filled: tuple[int, ...] = ()

    def forward(self, values: Array) -> Array:
        """The spectrum of `values` padded with zeros, as interleaved reals, until the next call."""
        if values.shape != self._filled:
            self._plane[:], self._rows[:], self._filled = 0, 0, values.shape
        self._plane[: values.shape[0], : values.shape[1]] = values
        (self._patch_rows if len(values) <= self._short else self._all_rows).execute()
        self._columns.execute()
        return self._spectrum

    def inverse(self) -> None:
        """Turn `product` into `correlation`, unscaled. It spoils `product`."""
        self._up.execute()
        self._along.execute()

    def correlate(self, a: Array, b: Array | None = None) -> None:
        """Fill `correlation`, unscaled, with the sums of a(x + v) b(x). `b` defaults to `a`."""
        spectrum = self._spectrum.view(self.product.dtype).reshape(self.product.shape)
        self.forward(a if b is None else b)
        np.conjugate(spectrum, out=self.product)
        if b is not None:
            self.forward(a)
        self.product *= spectrum
        self.inverse()


def cache_folder() -> Path:
    if chosen := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(chosen) / "quiltcli"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(usual).expanduser() / "quiltcli"


def learn(shape: Pair, real: np.dtype[Any], patch_rows: int, seconds: float) -> Wisdom | None:
    """Wisdom for a shape: from the cache, or measured if the job is long enough to repay it."""
    name = f"fftw-{shape[1]}x{shape[0]}-{patch_rows}-{real.name}.wisdom"
    with suppress(OSError, RuntimeError):
        cached = tuple((cache_folder() / name).read_bytes().split(b"\0"))
        if len(cached) == 3 and all(pyfftw.import_wisdom(cached)[:2]):
            return cached
    if seconds < WORTH_MEASURING or shape[0] * shape[1] > LARGEST_MEASURED:
        return None
    Transforms(shape, real, (), patch_rows)
    wisdom: Wisdom = pyfftw.export_wisdom()
    # A torn file fails to import and is measured again, so a plain write will do.
    with suppress(OSError, RuntimeError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        (cache_folder() / name).write_bytes(b"\0".join(wisdom))
    return wisdom
