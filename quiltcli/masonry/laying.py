"""The steps of laying whole pieces.

1. `cells_for` lays out the result: in new courses (courses.py).
2. `lay_pieces` chooses a piece for each cell (choice.py), and bends the pieces until they meet
   (fitting.py).
"""

from collections.abc import Callable

import numpy as np

from quiltcli.limits import require_memory
from quiltcli.masonry.cells import Cells
from quiltcli.masonry.choice import choose_pieces
from quiltcli.masonry.courses import cells_in_courses
from quiltcli.masonry.fitting import ROUND_RESOLUTIONS, Wall
from quiltcli.masonry.stock import Stock
from quiltcli.options import MAX_PATCH
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.sample.atlas import Atlas
from quiltcli.study.turned_down import TurnedDown

CELL_BYTES = 5000  # the memory for one cell's candidates and equations
MIN_WRAPPED_SIDE = 1.3  # of the largest piece: the shortest side of a result that wraps


def cells_for(stock: Stock, size: Pair, wrap: Wrap, seed: int) -> Cells | TurnedDown:
    """Return the cells of a result of that `size`, or the reason why pieces cannot fill it."""
    area = size[0] * size[1]
    count = area / stock.shapes.area.mean()
    require_memory(count * CELL_BYTES + area, f"A plan of {count:,.0f} pieces")

    extents = np.array([np.ptp(outline, axis=0) for outline in stock.outlines]) * stock.scale
    if extents.max() > MAX_PATCH / 2:
        return TurnedDown("they are too large for a plan")
    too_short = MIN_WRAPPED_SIDE * extents[stock.piece_of].max(axis=0) > size
    if (too_short & wrap).any():
        return TurnedDown("the result is too small for them")

    return cells_in_courses(stock, size, wrap, seed)


def lay_pieces(
    stock: Stock,
    cells: Cells,
    atlas: Atlas,
    size: Pair,
    wrap: Wrap,
    *,
    seed: int,
    report: Callable[[float], None],
) -> Plan:
    """Return a plan that fills each cell with a bent piece of `atlas`.

    `report` is called with the share of the work that is done, from 0 to 1.
    """
    chosen = choose_pieces(stock, cells, size, wrap, seed)
    wall = Wall(stock, cells, chosen, size, wrap)
    for done, resolution in enumerate(ROUND_RESOLUTIONS):
        report(done / len(ROUND_RESOLUTIONS))
        wall.close_gaps(resolution)
    report(1)
    return wall.plan(atlas)
