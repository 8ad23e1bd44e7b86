"""The true proportions of a rectangle in a photograph.

Its sides meet at a right angle, which tells the focal length, and so how much each is
foreshortened (Zhang and He, Whiteboard Scanning and Image Enhancement, 2007).
"""

import math

from quiltcli.options import FILM_DIAGONAL
from quiltcli.raster.arrays import Pair
from quiltcli.raster.warp import Matrix

USUAL_LENS = 28  # millimetres on 35 mm film: phones have 24 to 30
STEP = 1.01  # between the focal lengths that are tried
STEPS = 250  # of those, to either side of the expected one
# How many steps the true one is usually from it: if it was stated, and if not.
STATED_SPREAD = 12
USUAL_SPREAD = 50
ANGLE_ERROR = 0.012  # radians: what corners that are placed by hand do to the right angle


def true_aspect(to_photograph: Matrix, shape: Pair, focal_length: float | None) -> float:
    """Return a rectangle's width over its height. `to_photograph` carries the unit square onto it.

    Where two of its sides stay parallel, any lens fits the right angle, and the expected one wins.
    """
    # Each side's direction in space: (down, across) from the picture's middle, and away.
    down, across = (
        (row - away * shape[0] / 2, column - away * shape[1] / 2, away)
        for row, column, away in (to_photograph[0::3], to_photograph[1::3])
    )
    diagonal = math.sqrt(shape[0] * shape[0] + shape[1] * shape[1])
    lenses = {0: (focal_length or USUAL_LENS) / FILM_DIAGONAL * diagonal}  # in pixels
    for step in range(STEPS):
        lenses[step + 1] = lenses[step] * STEP
        lenses[-step - 1] = lenses[-step] / STEP
    spread = STATED_SPREAD if focal_length else USUAL_SPREAD

    def cost(step: int) -> float:
        """Return how unlikely a lens is, by the angle that it gives and by what was expected."""
        lens = lenses[step]
        skew = _dot(down, across, lens)
        squared_cosine = skew * skew / (_dot(down, down, lens) * _dot(across, across, lens))
        # A lens that is far from all that fit shows only that the corners are no rectangle's.
        misfit = min(squared_cosine / (ANGLE_ERROR * ANGLE_ERROR), (STEPS / spread) ** 2 / 2)
        return misfit + step * step / (spread * spread)

    lens = lenses[min(lenses, key=cost)]
    return math.sqrt(_dot(across, across, lens) / _dot(down, down, lens))


def _dot(first: tuple[float, ...], second: tuple[float, ...], lens: float) -> float:
    """Return the dot product of two directions, for a focal length in pixels."""
    return first[0] * second[0] + first[1] * second[1] + lens * lens * first[2] * second[2]
