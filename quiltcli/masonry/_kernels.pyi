"""`pieces` are a wall's fields, boxes, maps, middles, size and wrap. No kernel holds the GIL."""

from quiltcli.raster.arrays import Array, Pair, Wrap

_Pieces = tuple[Array, Array, Array, Array, Pair, Wrap]

def cheapest_course(
    at: Array, widths: Array, costs: Array, pieces: Array, again: Array, start: int, wraps: bool
) -> tuple[float, Array, Array]:
    """The cost, the joints and the offers taken, from `start` once around or past the end.

    A joint costs `at` its place. From each place, the offers have `widths`, `costs` and `pieces`.
    A piece costs `again` more if it is the last one laid, the one before that, and so on.
    """

class Echoes:
    """Counts the offsets between doubles: of cells in `bins`, for `most` of `count` pieces each."""

    def __init__(self, bins: Array, shape: Pair, count: int, most: int) -> None: ...

def assign(
    pieces: Array,
    costs: Array,
    middles: Array,
    models: Array,
    count: int,
    periods: Array,
    weights: tuple[float, ...],
    echoes: Echoes,
    sweeps: int,
    key: int,
) -> Array:
    """Each cell's best candidate, as all are reconsidered in turn with less and less luck.

    Cells are sorted by row, and near if 1 apart. The weights are of use, near doubles, a model's
    doubles and echoes.
    """

def claim(pieces: _Pieces, reach: Array, owners: Array, top: int, bottom: int) -> None:
    """Give each point in some rows of a grid to the piece within reach whose field is lowest."""

def pulls(pieces: _Pieces, owners: Array, surprise: float) -> tuple[Array, Array]:
    """Each piece's normal equations for the change of its map that closes its gaps."""

def solve(matrix: Array, vector: Array) -> None:
    """Stacks of positive definite systems, in place. LAPACK would round by the CPU."""

def extents(pieces: _Pieces, owners: Array) -> tuple[Array, Array]:
    """The first pixel that each piece may own, and the one after the last."""

def mark(
    pieces: _Pieces,
    owners: Array,
    corners: Array,
    masks: Array,
    columns: int,
    top: int,
    bottom: int,
) -> None:
    """Set each pixel of some rows in one mask: of the best of the four owners around it."""
