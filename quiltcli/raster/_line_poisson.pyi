"""The compiled loop of `line_poisson.py`, where A is the operator mass − Δ."""

from quiltcli.raster.arrays import Array

def relax_spans(
    u: Array,
    scratch: Array,
    rows: Array,
    points: tuple[Array, Array, Array],
    point_starts: Array,
    spans: tuple[Array, Array],
    mass: float,
    weights: Array,
    wraps: bool,
) -> None:
    """Take a Jacobi step towards A u = f for each of an even number of `weights`, within spans.

    `u` has those `rows` of the grid, at least 2 wide, and is changed in place. `scratch` is
    (2, steps + 2, width). f is zero but for the `points`: rows, columns and values, which lie in
    the spans, and of which those of row y begin at `point_starts[y]`. `spans` has each row's range
    of spans, and each span's range of columns. `wraps` says whether left meets right.
    """
