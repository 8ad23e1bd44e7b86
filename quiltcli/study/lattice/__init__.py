"""A pattern's lattice: the shifts that carry it onto itself. Vectors are (row, column).

finder.py finds one. It correlates (correlation.py) cues of the sample (cues.py) with themselves,
fits bases to the peaks (peaks.py) and tests them (checks.py), or settles for rows (rows.py).
tiled.py adjusts a lattice to a sample that tiles, and symmetry.py to its flips and turns.
"""

import math
from typing import Self

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.vectors import inverse_2x2, norm, vecmat
from quiltcli.records import Record

Vector = tuple[float, float]

# The slope up to which a shift counts as straight along an axis:
DRAWN_SLOPE = 0.004
HAND_LAID_SLOPE = 0.015

SHEAR_COST = 4  # of a pixel of shear, against one of stretch: slanted joints look worse
CLOSING_STEPS = 6  # lattice steps each way in which `closing` looks for a point
REPEAT_STEPS = 16  # and in which `repeat_along` does


class Lattice(Record):
    """A grid of shifts, in pixels, that each leave a pattern as it is.

    It has two vectors. A pattern of plain rows has only one, from a row to the next, and any shift
    along the rows will do.
    """

    vectors: tuple[Vector, ...]
    play: int  # pixels by which a patch may be off the lattice

    @classmethod
    def of(cls, basis: Array, play: int) -> Self:
        """Return the lattice spanned by the rows of a (2, 2) or (1, 2) array, rounded."""
        # Adding zero turns -0.0 into 0.0.
        return cls(tuple((round(y, 6) + 0.0, round(x, 6) + 0.0) for y, x in basis.tolist()), play)

    @property
    def hand_laid(self) -> bool:
        """Whether the pattern is only roughly regular, like brickwork, rather than drawn."""
        return self.play > 1

    @property
    def basis(self) -> Array:
        """The vectors, as the rows of a (2, 2) or (1, 2) array."""
        return np.array(self.vectors)

    @property
    def frame(self) -> Array:
        """A (2, 2) basis. For plain rows, its second vector is one pixel along them."""
        if len(self.vectors) == 2:
            return self.basis
        across = self.basis[0]
        along = np.array([-across[1], across[0]]) / norm(across)
        return np.array([across, along])

    def near(self, point: Array, reach: int = 3) -> Array:
        """Return the (n, 2) lattice points up to `reach` steps from the one nearest to `point`."""
        coordinates = vecmat(point, inverse_2x2(self.frame))
        steps = [np.rint(each) + np.arange(-reach, reach + 1) for each in coordinates]
        if len(self.vectors) == 1:
            steps[1] = coordinates[1:]  # along the rows, the point stays where it is
        return vecmat(np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2), self.frame)

    def distance_to(self, point: Array) -> float:
        """Return the distance from a shift to the nearest that the pattern allows."""
        return float(norm(self.near(point, 1) - point).min())

    def closing(self, shape: Pair, wrap: Wrap) -> Array:
        """Return the matrix nearest the identity that carries each wrapping side onto the lattice.

        Seen through it, the pattern repeats a whole number of times along those sides of `shape`.
        """
        matrix = np.eye(2)
        for axis in np.flatnonzero(wrap):
            points = self.near(matrix[axis] * shape[axis], CLOSING_STEPS)
            points = points[points[:, axis] > 0.5]
            if len(points):
                stretch = abs(points[:, axis] - shape[axis])
                shear = abs(points[:, 1 - axis])
                matrix[axis] = points[(stretch + SHEAR_COST * shear).argmin()] / shape[axis]
        return matrix

    def seen_through(self, matrix: Array) -> "Lattice":
        """Return the lattice of a view whose vector v is `v @ matrix` in this picture."""
        basis = vecmat(self.frame, inverse_2x2(matrix))
        if len(self.vectors) == 1:
            # Keep only the part of the vector that is at right angles to the rows.
            across, along = basis
            basis = (across - along * (across * along).sum() / (along * along).sum())[None]
        return Lattice.of(basis, max(self.play, 1))

    def repeat_along(self, axis: int, longest: float) -> float | None:
        """Return the shortest allowed shift straight along `axis`, or None if over `longest`."""
        if len(self.vectors) == 1:
            across = self.basis[0]
            repeat = float((across * across).sum() / max(abs(across[axis]), 1e-9))
            return repeat if repeat <= longest else None
        points = self.near(np.zeros(2), REPEAT_STEPS)
        lengths = points[:, axis]
        max_slope = HAND_LAID_SLOPE if self.hand_laid else DRAWN_SLOPE
        is_straight = abs(points[:, 1 - axis]) <= max_slope * lengths
        repeats = lengths[is_straight & (lengths > 0.5) & (lengths <= longest)]
        return float(repeats.min()) if len(repeats) else None


def reduce_basis(basis: Array) -> Array:
    """Return the two shortest vectors that span the same lattice, the shorter first.

    This is Lagrange's reduction. The larger component of each is made positive.
    """
    a, b = basis.tolist()
    while True:
        a, b = sorted((a, b), key=lambda v: math.sqrt(v[0] * v[0] + v[1] * v[1]))
        projection = (a[0] * b[0] + a[1] * b[1]) / (a[0] * a[0] + a[1] * a[1])
        if abs(projection) <= 0.5 + 1e-9:
            return np.array([v if max(v, key=abs) > 0 else [-v[0], -v[1]] for v in (a, b)])
        steps = round(projection)
        b = [b[0] - steps * a[0], b[1] - steps * a[1]]


def cell_area(basis: Array) -> float:
    """Return the area of the parallelogram that the rows of a (2, 2) array span."""
    return abs(float(basis[0, 0] * basis[1, 1] - basis[0, 1] * basis[1, 0]))
