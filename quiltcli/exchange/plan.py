"""Making a plan of what an exchange pastes: the plain repeat, and then the contents."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from quiltcli.exchange.block import Block
from quiltcli.limits import require_memory
from quiltcli.plans.plan import UNBENT, Plan, mask_shape, moved_bends
from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, Pair, Wrap
from quiltcli.sample.atlas import Atlas


class Paste(NamedTuple):
    """One copy from the block. Its last three fields are those of a `Content`."""

    corner: Pair  # in the repeats, which wrap
    mask: Array
    position: Pair
    orientation: int = 0
    bend: Array | None = None


def plain_pastes(rows: Array, columns: Array, patch: Pair) -> Iterator[Paste]:
    """Yield whole rectangles that show these `rows` and `columns` of the block, from the corner."""
    whole = np.ones(patch, bool)
    for (top, bottom), (left, right) in product(_runs(rows, patch[0]), _runs(columns, patch[1])):
        position = int(rows[top]), int(columns[left])
        yield Paste((top, left), whole[: bottom - top, : right - left], position)


def _runs(lines: Array, longest: int) -> list[Pair]:
    """Return the start and the stop of runs of consecutive lines, none longer than `longest`."""
    breaks = [0, *(np.flatnonzero(np.diff(lines) != 1) + 1).tolist(), len(lines)]
    starts = [start for first, stop in pairwise(breaks) for start in range(first, stop, longest)]
    return list(pairwise([*starts, len(lines)]))


def as_plan(pastes: Iterable[Paste], block: Block, patch: Pair, size: Pair, wrap: Wrap) -> Plan:
    """Return the plan of pastes whose masks fit in `patch`, cut to a result's size."""
    covered = block.repeats[0].length, block.repeats[1].length
    shown = [part for paste in pastes for part in _within(paste, covered, size, wrap)]
    require_memory(len(shown) * patch[0] * patch[1] / 8, f"A plan of {len(shown):,} regions")
    masks = np.zeros((len(shown), *mask_shape(patch, soft=False)), np.uint8)
    for mask, paste in zip(masks, shown):
        packed = np.packbits(paste.mask, axis=1)
        mask[: len(packed), : packed.shape[1]] = packed
    corners = np.array([paste.corner for paste in shown])

    if all(paste.bend is None for paste in shown):
        atlas = _atlas(block, max(patch), block.orientations)
        positions = np.array([_in_atlas(paste, block, atlas) for paste in shown])
        placements = np.hstack([corners, positions]).astype(np.int32)
        return Plan(size, wrap, patch, atlas, placements, masks)
    bends = np.array([_bend_of(paste) for paste in shown])
    placements = np.pad(corners, ((0, 0), (0, 2))).astype(np.int32)
    return Plan(size, wrap, patch, _atlas(block, 0, (0,)), placements, masks, bends=bends)


def _within(paste: Paste, covered: Pair, size: Pair, wrap: Wrap) -> Iterator[Paste]:
    """Yield the parts of a paste that a result shows. It crops the `covered` area, or wraps."""
    starts = [
        [start % side] if wraps else [start % side, start % side - side]
        for start, side, wraps in zip(paste.corner, covered, wrap)
    ]
    for top, left in product(*starts):
        skipped = max(-top, 0), max(-left, 0)
        mask = paste.mask[skipped[0] :, skipped[1] :]
        if mask.size and top < size[0] and left < size[1]:
            position = paste.position[0] + skipped[0], paste.position[1] + skipped[1]
            bend = paste.bend
            if bend is not None and any(skipped):
                bend = moved_bends(bend, np.array(skipped))
            yield Paste((max(top, 0), max(left, 0)), mask, position, paste.orientation, bend)


def _atlas(block: Block, margin: int, orientations: tuple[int, ...]) -> Atlas:
    """Return the atlas of the block, continued by a margin."""
    warp = block.warp(margin)
    if earlier := block.original.atlas.warps:
        warp = earlier[0].then(warp)
    return Atlas((warp.shape,), orientations, (warp,))


def _in_atlas(paste: Paste, block: Block, atlas: Atlas) -> Pair:
    """Return a paste's position in the atlas, where a mirrored view begins with its margin."""
    view = atlas.orientations.index(paste.orientation)
    margin = atlas.shapes[0][0] - block.shape[0]
    axes = (1, 0) if paste.orientation & TRANSPOSE else (0, 1)
    position = []
    for start, axis, mirror in zip(paste.position, axes, (MIRROR_Y, MIRROR_X)):
        start += margin if paste.orientation & mirror else 0
        position.append(start % block.shape[axis] if block.tiles[axis] else start)
    return position[0] + sum(rows for rows, _ in atlas.view_shapes[:view]), position[1]


def _bend_of(paste: Paste) -> Array:
    """Return a paste's bend, or one that copies it as it is."""
    if paste.bend is not None:
        return paste.bend
    bend = UNBENT.copy()
    bend[:, 0] = paste.position
    return bend
