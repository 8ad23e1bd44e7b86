"""FFTW plans, and the cache of its wisdom: what FFTW has measured to be the quickest plans.

A plan changes the speed, never a decision.
"""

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
# Those, and the ones that are quick with an estimated plan.
SURVEY_SIDES = sorted([*SIDES, 224, 256, 384, 448, 560])
WORTH_MEASURING = 1.0  # seconds of transforms; measuring takes about a third of one
LARGEST_MEASURED = 320 * 320  # pixels; larger tiles would keep Ctrl-C waiting

Wisdom = tuple[bytes, ...]  # as `pyfftw.export_wisdom` gives it: three parts, one a precision


class Transforms:
    """Real transforms of one shape, on arrays of their own.

    Each runs as a pass over rows and one over columns, to skip the rows that do not matter: those
    below a patch going forward, and those where the patch would wrap around coming back.
    `inverse` reads the complex array `product`, and writes the real one `correlation`.
    """

    def __init__(
        self, shape: Pair, real: np.dtype[Any], wisdom: Wisdom | None, patch_rows: int = 1
    ) -> None:
        """Allocate the arrays in the float type `real`, and plan the transforms.

        With `wisdom`, even if empty, plans are measured; without, estimated.
        """
        if wisdom:
            pyfftw.import_wisdom(wisdom)
        flags = ["FFTW_ESTIMATE" if wisdom is None else "FFTW_MEASURE"]
        height, width = shape
        half = width // 2 + 1  # the columns of a real transform's spectrum
        padded = -(-half // 4) * 4  # so that every row is aligned
        valid = height - patch_rows + 1

        # In one block, which is large enough for huge pages: touching small ones took longest.
        block = pyfftw.empty_aligned((5, height, padded), np.result_type(real, np.complex64))
        self._row_spectra = block[0]
        spectrum = block[1]
        self.product = block[2]
        self._plane = block[3].view(real).ravel()[: height * width].reshape(shape)
        self.correlation = block[4].view(real).ravel()[: height * width].reshape(shape)
        self._spectrum = spectrum.view(real).ravel()
        self._patch_rows = patch_rows
        self._last_shape: tuple[int, ...] = ()  # `_plane` is zero outside it

        plane = self._plane
        rows = self._row_spectra[:, :half]
        self._forward_all_rows = pyfftw.FFTW(plane, rows, flags=["FFTW_ESTIMATE"])
        self._forward_patch_rows = pyfftw.FFTW(plane[:patch_rows], rows[:patch_rows], flags=flags)
        self._forward_columns = pyfftw.FFTW(self._row_spectra, spectrum, (0,), flags=flags)
        backward = partial(pyfftw.FFTW, direction="FFTW_BACKWARD", flags=flags)
        self._inverse_columns = backward(self.product, self.product, (0,))
        self._inverse_rows = backward(self.product[:valid, :half], self.correlation[:valid], (1,))

    def forward(self, values: Array) -> Array:
        """Return the spectrum of `values` padded with zeros, as interleaved reals.

        The next call overwrites it.
        """
        if values.shape != self._last_shape:
            self._plane[:] = 0
            self._row_spectra[:] = 0
            self._last_shape = values.shape
        self._plane[: values.shape[0], : values.shape[1]] = values
        if len(values) <= self._patch_rows:
            self._forward_patch_rows.execute()
        else:
            self._forward_all_rows.execute()
        self._forward_columns.execute()
        return self._spectrum

    def inverse(self) -> None:
        """Transform `product` into `correlation`, unscaled. `product` is overwritten."""
        self._inverse_columns.execute()
        self._inverse_rows.execute()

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
    """Return the user's cache folder for this program, which may not exist yet."""
    if chosen := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(chosen) / "quiltcli"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(usual).expanduser() / "quiltcli"


def learn(shape: Pair, real: np.dtype[Any], patch_rows: int, seconds: float) -> Wisdom | None:
    """Return wisdom for a shape from the cache, or measure and cache it.

    It is None if a job with so many `seconds` of transforms would not repay measuring.
    """
    name = f"fftw-{shape[1]}x{shape[0]}-{patch_rows}-{real.name}.wisdom"
    with suppress(OSError, RuntimeError):
        cached = tuple((cache_folder() / name).read_bytes().split(b"\0"))
        if len(cached) == 3 and all(pyfftw.import_wisdom(cached)[:2]):
            return cached
    if seconds < WORTH_MEASURING or shape[0] * shape[1] > LARGEST_MEASURED:
        return None
    Transforms(shape, real, (), patch_rows)  # making the plans is what measures them
    wisdom: Wisdom = pyfftw.export_wisdom()
    # A torn file fails to import and is measured again, so a plain write will do.
    with suppress(OSError, RuntimeError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        (cache_folder() / name).write_bytes(b"\0".join(wisdom))
    return wisdom
