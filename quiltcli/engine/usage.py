"""Penalties on the parts of the sample that earlier cells have used, so that no part takes over.

A cell counts only cells that are certain to be finished when it starts, so its penalties do not
depend on the number of workers.
"""

import math

import numpy as np

from quiltcli.engine.mix import assign_samples
from quiltcli.engine.search._kernels import stamp
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Stage
from quiltcli.raster.arrays import Array, shape_of

NEARBY_CELLS = 5, 5  # rows and columns of cells within which `variety` discourages reuse
PROHIBITIVE = 1e12  # a penalty that outweighs any cost


class Usage:
    """How much of the sample under each position has been used, overall and nearby.

    All its arrays are at the search's reduced scale.
    """

    def __init__(self, stage: Stage) -> None:
        """Start with nothing used."""
        settings = stage.settings
        factor = stage.search.factor
        self.stage = stage
        self.allowed = stage.search.allowed[::factor, ::factor]
        self.all_allowed = bool(self.allowed.all())
        self.allowed_count = int(np.count_nonzero(self.allowed))
        self.use = np.zeros(self.allowed.shape)
        self.counted = 0  # `use` holds the cells below this number
        shown = [max(1, step // factor) for step in settings.step]  # what stays visible of a patch
        self.shown_area = math.prod(shown)
        self.footprint = _footprint(shown, settings, factor)
        self.cell_samples = None  # in a mix: the sample that each cell must copy from
        samples = len(stage.atlas.shapes)
        if samples > 1 and settings.balance:
            self.cell_samples = assign_samples(shape_of(stage.grid.order), samples, settings.seed)
            self.row_samples = stage.atlas.row_samples[::factor][: len(self.use)]

    def penalty(self, cell: int) -> Array | None:
        """Return a cell's `Query.penalty`, or None if there is none. Cells must come in order."""
        stage = self.stage
        settings = stage.settings
        if not (settings.balance or settings.variety):
            return None
        penalty = np.zeros(self.use.shape)
        if settings.variety:
            self._add_use(penalty, stage.grid.finished_near(cell, NEARBY_CELLS))
            penalty *= settings.variety / self.shown_area
        if settings.balance:
            penalty += self._balance_penalty(int(stage.grid.after[cell]))
        if self.cell_samples is not None:
            sample = self.cell_samples[tuple(stage.grid.cells[cell])]
            penalty[self.row_samples != sample] += PROHIBITIVE
        return penalty

    def _balance_penalty(self, finished: int) -> Array:
        """Count the cells below `finished`, and return the penalty for use above the least."""
        self._add_use(self.use, slice(self.counted, finished))
        self.counted = finished
        least = (self.use if self.all_allowed else self.use[self.allowed]).min()
        overuse = self.use - least
        mean = finished * self.shown_area / self.allowed_count
        # Chance alone spreads the counts by their square root.
        overuse *= self.stage.settings.balance / self.shown_area / math.sqrt(max(1.0, mean))
        return overuse

    def _add_use(self, use: Array, cells: slice | Array) -> None:
        """Add to `use` the footprint around the position that each of `cells` took."""
        stamp(use, self.stage.positions[cells, 0] // self.stage.search.factor, self.footprint)


def _footprint(shown: list[int], settings: Settings, factor: int) -> Array:
    """Return how much of what one patch shows lies under another, for each offset between them.

    The whole of the second counts. That favours the sample's rim, which few positions can reach.
    The values are whole, so their sums are exact.
    """
    profiles = []
    for side, overlap in zip(shown, settings.overlap):
        rim = round(overlap / factor / 2)
        profiles.append(np.convolve([1] * side, [1] * (side + 2 * rim)))
    return np.outer(profiles[0], profiles[1]).astype(np.float64)
