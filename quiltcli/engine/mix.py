"""Giving each sample of a mix its share.

Left to the search, a quilt never leaves its first sample for an unlike one. So each cell is
assigned a sample beforehand, in irregular regions a few cells wide.
"""

import math

import numpy as np

from quiltcli.engine.search._kernels import priorities
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.randomness import random_bits

REGION_CELLS = 3


def assign_samples(grid: Pair, samples: int, seed: int) -> Array:
    """Each cell's sample: that of the nearest site on a jittered lattice, dealt out equally."""
    pitch = max(1, min(REGION_CELLS, math.isqrt(grid[0] * grid[1] // (2 * samples))))
    lattice = -(-grid[0] // pitch), -(-grid[1] // pitch)
    luck = priorities(np.arange(math.prod(lattice), dtype=np.int64), random_bits(seed, 3))
    dealt = (np.argsort(luck) % samples).reshape(lattice)
    sites = np.indices(lattice) * pitch + np.reshape(
        [luck % pitch, (luck >> 8) % pitch], (2, *lattice)
    )
    rows, columns = np.indices(grid)
    nearest, owners = np.full(grid, np.inf), np.zeros(grid, np.int64)
    for down, across in np.ndindex(3, 3):
        i = np.clip(rows // pitch + down - 1, 0, lattice[0] - 1)
        j = np.clip(columns // pitch + across - 1, 0, lattice[1] - 1)
        distance = (sites[0, i, j] - rows) ** 2 + (sites[1, i, j] - columns) ** 2
        owners = np.where(distance < nearest, dealt[i, j], owners)
        nearest = np.minimum(nearest, distance)
    return owners
