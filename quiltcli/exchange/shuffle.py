"""The shuffle map: which pixels of a block a shader must read from one and the same repeat."""

import numpy as np

from quiltcli.exchange import Region
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.randomness import random_floats
from quiltcli.raster.resize import resize_nearest

NUMBER_STREAM = 24  # keys the random numbers


def can_be_shuffled(region: Region, block: Pair) -> bool:
    """Whether a shader can tell which repeat each of a region's pixels belongs to.

    Where it crosses the block's edge, it must reach less than half a block to each side.
    """
    for start, length, side in zip(region.corner, region.shape, block):
        crosses = start + length > side
        if length >= side or (crosses and 2 * max(side - start, start + length - side) >= side):
            return False
    return True


def shuffle_map(labels: Array, regions: list[Region], block: Pair, seed: int) -> Array:
    """Return the block as 8-bit RGB, as docs/formats.md defines it.

    `labels` is a picture of the regions at any size. Those that cannot be shuffled must be the same
    in every repeat, as must any pixel of the label -1. They end at the block's edges.
    """
    numbers = np.argsort(random_floats((256,), seed, NUMBER_STREAM), kind="stable")
    colours = np.zeros((len(regions) + 1, 3), np.uint8)
    colours[:, 0] = np.resize(numbers, len(colours))
    for region in regions:
        if can_be_shuffled(region, block):
            down, across = np.add(region.corner, region.shape) > block
            colours[region.label, 1:] = 255 * across, 255 * down
    return resize_nearest(colours[labels], block)
