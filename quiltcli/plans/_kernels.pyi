from quiltcli.raster.arrays import Array, Pair, Wrap

def borders(owners: Array, wrap: Wrap) -> Array:
    """Row, column, axis and both owners, wherever the next pixel along an axis has another."""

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
    """Where in the flattened atlas each pixel's patch goes on, a step across or else down.

    It is -1 where the patch ends, since beyond may lie a hole or what a mask keeps out.
    """

class Bends:
    """Where bent placements lead: (row, column) in 256ths of a pixel, within the atlas.

    Owners count from 1, and pixels are those of a map `scale` times the size. A pixel without an
    owner is led to -1.
    """

    def __init__(
        self, placements: Array, bends: Array, size: Pair, shape: Pair, tiles: Wrap, scale: int
    ) -> None: ...
    def of_rows(self, runs: Array, starts: Array, top: int, count: int) -> tuple[Array, Array]:
        """Owners and places for so many rows, from each row's runs: their ends and owners."""

    def of_points(self, owners: Array, rows: Array, columns: Array) -> Array:
        """For pixels in their owners' boxes, or next to them."""
