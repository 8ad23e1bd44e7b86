from quiltcli.raster.arrays import Array, Wrap

def resample(
    image: Array, out: Array, matrix: Array, wrap: Wrap, transparent: bool, low: float, high: float
) -> None:
    """Fill `out` from `image` through a flattened homography, clipped. It does not hold the GIL."""

def lanczos(image: Array, places: Array, table: Array, low: float, high: float, out: Array) -> None:
    """Fill (n, channels) `out` from places in 256ths of a pixel, but for those that are negative.

    `image` has a margin of 3 before and 5 after. `table` has 8 weights for each 256th.
    """
