"""The compiled resampling filters of `warp.py` and `sampler.py`. Neither holds the GIL."""

from quiltcli.raster.arrays import Array, Wrap

def resample(
    image: Array, out: Array, matrix: Array, wrap: Wrap, transparent: bool, low: float, high: float
) -> None:
    """Fill `out` from `image` through a flattened homography, by a Catmull-Rom filter.

    Values are clipped to `low` and `high`. If `transparent`, the last channel weights the others.
    """

def lanczos(image: Array, places: Array, table: Array, low: float, high: float, out: Array) -> None:
    """Fill (n, channels) `out` from places in 256ths of a pixel, and skip negative places.

    `image` has a margin of 3 before and 5 after. `table` has 8 weights for each 256th.
    Values are clipped to `low` and `high`.
    """
