"""All values are float32, and every sum has a fixed order. No kernel holds the GIL.

`rows` and `columns` give each fine line's two coarse neighbours, and the second one's share.
`points` are rows, columns and values.
"""

from quiltcli.raster.arrays import Array, Wrap

_Three = tuple[Array, Array, Array]

def step(
    u: Array,
    f: Array,
    mass: Array,
    out: Array,
    stiffness: tuple[float, float],
    wrap: Wrap,
    weight: float,
) -> None:
    """A weighted Jacobi step towards A u = f, or with weight 0 the residual f - A u."""

def enlarge(coarse: Array, rows: _Three, columns: _Three) -> Array:
    """Bilinear interpolation."""

def reduce(fine: Array, rows: _Three, columns: _Three, out: Array) -> None:
    """Add to `out` the transpose of `enlarge`, which keeps the sum."""

def reduce_points(points: _Three, rows: _Three, columns: _Three, out: Array) -> None:
    """The same for a sparse array."""

def lay_out(points: _Three, starts: Array, rows: Array, out: Array) -> None:
    """Some rows of a sparse array whose points are sorted by row, and begin at `starts`."""

def dot(a: Array, b: Array) -> float: ...
