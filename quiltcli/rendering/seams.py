"""Where a finished plan's patches meet, and where in the atlas the pixels on each side are from."""

import threading
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from quiltcli.engine.canvas import pieces
from quiltcli.engine.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.rendering._kernels import borders

KEPT = 0  # the owner of a pixel that no patch covers; patches count from 1


class Side(NamedTuple):
    """One side of each pair of neighbours."""

    onward: Array  # where in the flattened atlas its patch goes on, on the other side
    known: Array  # whether the patch reaches that far


@dataclass(frozen=True)
class Seams:
    """Pairs of neighbouring pixels from different patches. The second is below or to the right."""

    pixels: tuple[Array, Array]  # indices into the flattened result
    sides: tuple[Side, Side]
    order: Array  # sorts the first pixels followed by the second by row
    rows: Array  # of the pixels in that order
    columns: Array


_found: "WeakKeyDictionary[Plan, tuple[dict[int, Seams], threading.Lock]]" = WeakKeyDictionary()


def owners_of(plan: Plan) -> Array:
    """Which placement each pixel shows."""
    dtype = np.uint16 if len(plan.placements) < 2**16 else np.int32
    owners = np.full(plan.size, KEPT, dtype)
    for number, (corner, _, mask) in enumerate(plan, 1):
        for there, here in pieces(corner, plan.patch, plan.size, plan.wrap):
            np.copyto(owners[there], number, where=(mask >= 128 if plan.soft else mask)[here])
    return owners


def seams_of(plan: Plan, scale: int) -> Seams:
    """The seams of a map `scale` times the sample's size, kept for the plan's other maps."""
    known, lock = _found.setdefault(plan, ({}, threading.Lock()))
    with lock:
        if scale not in known:
            known[scale] = _find(plan, scale)
    return known[scale]


def _find(plan: Plan, scale: int) -> Seams:
    y, x, across, *owners = np.ascontiguousarray(borders(owners_of(plan), plan.wrap).T)
    if scale > 1:
        y, x, across, *owners = (each.repeat(scale) for each in (y, x, across, *owners))
        along = np.arange(len(y), dtype=np.int32) % scale
        y = y * scale + np.where(across, along, scale - 1)
        x = x * scale + np.where(across, scale - 1, along)
    height, width = plan.size[0] * scale, plan.size[1] * scale
    pitch, down = plan.atlas.shape[1] * scale, 1 - across
    rows, columns = (y, (y + down) % height), (x, (x + across) % width)

    def side(k: int, sign: int) -> Side:
        top, left, row, column = (plan.placements * np.int32(scale)).T[:, owners[k] - 1]
        v, u = (rows[k] - top) % height, (columns[k] - left) % width
        # Beyond a patch may lie a hole, or what a mask keeps out.
        beyond = np.where(across, u, v) + sign
        known = (beyond >= 0) & (beyond < np.take(plan.patch, across) * scale)
        known &= owners[k] != KEPT
        onward = (row + v + sign * down).astype(np.int64) * pitch + column + u + sign * across
        return Side(onward * known, known)

    first, second = (row * width + column for row, column in zip(rows, columns))
    order = np.argsort(all_rows := np.concatenate(rows), kind="stable").astype(np.int32)
    sides = side(0, 1), side(1, -1)
    return Seams((first, second), sides, order, all_rows[order], np.concatenate(columns)[order])
