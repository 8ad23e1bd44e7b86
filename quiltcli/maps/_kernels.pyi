"""The compiled loop over a normal map's pixels."""

from quiltcli.raster.arrays import Array

def transform(
    pixels: Array, tilts: Array | None, which: Array | None, zero: float, unit: float
) -> None:
    """Tilt and renormalise encoded normals, in place.

    `pixels` is contiguous (n, 3 or more), of uint8, uint16 or float64. `zero` is the value that
    encodes a component of 0. `tilts`, if given, is (matrices, 4): 2x2 matrices that multiply
    (y, x). `which` has each pixel's int32 index into them; without it, all use the first.
    The vectors are then scaled to the length `unit`, unless that is 0.
    """
