"""A pattern's lattice: the shifts that carry it onto itself. Vectors are (row, column)."""

import math
from typing import Self

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.vectors import inverse_2x2, norm, vecmat
from quiltcli.records import Record

Vector = tuple[float, float]
LEVEL = 0.004, 0.015  # the slope that counts as none: in a drawn pattern, and in a hand-laid one
SHEAR_COST = 4  # slanted joints are worse than longer bricks


def reduced(basis: Array) -> Array:
    """The two shortest vectors of the same lattice (Lagrange's reduction)."""
    a, b = basis.tolist()
    while True:
        a, b = sorted((a, b), key=lambda v: math.sqrt(v[0] * v[0] + v[1] * v[1]))
        share = (a[0] * b[0] + a[1] * b[1]) / (a[0] * a[0] + a[1] * a[1])
        if abs(share) <= 0.5 + 1e-9:
            return np.array([v if max(v, key=abs) > 0 else [-v[0], -v[1]] for v in (a, b)])
        b = [b[0] - round(share) * a[0], b[1] - round(share) * a[1]]


class Lattice(Record):
    """Two vectors; or one, from a row to the next, where any shift along the rows will do."""

    vectors: tuple[Vector, ...]
    play: int  # pixels by which a patch may be off it

    @classmethod
    def of(cls, basis: Array, play: int) -> Self:
        return cls(tuple((round(y, 6) + 0.0, round(x, 6) + 0.0) for y, x in basis.tolist()), play)

    @property
    def hand_laid(self) -> bool:
        return self.play > 1

    @property
    def basis(self) -> Array:
        return np.array(self.vectors)

    @property
    def frame(self) -> Array:
        """The basis, completed by one pixel along the rows if that is all there are."""
        first = self.basis[0]
        along = np.array([-first[1], first[0]]) / norm(first)
        return self.basis if len(self.vectors) == 2 else np.array([first, along])

    def near(self, point: Array, reach: int = 3) -> Array:
        """Lattice points around a point."""
        steps = vecmat(point, inverse_2x2(self.frame))
        lines = [np.rint(step) + np.arange(-reach, reach + 1) for step in steps]
        if len(self.vectors) == 1:
            lines[1] = steps[1:]
        return vecmat(np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2), self.frame)

    def miss(self, point: Array) -> float:
        """How far a shift is from the nearest that the pattern allows."""
        return float(norm(self.near(point, 1) - point).min())

    def closing(self, shape: Pair, wrap: Wrap) -> Array:
        """The matrix nearest the identity that carries each wrapping side onto the lattice."""
        matrix = np.eye(2)
        for axis in np.flatnonzero(wrap):
            points = self.near(matrix[axis] * shape[axis], 6)
            points = points[points[:, axis] > 0.5]
            if len(points):
                cost = abs(points[:, axis] - shape[axis]) + SHEAR_COST * abs(points[:, 1 - axis])
                matrix[axis] = points[cost.argmin()] / shape[axis]
        return matrix

    def seen_through(self, matrix: Array) -> "Lattice":
        """The lattice of a view whose vector v is `v @ matrix` in this picture."""
        first, second = frame = vecmat(self.frame, inverse_2x2(matrix))
        if len(self.vectors) == 1:
            frame = (first - second * (first * second).sum() / (second * second).sum())[None]
        return Lattice.of(frame, max(self.play, 1))

    def repeat_along(self, axis: int, longest: float) -> float | None:
        """The shortest shift straight along an axis that the pattern allows."""
        if len(self.vectors) == 1:
            first = self.basis[0]
            repeat = float((first * first).sum() / max(abs(first[axis]), 1e-9))
            return repeat if repeat <= longest else None
        points = self.near(np.zeros(2), 16)
        straight = abs(points[:, 1 - axis]) <= LEVEL[self.hand_laid] * points[:, axis]
        found = points[straight & (points[:, axis] > 0.5) & (points[:, axis] <= longest), axis]
        return float(found.min()) if len(found) else None
