"""Where each pixel of a result comes from, and where its seams are.

A pixel's *owner* is the number of the placement that it shows, counted from 1. A `scale` says how
many times larger a map is than the sample that the plan was made on.
"""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from quiltcli.plans._kernels import Bends, borders, onward, sampled_owners
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.raster.windows import copy_pixels

NO_OWNER = 0  # the owner of a pixel that no patch covers
HALF_SHARE = 128  # of a soft mask's 255: from here, a pixel counts as the new patch's
SUBPIXEL_BITS = 8  # bent positions are in 256ths of a pixel
STRIP_PIXELS = 1 << 16  # how many bent positions are worked out at a time

Value = TypeVar("Value")


class Seams(NamedTuple):
    """The n pairs of neighbouring pixels that have different owners.

    The second pixel of a pair is below the first, or to its right. Each of the first three fields
    has one array for the first pixels and one for the second.
    """

    pixels: tuple[Array, Array]  # (n,) indices into the flattened result
    # What each pixel's patch would have shown at the other pixel: (n,) indices into the flattened
    # atlas, or for a plan with bends, (n, 2) positions as in `bent_positions`. -1 if nothing.
    onward: tuple[Array, Array]
    owners: tuple[Array, Array]  # (n,)
    order: Array  # (2n,) sorts all first pixels, followed by all second pixels, by row
    rows: Array  # (2n,) the pixels' rows in that order
    columns: Array  # (2n,) and their columns


class _Outlines(NamedTuple):
    """A plan's owners, in forms that take less memory than one number a pixel."""

    borders: Array  # (n, 5), as the kernel `borders` returns them
    runs: Array  # (m, 2) for each run of one owner along a row: the column after it, and the owner
    row_starts: Array  # (height + 1,) the index of each row's first run


class _Cache(NamedTuple):
    """What has been worked out about one plan. Its maps are rendered in threads that share it."""

    values: dict[object, Any]
    lock: "threading.RLock"


_caches: WeakKeyDictionary[Plan, _Cache] = WeakKeyDictionary()


def owners_of(plan: Plan) -> Array:
    """Return each pixel's owner, (height, width). Under a soft seam, the larger share decides."""
    dtype = np.uint16 if len(plan.placements) < 2**16 else np.int32
    owners = np.full(plan.size, NO_OWNER, dtype)
    line = np.empty(plan.patch[1], dtype)
    for index, in_result, _, mask in plan.windows():
        line[:] = index + 1
        patch = np.broadcast_to(line[: mask.shape[1]], mask.shape)
        copy_pixels(owners[in_result], patch, mask >= HALF_SHARE if plan.soft else mask)
    return owners


def gather(plan: Plan, source: Array, result: Array) -> Array:
    """Copy each pixel of `result` from its origin in the atlas `source`, and return `result`.

    No values are mixed: soft seams are made hard, and bent pieces take the nearest pixel.
    """
    scale = len(result) // plan.size[0]
    if plan.bends is not None:
        _gather_bent(plan, source, result, scale)
        return result
    for _, in_result, in_atlas, mask in plan.windows(scale):
        copy_pixels(result[in_result], source[in_atlas], mask >= HALF_SHARE if plan.soft else mask)
    return result


def _gather_bent(plan: Plan, source: Array, result: Array, scale: int) -> None:
    """Do as `gather` does, for a plan with bends."""
    flat = source.reshape(-1, source.shape[2])
    for strip, owners, positions in bent_positions(plan, scale):
        indices = (positions[..., 0] >> SUBPIXEL_BITS) * source.shape[1]
        indices += positions[..., 1] >> SUBPIXEL_BITS
        copy_pixels(result[strip], flat.take(indices, axis=0, mode="clip"), owners != NO_OWNER)


def sampled_origins(plan: Plan, rows: Array, columns: Array) -> Array:
    """Return some rows and columns of a plan's `source_map`, without making the rest."""
    atlas = plan.atlas
    positions = sampled_positions(plan, rows, columns)
    views, places = atlas.upright(positions.clip(0), np.zeros(2, np.int64))
    samples = views // len(atlas.orientations)
    for index, warp in enumerate(atlas.warps):
        own = samples == index
        places[own] = np.column_stack(warp.pixels(*(places[own].T + 0.5)))
    return np.where(positions[..., :1] < 0, -1, np.dstack([samples, places]))


