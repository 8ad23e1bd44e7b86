"""One run of the placement step over a layout: everything it reads and writes."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from quiltcli.engine.alignment import Alignment
from quiltcli.engine.canvas import Canvas
from quiltcli.engine.cell_grid import CellGrid
from quiltcli.engine.seams import SOFT
from quiltcli.engine.search.query import Search
from quiltcli.engine.settings import Settings
from quiltcli.plans.plan import Plan, mask_shape
from quiltcli.raster.arrays import Array, Pair, pad_to
from quiltcli.sample.atlas import Atlas


class Guide(NamedTuple):
    """A picture the size of the canvas, which patches of one of the layers should resemble."""

    layer: int
    image: Array
    weight: int


class Guidance(NamedTuple):
    """What a pass follows besides its overlap, as in a transfer or a fill."""

    offered: Array  # in the atlas
    wanted: Array  # the same in the result
    weight: int
    coherence: int  # the weight of the overlap
    before: Array | None = None  # the features of the pass before
    memory: int = 0  # their weight

    def guides(self, extent: Pair) -> tuple[Guide, ...]:
        wanted = (1, self.wanted, self.weight), (0, self.before, self.memory)
        return tuple(
            Guide(k, pad_to(image, extent), w) for k, image, w in wanted if image is not None
        )


@dataclass(eq=False, repr=False)
class Stage:
    """The search's first layer holds the features that the canvas is made of."""

    settings: Settings
    atlas: Atlas
    grid: CellGrid
    search: Search
    canvas: Canvas
    number: int = 0  # gives each pass its own random streams
    start: Pair | None = None
    guides: tuple[Guide, ...] = ()
    overlap_weight: int = 1
    rim: Array | None = None  # a hole's outermost pixels
    alignment: Alignment | None = None
    renew: bool = False  # whether the canvas is the sample, and must not stay as it is

    # Written by the cells. A split cell has four parts; an unused part's position is -1.
    positions: Array = field(init=False)
    masks: Array = field(init=False)
    copies: Array = field(init=False)  # the first cell of the verbatim copy each one belongs to

    def __post_init__(self) -> None:
        parts = len(self.grid), 4 if self.settings.adaptive else 1
        self.positions = np.full((*parts, 2), -1, np.int64)
        self.masks = np.zeros(parts + mask_shape(self.settings.patch, self.soft), np.uint8)
        self.copies = np.arange(len(self.grid))

    @property
    def soft(self) -> bool:
        return self.settings.seam in SOFT

    @property
    def work(self) -> float:
        """Rough seconds on one core."""
        area = self.settings.patch[0] * self.settings.patch[1]
        return len(self.grid) * (self.search.work + 1e-4 + 4e-8 * area)

    def plan(self) -> Plan:
        used = self.positions[..., 0] >= 0
        corners = self.grid.corners[np.nonzero(used)[0]]
        placements = np.hstack([corners, self.positions[used]]).astype(np.int32)
        size, wrap, patch = self.grid.size, self.grid.wrap, self.settings.patch
        return Plan(size, wrap, patch, self.atlas, placements, self.masks[used], self.soft)
