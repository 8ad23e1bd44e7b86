"""Where a finished plan's patches meet, and where in the atlas the pixels on each side are from."""

import threading
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from quiltcli.engine.canvas import copy_pixels, pieces
from quiltcli.engine.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.rendering._kernels import borders, onward

KEPT = 0  # the owner of a pixel that no patch covers; patches count from 1


class Seams(NamedTuple):
    """Pairs of neighbouring pixels from different patches. The second is below or to the right."""

    pixels: tuple[Array, Array]  # indices into the flattened result
    onward: tuple[Array, Array]  # into the flattened atlas: each one's patch at the other, or -1
    order: Array  # sorts the first pixels followed by the second by row
    rows: Array  # of the pixels in that order
    columns: Array


_found: "WeakKeyDictionary[Plan, tuple[dict[int, Seams], threading.Lock]]" = WeakKeyDictionary()


def owners_of(plan: Plan) -> Array:
    """Which placement each pixel shows."""
    dtype = np.uint16 if len(plan.placements) < 2**16 else np.int32
    owners = np.full(plan.size, KEPT, dtype)
    line = np.empty(plan.patch[1], dtype)
    patch = np.broadcast_to(line, plan.patch)
    for number, (corner, _, mask) in enumerate(plan, 1):
        line[:] = number
        for there, here in pieces(corner, plan.patch, plan.size, plan.wrap):
            copy_pixels(owners[there], patch[here], (mask >= 128 if plan.soft else mask)[here])
    return owners


def seams_of(plan: Plan, scale: int) -> Seams:
    """The seams of a map `scale` times the sample's size, kept for the plan's other maps."""
    known, lock = _found.setdefault(plan, ({}, threading.Lock()))
    with lock:
        if scale not in known:
            known[scale] = _find(plan, scale)
    return known[scale]


def _find(plan: Plan, scale: int) -> Seams:
    y, x, across, *owners = borders(owners_of(plan), plan.wrap).T
    if scale > 1:
        y, x, across, *owners = (each.repeat(scale) for each in (y, x, across, *owners))
        along = np.arange(len(y), dtype=np.int32) % scale
        y = y * scale + np.where(across, along, scale - 1)
        x = x * scale + np.where(across, scale - 1, along)
    height, width = shape = plan.size[0] * scale, plan.size[1] * scale
    rows, columns = (y, y + 1 - across), (x, x + across)
    rows[1][rows[1] == height] = columns[1][columns[1] == width] = 0
    placements, pitch = plan.placements * np.int32(scale), plan.atlas.shape[1] * scale
    patch = plan.patch[0] * scale, plan.patch[1] * scale
    forth, back = (
        onward(rows[k], columns[k], across, owners[k], sign, placements, patch, shape, pitch)
        for k, sign in enumerate((1, -1))
    )
    first, second = (row * width + column for row, column in zip(rows, columns))
    order = np.argsort(all_rows := np.concatenate(rows), kind="stable").astype(np.int32)
    sorted_places = all_rows.take(order), np.concatenate(columns).take(order)
    return Seams((first, second), (forth, back), order, *sorted_places)
