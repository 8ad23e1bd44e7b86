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