def sampled_positions(plan: Plan, rows: Array, columns: Array) -> Array:
    """Return the atlas's row and column where some rows and columns cross, or -1 for none."""
    rows = rows.astype(np.int32)
    columns = columns.astype(np.int32)
    offsets = []  # of each line from each placement's corner
    for axis, lines in enumerate((rows, columns)):
        along = lines - plan.placements[:, axis, None].astype(np.int32)
        offsets.append(along % plan.size[axis] if plan.wrap[axis] else along)
    owners = sampled_owners(plan.masks, plan.patch[1], HALF_SHARE if plan.soft else 0, *offsets)
    if plan.bends is None:
        down = offsets[0][owners - 1, np.arange(len(rows))[:, None]]
        across = offsets[1][owners - 1, np.arange(len(columns))]
        positions = plan.placements[owners - 1, 2:] + np.dstack([down, across])
    else:
        points = rows.repeat(len(columns)), np.tile(columns, len(rows))
        positions = _bends_of(plan, 1).of_points(owners.ravel(), *points) >> SUBPIXEL_BITS
    return np.where(owners[..., None] == NO_OWNER, -1, positions.reshape(*owners.shape, 2))


def source_map(plan: Plan) -> Array:
    """Return each pixel's sample index, and its row and column in that upright sample.

    The array is int32, (height, width, 3). All three values are -1 where nothing was copied.
    """
    if plan.block:
        return gather(plan, plan.atlas.stack_nearest([source_map(plan.block)]), _no_origins(plan))
    coordinates = []
    for index, (height, width) in enumerate(plan.atlas.originals):
        of_sample = np.full((height, width, 3), index, np.int32)
        of_sample[..., 1] = np.arange(height)[:, None]
        of_sample[..., 2] = np.arange(width)
        coordinates.append(of_sample)
    return gather(plan, plan.atlas.stack_nearest(coordinates), _no_origins(plan))


def _no_origins(plan: Plan) -> Array:
    """Return a source map in which nothing is copied."""
    return np.full((*plan.size, 3), -1, np.int32)


def seam_lines(plan: Plan) -> Array:
    """Return a mask of the pixels whose neighbour below or to the right does not continue them."""
    if plan.bends is not None:
        owners = owners_of(plan)
        changes = np.diff(owners, axis=0, append=owners[-1:])
        changes |= np.diff(owners, axis=1, append=owners[:, -1:])
        return changes != 0
    # A sample that was resampled or repeated has steps of its own, which are no seams.
    sources = source_map(replace(plan, atlas=replace(plan.atlas, warps=()), block=None))
    lines = np.zeros(plan.size, bool)
    _mark_breaks_between_rows(sources, lines)
    _mark_breaks_between_rows(sources.swapaxes(0, 1), lines.T)
    return lines


def _mark_breaks_between_rows(sources: Array, lines: Array) -> None:
    """Set `lines` where a pixel and the one below it were no neighbours in the sample."""
    step = abs(np.diff(sources, axis=0))
    # One step in any direction, since patches may be mirrored or turned.
    continues = (step[..., 0] == 0) & (step[..., 1] + step[..., 2] == 1)
    either_copied = (sources[1:, :, 0] >= 0) | (sources[:-1, :, 0] >= 0)
    lines[:-1] |= ~continues & either_copied


