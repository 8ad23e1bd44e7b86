"""Laying out a result of any size in new courses, which keep the sample's bond.

stacking.py stacks the courses, and mason.py places the joints within each.
"""

import numpy as np

from quiltcli.masonry.bond import measure_bond
from quiltcli.masonry.cells import Cells
from quiltcli.masonry.mason import Mason
from quiltcli.masonry.stacking import stack_courses
from quiltcli.masonry.stock import Stock, misfit
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.vectors import matmul_2x2
from quiltcli.study.turned_down import TurnedDown


def cells_in_courses(stock: Stock, size: Pair, wrap: Wrap, seed: int) -> Cells | TurnedDown:
    """Return cells in new courses that cover the result, or the reason why there are none."""
    bond = measure_bond(stock)
    courses = stock.pieces.courses
    if bond is None or courses is None:
        return TurnedDown("they do not lie in courses")
    sides = stock.sides
    if stock.pieces.upright:
        # Courses that run up and down are laid in the transposed result.
        size = size[::-1]
        wrap = wrap[::-1]
        sides = sides[:, ::-1]

    stack = stack_courses(bond.heights, bond.period, size[0], wrap[0], seed, rough=True)
    if isinstance(stack, TurnedDown):
        return stack
    models, lines = stack

    # Without a wrap, courses overhang both edges, so that no joints line up along those.
    overhang = 0 if wrap[1] else bond.median_width
    mason = Mason(bond, stock, sides, length=size[1] + 2 * overhang, wraps=wrap[1], seed=seed)
    boxes = []
    for number, model in enumerate(models):
        top, bottom = lines[number : number + 2]
        courses_left = len(models) - number if wrap[0] else None
        joints = mason.lay_course(model, bottom - top, courses_left)
        if joints is None:
            return TurnedDown("too few of them fit across the result")
        boxes.append(_boxes_between(joints - overhang, top, bottom))
    return _cells_of_boxes(stock, np.concatenate(boxes), courses.slope)


def _boxes_between(joints: Array, top: float, bottom: float) -> Array:
    """Return the (n, 4) top, left, bottom and right of the cells between n + 1 joints."""
    count = len(joints) - 1
    return np.column_stack([np.full(count, top), joints[:-1], np.full(count, bottom), joints[1:]])


def _cells_of_boxes(stock: Stock, boxes: Array, slope: float) -> Cells:
    """Return the cells with those (n, 4) boxes. `slope` is that of the sample's courses."""
    top_left, bottom_right = np.split(boxes, 2, axis=1)
    middles = (top_left + bottom_right) / 2
    sides = bottom_right - top_left
    # The new courses are level, so each piece is turned by the slope of the old.
    tilt = np.array([[1, slope], [-slope, 1]])
    if stock.pieces.upright:
        middles = middles[:, ::-1]
        sides = sides[:, ::-1]
        tilt = tilt[::-1, ::-1]

    def misfits(cells: slice) -> Array:
        """Return the cost of stretching each choice to the sides of each of these cells."""
        return misfit(sides[cells, None], stock.sides).sum(axis=2)

    def linear_maps(chosen: Array) -> Array:
        """Return the matrices that stretch each cell to its choice, and tilt it."""
        turns = stock.turns[chosen]
        oriented_tilts = matmul_2x2(matmul_2x2(turns.swapaxes(1, 2), tilt), turns)
        return oriented_tilts * (stock.sides[chosen] / sides)[:, None]

    return Cells(middles, sides, misfits, linear_maps)
