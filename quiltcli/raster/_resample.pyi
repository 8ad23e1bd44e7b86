from quiltcli.raster.arrays import Array, Wrap

def resample(
    image: Array, out: Array, matrix: Array, wrap: Wrap, transparent: bool, low: float, high: float
) -> None:
    """Fill `out` from `image` through a flattened homography, clipped. It does not hold the GIL."""
