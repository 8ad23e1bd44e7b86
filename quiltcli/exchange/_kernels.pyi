"""The compiled loops of exchange. None holds the GIL while it loops, or checks a shape."""

from quiltcli.raster.arrays import Array, Pair

def distances(image: Array, points: Array, wanted: Array, positions: Array, centred: bool) -> Array:
    """Return for each position the summed squares of `wanted` less the image at some points.

    `image` is uint8 (height, width, channels), and repeats. `points` are (n, 2) offsets from a
    position, from 0 to below the image's sides, and `wanted` is uint8 (n, channels). Positions are
    (k, 2), and may lie anywhere. Both are int64, as the result is. If `centred`, most of each
    channel's mean difference is taken away first, as levelling will.
    """

def harms(guard: Array, block: Pair, corner: Pair, points: Array, bends: Array) -> Array:
    """Return uint8 (k, n) flags of what each of k contents would harm at each of n points.

    A flag has 1 for an edge, and 2 for a tone. `guard` is `Guard.pixels`, which shows a `block` at
    any size. `points` are int64 (n, 2) offsets from the region's `corner`, and the (k, 2, 6)
    `bends` lead from there to the content. A bend that turns rows into columns swaps the level
    edges with the upright ones.
    """