def bent_positions(plan: Plan, scale: int) -> Iterator[tuple[slice, Array, Array]]:
    """Yield, for a plan with bends, strips of rows with their pixels' owners and positions.

    Owners are (rows, width). Positions are (rows, width, 2): the row and the column in the atlas,
    in 256ths of a pixel.
    """
    outlines = _outlines_of(plan)
    bends = _bends_of(plan, scale)
    height = plan.size[0] * scale
    strip_rows = max(STRIP_PIXELS // (plan.size[1] * scale), 1)
    for top in range(0, height, strip_rows):
        count = min(strip_rows, height - top)
        owners, positions = bends.of_rows(outlines.runs, outlines.row_starts, top, count)
        yield slice(top, top + strip_rows), owners, positions


def seams_of(plan: Plan, scale: int) -> Seams:
    """Return the seams of a map at this scale. They are found once for each plan and scale."""
    return _cached(plan, scale, partial(_find_seams, plan, scale))


def find_seams_early(plan: Plan, scale: int) -> None:
    """Find and cache the seams now, unless that means waiting for another map's thread."""
    lock = _cache_of(plan).lock
    if lock.acquire(blocking=False):
        try:
            seams_of(plan, scale)
        finally:
            lock.release()


def _cache_of(plan: Plan) -> _Cache:
    """Return a plan's cache, which lives as long as the plan does."""
    return _caches.setdefault(plan, _Cache({}, threading.RLock()))


def _cached(plan: Plan, key: object, compute: Callable[[], Value]) -> Value:
    """Return what `compute` returns, calling it only once for each plan and key."""
    cache = _cache_of(plan)
    with cache.lock:
        if key not in cache.values:
            cache.values[key] = compute()
    return cache.values[key]


def _bends_of(plan: Plan, scale: int) -> Bends:
    """Return the kernel that evaluates a plan's bends at this scale."""
    assert plan.bends is not None
    tiles = plan.atlas.warps[0].wrap if plan.atlas.warps else (False, False)
    return Bends(plan.placements, plan.bends, plan.size, plan.atlas.shape, tiles, scale)


def _outlines_of(plan: Plan) -> _Outlines:
    """Return a plan's outlines, which are found once."""
    return _cached(plan, "outlines", partial(_find_outlines, plan))


def _find_outlines(plan: Plan) -> _Outlines:
    """Find the borders between owners, and from them the runs along each row."""
    height, width = plan.size
    owners = owners_of(plan)
    pairs = borders(owners, plan.wrap)
    y, x, across, first_owners, _ = pairs.T
    # A run ends at each border within a row, and at the end of each row.
    ends_run = (across == 1) & (x < width - 1)
    run_rows = np.append(y[ends_run], np.arange(height))
    run_stops = np.append(x[ends_run] + 1, [width] * height)
    run_owners = np.append(first_owners[ends_run], owners[:, -1])
    order = np.argsort(run_rows, kind="stable")
    runs = np.column_stack([run_stops, run_owners])[order].astype(np.int32)
    row_starts = np.searchsorted(run_rows[order], np.arange(height + 1)).astype(np.int64)
    return _Outlines(pairs, runs, row_starts)


class _PixelPairs(NamedTuple):
    """The pixels on both sides of the borders. Each tuple is (first pixels, second pixels)."""

    rows: tuple[Array, Array]
    columns: tuple[Array, Array]
    owners: tuple[Array, Array]
    across: Array  # 1 where the second pixel is to the right, and 0 where it is below


def _find_seams(plan: Plan, scale: int) -> Seams:
    """Find the seams of a map at this scale."""
    if plan.bends is None:
        pairs = _pixel_pairs(borders(owners_of(plan), plan.wrap), plan, scale)
        continued = _continue_patches(plan, pairs, scale)
    else:
        pairs = _pixel_pairs(_outlines_of(plan).borders, plan, scale)
        continued = _continue_pieces(plan, pairs, scale)
    width = plan.size[1] * scale
    first = pairs.rows[0] * width + pairs.columns[0]
    second = pairs.rows[1] * width + pairs.columns[1]
    all_rows = np.concatenate(pairs.rows)
    order = np.argsort(all_rows, kind="stable").astype(np.int32)
    sorted_rows = all_rows.take(order)
    sorted_columns = np.concatenate(pairs.columns).take(order)
    return Seams((first, second), continued, pairs.owners, order, sorted_rows, sorted_columns)


def _pixel_pairs(plan_borders: Array, plan: Plan, scale: int) -> _PixelPairs:
    """Return the pixel pairs of a map at this scale, from the borders at the plan's own size."""
    y, x, across, first_owners, second_owners = plan_borders.T
    if scale > 1:  # each pixel becomes a block, and each pair becomes `scale` pairs along its side
        across = across.repeat(scale)
        first_owners = first_owners.repeat(scale)
        second_owners = second_owners.repeat(scale)
        along = np.arange(len(across), dtype=np.int32) % scale
        y = y.repeat(scale) * scale + np.where(across, along, scale - 1)
        x = x.repeat(scale) * scale + np.where(across, scale - 1, along)
    next_y = y + 1 - across
    next_x = x + across
    # Where the result wraps, the neighbour of the last row or column is the first.
    next_y[next_y == plan.size[0] * scale] = 0
    next_x[next_x == plan.size[1] * scale] = 0
    return _PixelPairs((y, next_y), (x, next_x), (first_owners, second_owners), across)


def _continue_patches(plan: Plan, pairs: _PixelPairs, scale: int) -> tuple[Array, Array]:
    """Return `Seams.onward` for a plan without bends."""
    placements = plan.placements * np.int32(scale)
    patch = plan.patch[0] * scale, plan.patch[1] * scale
    shape = plan.size[0] * scale, plan.size[1] * scale
    atlas_width = plan.atlas.shape[1] * scale

    def step_from(side: int, sign: int) -> Array:
        """Continue the patches of the first (0) or second (1) pixels by one step."""
        pixels = pairs.rows[side], pairs.columns[side], pairs.across, pairs.owners[side]
        return onward(*pixels, sign, placements, patch, shape, atlas_width)

    return step_from(0, sign=1), step_from(1, sign=-1)


def _continue_pieces(plan: Plan, pairs: _PixelPairs, scale: int) -> tuple[Array, Array]:
    """Return `Seams.onward` for a plan with bends."""
    bends = _bends_of(plan, scale)
    first_at_second = bends.of_points(pairs.owners[0], pairs.rows[1], pairs.columns[1])
    second_at_first = bends.of_points(pairs.owners[1], pairs.rows[0], pairs.columns[0])
    return first_at_second, second_at_first
