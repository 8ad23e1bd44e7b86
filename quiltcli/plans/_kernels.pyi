"""Loops over a plan's pixels. Owners count from 1, and 0 is a pixel that no patch covers."""

from quiltcli.raster.arrays import Array, Pair, Wrap

def sampled_owners(masks: Array, width: int, least_share: int, down: Array, across: Array) -> Array:
    """Return the owners where some rows and columns cross, as int32.

    `down` and `across` are int32 (placements, lines): each line's offset from each corner. The
    masks are `width` pixels wide, and show a pixel from `least_share`, or are packed if that is 0.
    """

def borders(owners: Array, wrap: Wrap) -> Array:
    """Return every pair of neighbouring pixels with different owners, as int32 (n, 5).

    The five values are the first pixel's row and column, 1 if the second is to its right or 0 if
    below, and the two owners. `owners` is contiguous uint16 or int32, (height, width).
    """

def onward(
    rows: Array,
    columns: Array,
    across: Array,
    owners: Array,
    sign: int,
    placements: Array,
    patch: Pair,
    shape: Pair,
    pitch: int,
) -> Array:
    """Return where each pixel's patch continues one step on, as an index into the flat atlas.

    The first four arrays are int32, (n,). The step is along the row where `across` is 1 and else
    along the column: forwards if `sign` is 1, and backwards if it is -1. `shape` is the result's,
    and `pitch` is the atlas's width.

    The index is -1 where the patch ends, since beyond may lie a hole or what a mask keeps out.
    """

class Bends:
    """Evaluates a plan's bends, giving positions in the atlas: (row, column) in 256ths of a pixel.

    `size` is the plan's and `shape` the atlas's. Pixels and positions are those of a map `scale`
    times as large. A position outside the atlas wraps on an axis that `tiles`, and is otherwise
    clamped. A pixel without an owner gets -1.
    """

    def __init__(
        self, placements: Array, bends: Array, size: Pair, shape: Pair, tiles: Wrap, scale: int
    ) -> None: ...
    def of_rows(self, runs: Array, starts: Array, top: int, count: int) -> tuple[Array, Array]:
        """Return the owners (count, width) and positions (count, width, 2) of the rows from `top`.

        `runs` and `starts` are the runs of owners, and each row's first run, at the plan's size.
        """

    def of_points(self, owners: Array, rows: Array, columns: Array) -> Array:
        """Return the positions (n, 2) of pixels that lie in or next to their owners' patches."""
