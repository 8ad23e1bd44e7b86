"""The compiled loops over a normal map's pixels."""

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

def tilt_through(
    pixels: Array, x_channel: int, tilts: Array, which: Array | None, there: Array, back: Array
) -> None:
    """Tilt the x and y of 8-bit or 16-bit normals in place, as seen through a pair of curves.

    `pixels`, `tilts` and `which` are as in `transform`. `there` is (2, values) float64: what each
    stored x and y stands for, from 0 to 65535. `back` is (2, 65536): the stored value for each.
    """
