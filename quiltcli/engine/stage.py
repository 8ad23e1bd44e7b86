"""One run of the placement step over a layout: everything it reads and writes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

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

if TYPE_CHECKING:
    from quiltcli.engine.scaffold import Scaffold

# The rough time that a placement takes, apart from its search.
SECONDS_A_CELL = 1e-4
SECONDS_A_PIXEL = 4e-8  # of the patch


class Guide(NamedTuple):
    """A picture that the patches of one of the search's layers should resemble."""

    layer: int  # an index into `Search.layers`
    image: Array  # the size of the canvas
    weight: int  # of its squared difference in a patch's cost


class Guidance(NamedTuple):
    """What a pass follows besides its overlap, as in a transfer or a fill."""

    offered: Array  # the guiding values in the atlas, which are the search's second layer
    wanted: Array  # the values that the result should have
    weight: int  # of the difference between those two
    coherence: int  # the weight of the overlap
    before: Array | None = None  # the features of the pass before
    memory: int = 0  # their weight

    def guides(self, extent: Pair) -> tuple[Guide, ...]:
        """Return the guides, padded to a canvas of `extent`."""
        guides = [Guide(1, pad_to(self.wanted, extent), self.weight)]
        if self.before is not None:
            guides.append(Guide(0, pad_to(self.before, extent), self.memory))
        return tuple(guides)


@dataclass(eq=False, repr=False)
class Stage:
    """The inputs and the outputs of placing a patch in every cell of a grid."""

    settings: Settings
    atlas: Atlas
    grid: CellGrid
    search: Search  # its first layer holds the features that the canvas is made of
    canvas: Canvas
    number: int = 0  # gives each pass its own random streams
    start: Pair | None = None  # the first cell's position, if it is given
    guides: tuple[Guide, ...] = ()
    overlap_weight: int = 1  # beside the weights of the guides
    rim: Array | None = None  # boolean: a hole's outermost pixels
    alignment: Alignment | None = None  # if patches keep to a lattice or to bands
    scaffold: "Scaffold | None" = None  # if patches follow the long edges of the sample
    renew: bool = False  # whether the canvas is the sample, and must not stay as it is

    # Written by the cells. An adaptive stage has room for four parts a cell, and others for one.
    positions: Array = field(init=False)  # (cells, parts, 2) in the atlas; -1 for an unused part
    masks: Array = field(init=False)  # (cells, parts, ...): each part's packed mask
    copies: Array = field(init=False)  # (cells,): the first cell of each one's verbatim copy

    def __post_init__(self) -> None:
        """Allocate what the cells write."""
        cells = len(self.grid)
        parts = 4 if self.settings.adaptive else 1
        self.positions = np.full((cells, parts, 2), -1, np.int64)
        self.masks = np.zeros((cells, parts, *mask_shape(self.settings.patch, self.soft)), np.uint8)
        self.copies = np.arange(cells)

    @property
    def soft(self) -> bool:
        """Whether the masks blend, with shares from 0 to 255."""
        return self.settings.seam in SOFT

    @property
    def work(self) -> float:
        """The rough time that the stage takes on one core, in seconds."""
        area = self.settings.patch[0] * self.settings.patch[1]
        searching = self.search.work + (self.scaffold.correlator.work if self.scaffold else 0)
        return len(self.grid) * (searching + SECONDS_A_CELL + SECONDS_A_PIXEL * area)

    def plan(self) -> Plan:
        """Return the plan of what has been placed."""
        grid = self.grid
        used = self.positions[..., 0] >= 0
        corners = grid.corners[np.nonzero(used)[0]]
        placements = np.hstack([corners, self.positions[used]]).astype(np.int32)
        masks = self.masks[used]
        patch = self.settings.patch
        return Plan(grid.size, grid.wrap, patch, self.atlas, placements, masks, self.soft)
