"""A quick solver of (mass − Δ) u = 0 within one outline, along which u is given."""

from quiltcli.raster.arrays import Array

def membrane(mask: Array, pinned: Array, values: Array, mass: float) -> Array:
    """Return the float32 field that has some `values` on a uint8 mask's outline, and is 0 outside.

    `pinned` are the outline's int64 indices in the flattened mask, and must include all its pixels
    on the box's edge. The field is made in one pass from coarse to fine, so it is exact on the
    outline, and has a small, smooth error within.
    """
