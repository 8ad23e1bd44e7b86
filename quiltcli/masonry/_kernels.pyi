"""The compiled loops of laying pieces. None holds the GIL while it loops, or checks a shape."""

from quiltcli.raster.arrays import Array, Pair, Wrap

# A `fitting.Wall`: the distance fields' values, each cell's (5,) box in them, its (2, 6) map and
# its middle, and the result's size and wrap.
_Wall = tuple[Array, Array, Array, Array, Pair, Wrap]

def cheapest_course(
    at: Array, widths: Array, costs: Array, pieces: Array, again: Array, start: int, wraps: bool
) -> tuple[float, Array, Array]:
    """Return the cheapest chain of offers: its cost, its n + 1 joints and the n offers taken.

    The chain begins at position `start`. If it `wraps`, it goes exactly once around; otherwise it
    ends at or past the last position. The cost is infinite if there is no such chain.

    `at` is the cost of a joint at each position. `widths` (int32, in positions), `costs` and
    `pieces` (int32) are (positions, offers). A piece costs `again[k]` more if it was also laid
    k + 1 pieces earlier.
    """

class Echoes:
    """A histogram of the offsets between duplicates. Many at one offset would show as a repeat.

    `bins` is int32 (cells, 2): each cell's place on a periodic grid of that `shape`. For each of
    `count` pieces, at `most` so many cells are remembered.
    """

    def __init__(self, bins: Array, shape: Pair, count: int, most: int) -> None: ...

def assign(
    pieces: Array,
    costs: Array,
    middles: Array,
    count: int,
    periods: Array,
    weights: tuple[float, ...],
    echoes: Echoes,
    sweeps: int,
    key: int,
) -> Array:
    """Return the index of each cell's best candidate.

    In each of the `sweeps`, every cell chooses anew given the others' choices. Noise from the
    random `key` is added to the costs, less in each sweep and none in the last three.

    `pieces` (int32, below `count`) and `costs` are (cells, candidates). The cells' `middles` are
    sorted by row, and scaled so that a distance of 1 is near. `periods` is the result's size on
    that scale, or 0 where it does not wrap. The three `weights` are the costs of each use, a near
    duplicate, and `echoes`.
    """

def claim(pieces: _Wall, reach: Array, owners: Array, top: int, bottom: int) -> None:
    """Set each point in `owners[top:bottom]` to the cell whose field is lowest there.

    `owners` is an int32 grid over the whole result. A cell competes only within its (cells, 2)
    `reach` of its middle, and a point that no cell reaches is left as it is.
    """

def pulls(pieces: _Wall, owners: Array, surprise: float) -> tuple[Array, Array]:
    """Return each cell's least-squares equations for the change of its map that closes its gaps.

    They are (cells, 12, 12) matrices and (cells, 12) right-hand sides, averaged over the cell's
    border. A gap of `surprise` label pixels has half the weight of a small one.
    """

def solve(matrix: Array, vector: Array) -> None:
    """Solve a stack of positive definite systems, leaving the solutions in `vector`.

    `matrix` is overwritten. LAPACK would round differently from one CPU to another.
    """

def extents(pieces: _Wall, owners: Array) -> tuple[Array, Array]:
    """Return the first pixel that each cell may own and the one after the last, as (cells, 2).

    For a cell that owns no point of the grid, the first is past the last.
    """

def mark(
    pieces: _Wall,
    owners: Array,
    corners: Array,
    masks: Array,
    columns: int,
    top: int,
    bottom: int,
) -> None:
    """Set each pixel in the result's rows `top:bottom` in the mask of the cell that owns it.

    Of the owners of the four grid points around the pixel, that is the one whose field is lowest.
    The `masks` are packed bits, `columns` wide, and begin at the cells' `corners`.
    """
