"""Laying whole pieces: a layout, a piece for each of its cells, and a bend for each piece."""

from collections.abc import Callable

import numpy as np

from quiltcli.limits import require_memory
from quiltcli.masonry.choice import pieces_for
from quiltcli.masonry.courses import new_courses
from quiltcli.masonry.fitting import ROUNDS, Wall
from quiltcli.masonry.joints import own_joints
from quiltcli.masonry.stock import Cells, Stock
from quiltcli.options import MAX_PATCH
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.sample.atlas import Atlas
from quiltcli.study.turned_down import TurnedDown

CELL_BYTES = 5000  # for the candidates and the equations of one


def cells_for(stock: Stock, size: Pair, wrap: Wrap, seed: int) -> Cells | TurnedDown:
    count = size[0] * size[1] / stock.shapes.area.mean()
    require_memory(count * CELL_BYTES + size[0] * size[1], f"A plan of {count:,.0f} pieces")
    if (
        extent := np.array([np.ptp(each, axis=0) for each in stock.outlines]) * stock.scale
    ).max() > MAX_PATCH / 2:
        return TurnedDown("they are too large for a plan")
    if (np.multiply(wrap, 1.3 * extent[stock.piece].max(axis=0)) > size).any():
        return TurnedDown("the result is too small for them")
    if not isinstance(courses := new_courses(stock, size, wrap, seed), TurnedDown):
        return courses
    joints = own_joints(stock, size, wrap, seed)
    return (
        TurnedDown(f"{courses.reason}, and {joints.reason}")
        if isinstance(joints, TurnedDown)
        else joints
    )


def lay_pieces(
    stock: Stock,
    cells: Cells,
    atlas: Atlas,
    size: Pair,
    wrap: Wrap,
    seed: int,
    report: Callable[[float], None],
) -> Plan:
    """`report` is told the share that is done."""
    wall = Wall(stock, cells, pieces_for(stock, cells, size, wrap, seed), size, wrap)
    for done, steps in enumerate(ROUNDS):
        report(done / len(ROUNDS))
        wall.relax(steps)
    report(1)
    return wall.plan(atlas)
