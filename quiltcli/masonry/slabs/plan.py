"""From slabs and a size to a plan, in which each slab is mapped onto an upright rectangle."""

import numpy as np

from quiltcli.limits import require_memory
from quiltcli.masonry.slabs import Floor
from quiltcli.masonry.slabs.grid import lay_grid
from quiltcli.masonry.slabs.random_bond import lay_random_bond
from quiltcli.options import MAX_PATCH
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, Pair, Wrap
from quiltcli.raster.randomness import random_floats
from quiltcli.sample.atlas import Atlas
from quiltcli.study.slabs import Slabs
from quiltcli.study.turned_down import TurnedDown

SLAB_BYTES = 600  # for the numbers of one that is laid
SLIGHT = 1.0  # pixels of misfit over a whole slab, which its joints take up so that it stays unbent
SQUARE = 0.04  # a slab whose sides differ by no more may be given a quarter turn


def lay_slabs(
    slabs: Slabs, atlas: Atlas, size: Pair, wrap: Wrap, *, seed: int, orientations: tuple[int, ...]
) -> Plan | TurnedDown:
    """Return a plan of slabs from the upright `atlas`, or why they do not suit the size."""
    count = size[0] * size[1] / slabs.sides.prod(axis=1).mean()
    require_memory(count * SLAB_BYTES + size[0] * size[1], f"A plan of {count:,.0f} pieces")
    if slabs.sides.max() > MAX_PATCH / 2:
        return TurnedDown("they are too large for a plan")
    lay = lay_grid if slabs.have_one_width else lay_random_bond
    if slabs.transposed:
        floor = lay(slabs, (size[1], size[0]), (wrap[1], wrap[0]), seed)
    else:
        floor = lay(slabs, size, wrap, seed)
    if isinstance(floor, TurnedDown):
        return floor
    corners = slabs.corners[floor.slabs]
    if slabs.transposed:
        floor = Floor(floor.boxes[:, ::-1], floor.slabs)
        corners = corners.swapaxes(1, 2)[..., ::-1]
    return _as_plan(
        floor.boxes, _turned(corners, floor.boxes, orientations, seed), atlas, size, wrap
    )


def _turned(corners: Array, boxes: Array, orientations: tuple[int, ...], seed: int) -> Array:
    """Return the corners of each slab in a random one of the orientations that fit its box."""
    picks = (random_floats((len(boxes),), seed, 11) * len(orientations)).astype(np.int64)
    turns = np.array(orientations)[picks]
    heights, widths = np.ptp(boxes, axis=2).T
    turns[(turns & TRANSPOSE > 0) & (abs(heights / widths - 1) > SQUARE)] = 0
    corners = corners.copy()
    transposed = turns & TRANSPOSE > 0
    corners[transposed] = corners[transposed].swapaxes(1, 2)
    corners[turns & MIRROR_X > 0] = corners[turns & MIRROR_X > 0, :, ::-1]
    corners[turns & MIRROR_Y > 0] = corners[turns & MIRROR_Y > 0, ::-1]
    return corners


def _as_plan(boxes: Array, corners: Array, atlas: Atlas, size: Pair, wrap: Wrap) -> Plan:
    """Return the plan that shows in each box the quadrilateral of its `corners`."""
    # The nudge keeps a joint at half a pixel on one side of it, across the wrap too.
    whole = np.floor(boxes + 0.501).astype(np.int64)
    for axis in np.flatnonzero(np.logical_not(wrap)):
        whole[:, axis] = whole[:, axis].clip(0, size[axis])
    sides = whole[..., 1] - whole[..., 0]
    shown = (sides > 0).all(axis=1)
    firsts = whole[shown, :, 0]
    sides = sides[shown]
    bends = _bilinear_maps(boxes[shown], corners[shown], firsts)

    rows, columns = sides.max(axis=0).tolist()
    last = np.subtract(atlas.shape, (rows, columns)).clip(0)
    positions = np.rint(bends[:, :, 0]).clip(0, last)
    bends[:, :, 0] -= positions
    placements = np.hstack([firsts % size, positions]).astype(np.int32)
    one_row = np.packbits(np.arange(columns) < sides[:, 1:], axis=1)
    masks = one_row[:, None] * (np.arange(rows) < sides[:, :1])[..., None]
    return Plan(size, wrap, (rows, columns), atlas, placements, masks, bends=bends, straight=True)


def _bilinear_maps(boxes: Array, corners: Array, origins: Array) -> Array:
    """Return the (n, 2, 6) weights, as `Plan.bends` has them, for offsets from the `origins`."""
    heights, widths = np.ptp(boxes, axis=2).T[..., None]
    (top_left, top_right), (bottom_left, bottom_right) = np.moveaxis(corners, 0, 2)
    down = _unless_slight(bottom_left + bottom_right - top_left - top_right, 2 * heights)
    across = _unless_slight(top_right + bottom_right - top_left - bottom_left, 2 * widths)
    twist = bottom_right - bottom_left - top_right + top_left
    twist = np.where(abs(twist) <= 2 * SLIGHT, 0, twist) / (heights * widths)
    v, u = (origins - boxes.mean(axis=2)).T[..., None]
    start = corners.mean(axis=(1, 2)) + down * v + across * u + twist * v * u
    none = np.zeros_like(twist)
    return np.stack([start, down + twist * u, across + twist * v, none, twist, none], axis=2)


def _unless_slight(two_edges: Array, two_sides: Array) -> Array:
    """Return the step in the sample for a pixel of the box: a whole one, if that nearly fits."""
    steps = two_edges / two_sides
    whole = np.rint(steps)
    return np.where(abs(steps - whole) * two_sides <= 2 * SLIGHT, whole, steps)
