"""Keeping a patch from meeting its own mirror image.

A picture and its mirror image agree exactly along the mirror's line, so such a pair would often win
the search. It shows as a butterfly.
"""

import numpy as np

from quiltcli.engine.search.query import Matches
from quiltcli.engine.stage import Stage
from quiltcli.raster.arrays import Array, orientation_matrix

# As shares of a patch's side:
REACH = 0.4  # how far from the middle of an overlap a mirror's line still shows both its halves
GLIDE = 0.15  # how far the halves may be shifted along that line, and still look like a pair


class Reflections:
    """Tells the matches that would be the mirror image of a neighbour, where the two meet."""

    def __init__(self, stage: Stage) -> None:
        """Work out once what all cells share."""
        settings = stage.settings
        atlas = stage.atlas
        self.stage = stage
        self.patch = np.array(settings.patch)
        # For each orientation, the matrix that takes a step in its view to one in the sample.
        self.turns = np.array([orientation_matrix(each).T for each in atlas.orientations], int)
        self.result_periods = np.multiply(stage.grid.size, stage.grid.wrap)
        self.sample_periods = np.array(atlas.periods)
        # A stage that mends the sample has the sample itself all round its hole.
        self.on_sample = stage.rim is not None and stage.grid.size == atlas.shapes[0]

    def without(self, matches: Matches, cell: int) -> Matches:
        """Return the matches that reflect no neighbour, or all of them if each one does.

        A perfect match stays too: it carries on a pattern that is symmetrical itself.
        """
        kept = ~self._reflects(matches.positions, cell) | (matches.costs == 0)
        if kept.all() or not kept.any():
            return matches
        return Matches(matches.positions[kept], matches.costs[kept], matches.penalties[kept])

    def _reflects(self, positions: Array, cell: int) -> Array:
        """Return which of the (n, 2) positions would reflect a neighbour of the cell."""
        atlas = self.stage.atlas
        others, shifts = self._neighbours(cell)
        # Where each of the two patches has the middle of their overlap.
        own_views, own_places = atlas.upright(positions[:, None], (self.patch - shifts) // 2)
        views, places = atlas.upright(others, (self.patch + shifts) // 2)
        gaps = _shortest(own_places - places, self.sample_periods)

        own_samples, own_turns = np.divmod(own_views, len(self.turns))
        samples, turns = np.divmod(views, len(self.turns))
        between = self.turns[own_turns] @ self.turns[turns].swapaxes(1, 2)
        # Of the eight orientations, only the mirrors are symmetric and have no trace.
        is_mirror = (between[..., 0, 1] == between[..., 1, 0]) & (between.trace(0, 2, 3) == 0)
        # A mirror keeps the part of a gap that lies along its line, and reverses the rest.
        mirrored_gaps = (between @ gaps[..., None])[..., 0]
        glides = abs(gaps + mirrored_gaps).max(axis=2) / 2
        distances = abs(gaps - mirrored_gaps).max(axis=2) / 4
        side = self.patch.max()
        is_near = (glides <= GLIDE * side) & (distances <= REACH * side)
        return ((own_samples == samples) & is_mirror & is_near).any(axis=1)

    def _neighbours(self, cell: int) -> tuple[Array, Array]:
        """Return the positions of the earlier cells under a cell, and the shift from each to it."""
        grid = self.stage.grid
        # The grid's opposite edges are neighbours if it wraps. If not, they do not overlap.
        around = (grid.cells[cell, :, None] + (-1, 0, 1)) % np.array(grid.order.shape)[:, None]
        near = grid.order[np.ix_(*around)]
        finished = near[(near >= 0) & (near < grid.after[cell])]
        shifts = _shortest(grid.corners[cell] - grid.corners[finished], self.result_periods)
        overlaps = (abs(shifts) < self.patch).all(axis=1)
        positions = self.stage.positions[finished, 0][overlaps]
        shifts = shifts[overlaps]
        if self.on_sample:
            # A cell that starts outside the picture copies nothing at its own corner.
            positions = np.vstack([positions, grid.corners[cell].clip(0)])
            shifts = np.vstack([shifts, (0, 0)])
        return positions, shifts


def _shortest(shifts: Array, periods: Array) -> Array:
    """Return (..., 2) shifts the short way round each axis that has a period, and not 0."""
    wrapped = (shifts + periods // 2) % np.maximum(periods, 1) - periods // 2
    return np.where(periods > 0, wrapped, shifts)
