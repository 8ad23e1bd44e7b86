"""Giving each sample of a mix its share.

Left to the search, a quilt never leaves its first sample for an unlike one. So each cell is
assigned a sample beforehand, in irregular regions a few cells wide.
"""

import math

import numpy as np

from quiltcli.engine.search._kernels import priorities
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.randomness import random_bits

REGION_CELLS = 3  # a region's usual side, in cells
LEAST_REGIONS = 2  # for each sample; regions shrink on a grid too small for so many
MIX_STREAM = 3  # keeps these random numbers apart from others of the same seed


def assign_samples(grid: Pair, samples: int, seed: int) -> Array:
    """Return the number of each cell's sample, in an array of shape `grid`.

    The grid is divided into squares, each with a centre at a random place in it. The samples are
    dealt out equally to the centres, and a cell takes that of the nearest.
    """
    side = max(1, min(REGION_CELLS, math.isqrt(grid[0] * grid[1] // (LEAST_REGIONS * samples))))
    squares = -(-grid[0] // side), -(-grid[1] // side)
    bits = priorities(np.arange(math.prod(squares), dtype=np.int64), random_bits(seed, MIX_STREAM))
    dealt = (np.argsort(bits) % samples).reshape(squares)
    jitter = np.reshape([bits % side, (bits >> 8) % side], (2, *squares))
    centres = np.indices(squares) * side + jitter

    rows, columns = np.indices(grid)
    nearest = np.full(grid, np.inf)
    assigned = np.zeros(grid, np.int64)
    for down, across in np.ndindex(3, 3):
        i = np.clip(rows // side + down - 1, 0, squares[0] - 1)
        j = np.clip(columns // side + across - 1, 0, squares[1] - 1)
        distance = (centres[0, i, j] - rows) ** 2 + (centres[1, i, j] - columns) ** 2
        assigned = np.where(distance < nearest, dealt[i, j], assigned)
        nearest = np.minimum(nearest, distance)
    return assigned
