"""Bending each piece until it meets its neighbours, so that the seams lie in the joints.

Each cell has a quadratic map from the result into its piece's distance field. A point of the
result is *owned* by the cell whose field is lowest there. Each round finds the owners on a coarse
grid, and then changes the maps to close the gap or overlap at every border, against a stiffness.

A map is a (2, 6) array. For the field's row and for its column, it has the weights of 1, v, u, v²,
vu and u², where (v, u) is the offset down and across from the cell's middle.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from quiltcli.masonry import _kernels as kernels
from quiltcli.masonry.cells import Cells
from quiltcli.masonry.stock import FIELD_MARGIN, Stock
from quiltcli.plans.plan import Plan, mask_shape, moved_bends
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.threads import map_in_threads
from quiltcli.raster.vectors import matmul_2x2
from quiltcli.sample.atlas import Atlas

ROUND_RESOLUTIONS = (7, 8, 9, 10, 11, 13)  # grid points per `Stock.thickness`, in each round
MASK_RESOLUTION = 16  # the same for the grid that the masks are refined from
ROW_STRIPS = 4  # the parts of a grid or of the result that threads work on
REACH_GROWTH = 1.5  # the factor by which cells reach further, if a point is left without an owner
NOTCH_GAP = 0.12  # of `Stock.thickness`: a larger gap is a notch in a piece, and counts for less

# Stiffnesses, relative to the pull of the gaps around a piece.
SHIFT_STIFFNESS = 0.04  # holds a piece to its cell, and so keeps the courses level
STRETCH_STIFFNESS = 0.05  # resists the linear terms
CURVE_STIFFNESS = 0.25  # resists the quadratic terms

TERMS = 6  # of each of a map's two polynomials
UNKNOWNS = 2 * TERMS  # of a map


class Wall:
    """The cells of a result, each with its `chosen` piece and the map that bends it."""

    def __init__(self, stock: Stock, cells: Cells, chosen: Array, size: Pair, wrap: Wrap) -> None:
        self.stock = stock
        self.cells = cells
        self.size = size
        self.wrap = wrap
        pieces = stock.piece_of[chosen]
        self.boxes = stock.fields.boxes[pieces]
        self.field_corners = self.boxes[:, 3:]
        # (cells, 2): how far from its middle a cell may own points
        self.reach = cells.sides / 2 + FIELD_MARGIN * stock.thickness

        # These maps would show each piece as it is. The stiffness pulls towards them.
        self.rest_maps = np.zeros((len(chosen), 2, TERMS))
        self.rest_maps[:, :, 0] = stock.pieces.shapes.middle[pieces] - self.field_corners
        self.rest_maps[:, :, 1:3] = stock.turns[chosen] / stock.scale[:, None]
        # At first, each piece is only stretched to its cell.
        self.maps = self.rest_maps.copy()
        self.maps[:, :, 1:3] = matmul_2x2(self.rest_maps[:, :, 1:3], cells.linear_maps(chosen))

    def close_gaps(self, resolution: int) -> None:
        """Move every map one least-squares step towards meeting its neighbours."""
        notch_gap = NOTCH_GAP * self.stock.thickness / self.stock.scale.min()
        matrices, vectors = kernels.pulls(self._arrays, self._owners(resolution), notch_gap)
        stiffness = self._stiffness()
        diagonal = range(UNKNOWNS)
        matrices[:, diagonal, diagonal] += stiffness
        vectors += stiffness * (self.rest_maps - self.maps).reshape(-1, UNKNOWNS)
        kernels.solve(matrices, vectors)
        self.maps += vectors.reshape(-1, 2, TERMS)

    def plan(self, atlas: Atlas) -> Plan:
        """Return the wall as a plan, with a placement for each cell that owns any of the result."""
        owners = self._owners(MASK_RESOLUTION)
        corners, patch, shown = self._bounds(owners)
        masks = np.zeros((len(corners), *mask_shape(patch, False)), np.uint8)
        mark = partial(kernels.mark, self._arrays, owners, corners, masks, patch[1])
        _in_row_strips(mark, self.size[0])
        if not shown.all():
            masks = masks[shown]

        # A plan's bend leads from the placement's corner to an offset from its position.
        bends = self._maps_into_sample(corners)
        last_position = np.subtract(atlas.shape, patch).clip(0)
        positions = np.rint(bends[:, :, 0]).clip(0, last_position)
        bends[:, :, 0] -= positions
        corners = np.where(self.wrap, corners % self.size, corners)
        placements = np.hstack([corners, positions]).astype(np.int32)
        return Plan(
            self.size, self.wrap, patch, atlas, placements[shown], masks, bends=bends[shown]
        )

    @property
    def _arrays(self) -> tuple[Array, Array, Array, Array, Pair, Wrap]:
        """The wall as the kernels take it."""
        fields = self.stock.fields.values
        return fields, self.boxes, self.maps, self.cells.middles, self.size, self.wrap

    def _owners(self, resolution: int) -> Array:
        """Return the cell that owns each point of a grid over the result.

        The grid has `resolution` points across a piece. `reach` grows until all have an owner.
        """
        spacing = max(self.stock.thickness / resolution, 1)
        shape = [max(round(side / spacing), 1) for side in self.size]
        while True:
            owners = np.full(shape, -1, np.int32)
            _in_row_strips(partial(kernels.claim, self._arrays, self.reach, owners), len(owners))
            if owners.min() >= 0:
                return owners
            self.reach = REACH_GROWTH * self.reach

    def _stiffness(self) -> Array:
        """Return the (cells, UNKNOWNS) stiffness of each weight in each map.

        It grows with the cell's size as the pull on that weight does.
        """
        down, across = self.cells.sides.T / 2
        shift = np.full(len(down), SHIFT_STIFFNESS)
        stretch = STRETCH_STIFFNESS * down * across
        curve = CURVE_STIFFNESS * down * across * (down * down + across * across)
        return np.tile(np.column_stack([shift, stretch, stretch, curve, curve / 2, curve]), 2)

    def _bounds(self, owners: Array) -> tuple[Array, Pair, Array]:
        """Return each cell's top left pixel, a patch that holds any cell, and which cells show."""
        corners, ends = kernels.extents(self._arrays, owners)
        shown = np.asarray((ends > corners).all(axis=1))
        corners = np.where(self.wrap, corners, corners.clip(0))
        ends = np.where(self.wrap, ends, np.minimum(ends, self.size))
        corners[~shown] = 0
        rows, columns = np.minimum((ends - corners)[shown].max(axis=0), self.size).tolist()
        return corners, (rows, columns), shown

    def _maps_into_sample(self, origins: Array) -> Array:
        """Return maps that lead from offsets from (cells, 2) `origins` to the sample's pixels."""
        maps = moved_bends(self.maps, origins - self.cells.middles)
        maps[:, :, 0] += self.field_corners + 0.5
        maps *= self.stock.scale[:, None]
        return maps


def _in_row_strips(work: Callable[[int, int], None], rows: int) -> None:
    """Call `work(top, bottom)` on threads, for strips that together cover so many `rows`."""
    lines = [strip * rows // ROW_STRIPS for strip in range(ROW_STRIPS + 1)]
    map_in_threads(lambda strip: work(lines[strip], lines[strip + 1]), range(ROW_STRIPS))
