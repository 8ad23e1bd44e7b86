"""Where each pixel of a result is from, and where its seams are."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from quiltcli.plans._kernels import Bends, borders, onward
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.raster.windows import copy_pixels

KEPT = 0  # the owner of a pixel that no patch covers; patches count from 1
STRIP_PIXELS = 1 << 16
Found = TypeVar("Found")


class Seams(NamedTuple):
    """Pairs of neighbouring pixels from different patches. The second is below or to the right."""

    pixels: tuple[Array, Array]  # indices into the flattened result
    onward: tuple[Array, Array]  # each one's patch at the other: in the flat atlas, or as `places`
    owners: tuple[Array, Array]
    order: Array  # sorts the first pixels followed by the second by row
    rows: Array  # of the pixels in that order
    columns: Array


_found: "WeakKeyDictionary[Plan, tuple[dict[object, Any], threading.RLock]]" = WeakKeyDictionary()


def owners_of(plan: Plan) -> Array:
    """Which placement each pixel shows. Under a soft seam, the one that has most of it."""
    dtype = np.uint16 if len(plan.placements) < 2**16 else np.int32
    owners, line = np.full(plan.size, KEPT, dtype), np.empty(plan.patch[1], dtype)
    for number, there, _, mask in plan.windows():
        line[:] = number + 1
        patch = np.broadcast_to(line[: mask.shape[1]], mask.shape)
        copy_pixels(owners[there], patch, mask >= 128 if plan.soft else mask)
    return owners


def gather(plan: Plan, source: Array, result: Array) -> Array:
    """Give each pixel of `result` the value of its place in the atlas `source`, mixing none."""
    if plan.bends is not None:
        flat = source.reshape(-1, source.shape[2])
        for rows, owners, found in bent_positions(plan, len(result) // plan.size[0]):
            nearest = flat.take(
                (found[..., 0] >> 8) * source.shape[1] + (found[..., 1] >> 8), 0, mode="clip"
            )
            copy_pixels(result[rows], nearest, owners != KEPT)
        return result
    for _, there, here, mask in plan.windows(len(result) // plan.size[0]):
        copy_pixels(result[there], source[here], mask >= 128 if plan.soft else mask)
    return result


def source_map(plan: Plan) -> Array:
    """Each pixel's sample index, row and column in the upright sample; -1 where none was copied."""
    bent_positions = []
    for index, (height, width) in enumerate(plan.atlas.originals):
        place = np.full((height, width, 3), index, np.int32)
        place[..., 1], place[..., 2] = np.ogrid[:height, :width]
        bent_positions.append(place)
    result = np.full((*plan.size, 3), -1, np.int32)
    return gather(plan, plan.atlas.stack_nearest(bent_positions), result)


def seam_lines(plan: Plan) -> Array:
    """The pixels whose neighbour below or to the right does not continue them."""
    if plan.bends is not None:
        owners = owners_of(plan)
        return (
            np.diff(owners, axis=0, append=owners[-1:]) | np.diff(owners, append=owners[:, -1:])
        ) != 0
    # A sample that was resampled or repeated has steps of its own, which are no seams.
    origin = source_map(replace(plan, atlas=replace(plan.atlas, warps=())))
    found = np.zeros(plan.size, bool)
    for bent_positions, lines in ((origin, found), (origin.swapaxes(0, 1), found.T)):
        step = abs(np.diff(bent_positions, axis=0))
        # One step in any direction, since patches may be mirrored or turned.
        joined = (step[..., 0] == 0) & (step[..., 1] + step[..., 2] == 1)
        lines[:-1] |= ~joined & ((bent_positions[1:, :, 0] >= 0) | (bent_positions[:-1, :, 0] >= 0))
    return found


def _kept(plan: Plan, key: object, find: Callable[[], Found]) -> Found:
    """Found once for all the maps of a plan."""
    known, lock = _found.setdefault(plan, ({}, threading.RLock()))
    with lock:
        if key not in known:
            known[key] = find()
    return known[key]


def seams_of(plan: Plan, scale: int) -> Seams:
    """The seams of a map `scale` times the sample's size."""
    return _kept(plan, scale, partial(_find, plan, scale))


def find_seams_early(plan: Plan, scale: int) -> None:
    """Unless another map's thread is at it, in which case this one has better things to do."""
    lock = _found.setdefault(plan, ({}, threading.RLock()))[1]
    if lock.acquire(blocking=False):
        try:
            seams_of(plan, scale)
        finally:
            lock.release()


def _bends(plan: Plan, scale: int) -> Bends:
    assert plan.bends is not None
    tiles = plan.atlas.warps[0].wrap if plan.atlas.warps else (False, False)
    return Bends(plan.placements, plan.bends, plan.size, plan.atlas.shape, tiles, scale)


def bent_positions(plan: Plan, scale: int) -> Iterator[tuple[slice, Array, Array]]:
    """Of a plan with bends, a few rows at a time: their owners, and where each pixel leads."""
    (runs, starts), bends = (
        _kept(plan, "outlines", partial(_outlines, plan))[1:],
        _bends(plan, scale),
    )
    height, count = plan.size[0] * scale, max(STRIP_PIXELS // (plan.size[1] * scale), 1)
    for top in range(0, height, count):
        yield slice(top, top + count), *bends.of_rows(runs, starts, top, min(count, height - top))


def _outlines(plan: Plan) -> tuple[Array, Array, Array]:
    """The borders between owners; and the owners as runs along each row, which take less memory."""
    owners, (height, width) = owners_of(plan), plan.size
    found = borders(owners, plan.wrap)
    ends = found[(found[:, 2] == 1) & (found[:, 1] < width - 1)]
    rows = np.append(ends[:, 0], np.arange(height))
    runs = np.column_stack(
        [np.append(ends[:, 1] + 1, [width] * height), np.append(ends[:, 3], owners[:, -1])]
    )
    order = np.argsort(rows, kind="stable")
    return (
        found,
        runs[order].astype(np.int32),
        np.searchsorted(rows[order], np.arange(height + 1)).astype(np.int64),
    )


def _find(plan: Plan, scale: int) -> Seams:
    bent = plan.bends is not None
    found = (
        _kept(plan, "outlines", partial(_outlines, plan))[0]
        if bent
        else borders(owners_of(plan), plan.wrap)
    )
    y, x, across, *owners = found.T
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
    if bent:
        forth, back = (
            _bends(plan, scale).of_points(owners[k], rows[1 - k], columns[1 - k]) for k in (0, 1)
        )
    else:
        forth, back = (
            onward(rows[k], columns[k], across, owners[k], sign, placements, patch, shape, pitch)
            for k, sign in enumerate((1, -1))
        )
    first, second = (row * width + column for row, column in zip(rows, columns))
    order = np.argsort(all_rows := np.concatenate(rows), kind="stable").astype(np.int32)
    sorted_places = all_rows.take(order), np.concatenate(columns).take(order)
    return Seams((first, second), (forth, back), (owners[0], owners[1]), order, *sorted_places)
