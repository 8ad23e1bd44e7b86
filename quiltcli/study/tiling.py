"""Whether a sample already tiles."""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.sample.edges import LIKE_ANY_OTHER, edges_join
from quiltcli.study.lattice import Lattice


def tiles_along(
    features: Array, axis: int, lattice: Lattice | None, leeway: float = LIKE_ANY_OTHER
) -> bool:
    """Whether its two edges join, and any pattern closes."""
    side, alike = features.shape[axis], None
    if lattice is not None:
        if lattice.miss(np.eye(2)[axis] * side) > max(lattice.play / 2, 0.25):
            return False
        # The edge may run along a joint, so it is also compared with the same place in other cells.
        places = np.rint(lattice.near(np.eye(2)[axis] * side / 2, 2)[:, axis]).astype(int)
        alike = [n for n in {*places.tolist()} if 0 < n < side]
    return edges_join(features, axis, alike, leeway)
