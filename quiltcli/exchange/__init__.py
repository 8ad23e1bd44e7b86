"""Growing a sample by exchange: the plain repeat, with other contents in each region.

The plain repeat of a tile is always right, so only what is shown to fit is changed.

- The *block* is the sample as it is repeated (block.py).
- A *region* is a part of the block, and lies at the same place in every repeat. Regions are whole
  stones or slabs (outlines.py, pieces.py), lengths of boards (boards.py), or else cells (cells.py).
- A *content* is another part of the block that fits a region at its rim, and moves no edge of the
  design (guard.py).

dealing.py gives each repeat of a region a content, and plan.py makes a plan of it all.
"""

from collections.abc import Callable
from typing import NamedTuple

from quiltcli.raster.arrays import Array, Pair


class Region(NamedTuple):
    """A part of the block, in its pixels. It may reach past the block's end, into the next."""

    label: int  # its number in the picture of labels
    corner: Pair  # the top left pixel of its box
    shape: Pair  # of that box


class Content(NamedTuple):
    """What a region can show in place of its own."""

    source: int  # the label of the region that it mostly comes from
    cost: float  # from 0 for the best fit, to about 1 for one that is barely worth having
    mask: Callable[[], Array]  # where it shows in the region's box; cut only if it is used
    # Either where the box lies in the block, once that is turned as `orientation` says,
    position: Pair = 0, 0
    orientation: int = 0
    # or the (2, 6) weights that lead from the box's corner into the block, as in `Plan.bends`.
    bend: Array | None = None
