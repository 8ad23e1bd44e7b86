"""Compiled loops over pixels."""

from quiltcli.raster.arrays import Array

def copy_where(old: Array, new: Array, mask: Array, marks: Array | None = None) -> None:
    """Copy the pixels under `mask` from `new` to `old`, and raise their `marks` to 1.

    All are 2D uint8. A row of an image holds its pixels' bytes, next to each other.
    """

def uses_avx2() -> bool:
    """Return whether the loops that were built for AVX2 run, and not the plain ones."""

def shrink(image: Array, factor: int) -> Array:
    """Return the rounded mean of each whole `factor` x `factor` block of an 8-bit image."""

def window_sums(values: Array, rows: Array, columns: Array, side: int) -> Array:
    """Return the int64 sum of each square window of the int32 image `values[rows][:, columns]`."""

def add_rounded(plane: Array, field: Array) -> None:
    """Add a float32 `field` to an 8-bit or 16-bit `plane` in place, rounded and clipped."""

def last_in_cells(pixels: Array) -> Array:
    """Return for each of 32 x 32 x 32 cells of colour the index of the last pixel in it, or -1.

    `pixels` is (n, 3 or more channels), of 8 or 16 bits. The result is flat, with red outermost.
    """

def outside_cells(pixels: Array, allowed: Array, found: Array) -> int:
    """Fill int64 `found` with the indices of pixels whose cell is not `allowed`, and count them."""
