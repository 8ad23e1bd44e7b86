"""Bending each piece until it meets its neighbours, so that the seams lie in the joints.

A piece has a quadratic map from the result into its field. Every place goes to the piece in whose
field it is lowest. Each round then moves both sides of every border by their gap or overlap,
against a stiffness.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from quiltcli.masonry import _kernels as kernels
from quiltcli.masonry.stock import MARGIN, Cells, Stock
from quiltcli.plans.plan import Plan, mask_shape
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.threads import map_in_threads
from quiltcli.raster.vectors import matmul_2x2
from quiltcli.sample.atlas import Atlas

# The steps of the grid across a piece: in each round, and for the masks.
ROUNDS, STEPS = (7, 8, 9, 10, 11, 13), 16
BANDS = 4  # of rows, which are worked on side by side
STIFFNESS, CURVING = 0.05, 0.25  # against a stretch and against a curve, beside the outline's pull
ANCHOR = 0.04  # which holds a piece to its cell, and so the courses level
SURPRISE = 0.12  # of a piece's thickness: a larger gap is a notch, and counts for less


class Wall:
    def __init__(self, stock: Stock, cells: Cells, chosen: Array, size: Pair, wrap: Wrap) -> None:
        self.stock, self.cells, self.size, self.wrap = stock, cells, size, wrap
        self.fields, boxes = stock.fields
        self.boxes, piece = boxes[stock.piece[chosen]], stock.piece[chosen]
        self.reach = cells.sides / 2 + MARGIN * stock.thickness
        # For the field's row and column: the weights of 1, v, u, v², vu and u², from the middle.
        self.natural = np.zeros((len(chosen), 2, 6))
        self.natural[:, :, 0] = stock.pieces.shapes.middle[piece] - self.boxes[:, 3:]
        self.natural[:, :, 1:3] = stock.turn[chosen] / stock.scale[:, None]
        self.maps = self.natural.copy()
        self.maps[:, :, 1:3] = matmul_2x2(self.natural[:, :, 1:3], cells.maps(chosen))

    @property
    def _pieces(self) -> tuple[Array, Array, Array, Array, Pair, Wrap]:
        return self.fields, self.boxes, self.maps, self.cells.middles, self.size, self.wrap

    def owners(self, steps: int) -> Array:
        """On a coarse grid."""
        step = max(self.stock.thickness / steps, 1)
        found = np.full([max(round(side / step), 1) for side in self.size], -1, np.int32)
        _in_bands(partial(kernels.claim, self._pieces, self.reach, found), len(found))
        if found.min() >= 0:
            return found
        self.reach = 1.5 * self.reach
        return self.owners(steps)

    def relax(self, steps: int) -> None:
        surprise = SURPRISE * self.stock.thickness / self.stock.scale.min()
        normal, pull = kernels.pulls(self._pieces, self.owners(steps), surprise)
        down, across = self.cells.sides.T / 2
        curve, area = CURVING * down * across, STIFFNESS * down * across
        both, anchor = down * down + across * across, np.full(len(down), ANCHOR)
        stiffness = np.tile(
            np.column_stack([anchor, area, area, curve * both, curve * both / 2, curve * both]), 2
        )
        normal[:, range(12), range(12)] += stiffness
        pull += stiffness * (self.natural - self.maps).reshape(-1, 12)
        kernels.solve(normal, pull)
        self.maps += pull.reshape(-1, 2, 6)

    def plan(self, atlas: Atlas) -> Plan:
        owners = self.owners(STEPS)
        first, last = kernels.extents(self._pieces, owners)
        shown = (last > first).all(axis=1)
        first, last = (
            np.where(self.wrap, first, first.clip(0)),
            np.where(self.wrap, last, np.minimum(last, self.size)),
        )
        first[~shown] = 0
        rows, columns = np.minimum((last - first)[shown].max(axis=0), self.size).tolist()
        masks = np.zeros((len(first), *mask_shape((rows, columns), False)), np.uint8)
        _in_bands(partial(kernels.mark, self._pieces, owners, first, masks, columns), self.size[0])
        bends = _about(self.maps, first - self.cells.middles)
        bends[:, :, 0] += self.boxes[:, 3:] + 0.5
        bends *= self.stock.scale[:, None]
        positions = np.rint(bends[:, :, 0]).clip(
            0, np.subtract(atlas.shape, (rows, columns)).clip(0)
        )
        bends[:, :, 0] -= positions
        placements = np.hstack([np.where(self.wrap, first % self.size, first), positions]).astype(
            np.int32
        )
        masks = masks if shown.all() else masks[shown]
        return Plan(
            self.size,
            self.wrap,
            (rows, columns),
            atlas,
            placements[shown],
            masks,
            bends=bends[shown],
        )


def _in_bands(work: Callable[[int, int], None], rows: int) -> None:
    map_in_threads(lambda k: work(k * rows // BANDS, (k + 1) * rows // BANDS), range(BANDS))


def _about(maps: Array, origins: Array) -> Array:
    """The same polynomials, of offsets from other origins."""
    (c, cv, cu, vv, vu, uu), (v, u) = np.moveaxis(maps, 2, 0), origins.T[..., None]
    value = c + (cv + vv * v + vu * u) * v + (cu + uu * u) * u
    return np.stack([value, cv + 2 * vv * v + vu * u, cu + 2 * uu * u + vu * v, vv, vu, uu], axis=2)
