"""The compiled loops of `poisson.py`, where A is the operator mass − Δ.

All values are float32, and every sum has a fixed order. No kernel holds the GIL.

`rows` and `columns` give each fine line's two coarse neighbours, and the second one's share.
`points` are rows, columns and values.
"""

from quiltcli.raster.arrays import Array, Wrap

_Triple = tuple[Array, Array, Array]

def step(
    u: Array,
    f: Array,
    mass: Array,
    out: Array,
    stiffness: tuple[float, float],
    wrap: Wrap,
    weight: float,
) -> None:
    """Fill `out` with a weighted Jacobi step towards A u = f, or at weight 0 with f − A u."""

def enlarge(coarse: Array, rows: _Triple, columns: _Triple) -> Array:
    """Return a coarse grid interpolated bilinearly to the fine one."""

def reduce(fine: Array, rows: _Triple, columns: _Triple, out: Array) -> None:
    """Add to `out` the transpose of `enlarge`, which keeps the sum."""

def reduce_points(points: _Triple, rows: _Triple, columns: _Triple, out: Array) -> None:
    """Do what `reduce` does, for a sparse array."""

def lay_out(points: _Triple, starts: Array, rows: Array, out: Array) -> None:
    """Fill `out` with some `rows` of a sparse array.

    Its points are sorted by row, and those of row y begin at the index `starts[y]`.
    """

def dot(a: Array, b: Array) -> float:
    """Return the sum of `a * b`, added up in float64."""
