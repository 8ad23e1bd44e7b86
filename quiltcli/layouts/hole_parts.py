"""Dividing a picture's holes into parts, each to be filled from the window around it.

A part's size and its window follow the hole's depth, so the work follows the holes' area. Specks
and scratches are *thin*: they are taken block by block, each on its own. A deep hole is one part,
or several if it is long, and waits for its neighbours so that it can continue them.
"""

import math
from dataclasses import replace

import numpy as np

from quiltcli.layouts.surroundings import Surroundings
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.components import Runs, indices_by_label
from quiltcli.raster.windows import Window, enclosing, grown, pixel_count
from quiltcli.records import Record
from quiltcli.sample.hole_guess import hole_depth

THIN_DEPTH = 6  # pixels: up to this depth, a guess made fills of photographs hardly better
DEPTH_STRIDE = 3  # depth is measured on every nth pixel
THIN_BLOCK = 64  # pixels: the side of the squares by which thin holes are gathered
THIN_CELL = 8  # pixels: a thin hole takes about one patch for each such square that it touches
SPECK_LENGTH = 2 * THIN_DEPTH + THIN_CELL  # pixels: so much of a thin hole stays in one block
PIECE_DEPTHS = 16  # a long hole is cut into squares whose side is so many of its depths
LEAST_PIECE = 256  # pixels
SHARED_GROWTH = 1.25  # deep holes share a window if that makes it at most so many times as large
SHARED_DEPTHS = 1.3  # and if their depths, which set the patch size, differ by at most this factor
NEIGHBOURLY = 64  # pixels: deep parts this near may change the same pixels


class Part(Record):
    """Some of a picture's hole, and the window that it is filled from."""

    runs: Runs  # its pixels, in the whole picture
    area: Window
    depth: int  # in pixels, roughly
    thin: bool = False
    turn: int = 0  # it is filled after all parts of a lower turn, and sees what the deep ones hold


def divide(around: Surroundings) -> list[Part]:
    """Return the parts of a hole. The first is the largest deep one, if there is any."""
    runs = Runs.of(around.hole.area)
    labels = runs.components()
    is_thin = np.ones(len(labels), bool)
    deep = []
    for chosen in _possibly_deep(runs, labels):
        component = runs.subset(chosen)
        depth = _rough_depth(component)
        if depth > THIN_DEPTH:
            is_thin[chosen] = False
            deep += _deep_parts(component, depth, around)
    blocks = _thin_parts(runs.subset(is_thin), labels[is_thin], around)
    deep += [part for part in blocks if not part.thin]
    thin = [part for part in blocks if part.thin]
    return _in_turns(_sharing_windows(deep), around.hole.shape) + thin


def undivided(around: Surroundings) -> Part:
    """Return all of a hole as one part."""
    runs = Runs.of(around.hole.area)
    depth = _rough_depth(runs)
    return Part(runs, around.of_hole(runs.box, depth), depth)


def _rough_depth(runs: Runs) -> int:
    """Return about how many pixels lie between a hole's rim and its middle."""
    sparse = runs.thinned(DEPTH_STRIDE)
    if not len(sparse.rows):
        return 1
    return DEPTH_STRIDE * hole_depth(np.pad(sparse.mask(sparse.box), 1), (False, False))


def _possibly_deep(runs: Runs, labels: Array) -> list[Array]:
    """Return the indices of the runs of each component that has enough long ones to be deep."""
    least_side = 2 * THIN_DEPTH + 1
    long_runs = np.bincount(labels, runs.stops - runs.starts >= least_side)
    chosen = np.flatnonzero(long_runs[labels] >= least_side)
    return [chosen[indices] for indices in indices_by_label(labels[chosen])]


def _deep_parts(runs: Runs, depth: int, around: Surroundings) -> list[Part]:
    """Return a deep hole as one part, or in pieces if it is long and they can have windows."""
    side = max(PIECE_DEPTHS * depth, LEAST_PIECE)
    if max(lines.stop - lines.start for lines in runs.box) <= 2 * side or not around.large:
        return [Part(runs, around.of_hole(runs.box, depth), depth)]
    runs = runs.cut(side)
    pieces = map(runs.subset, _by_block(runs.rows, runs.starts, side))
    return [Part(piece, around.of_piece(piece.box, depth), depth) for piece in pieces]


def _thin_parts(runs: Runs, labels: Array, around: Surroundings) -> list[Part]:
    """Return the thin holes of each block as a part. A speck is never cut, but a scratch is.

    A part that must search the whole picture does not count as thin.
    """
    if not len(labels):
        return []
    cut = runs.cut(THIN_BLOCK)
    rows, columns = _anchors(cut, labels[runs.index_at(cut.rows, cut.starts)])
    cells = runs.cut(THIN_CELL)
    patches = len(np.unique(_block_numbers(cells.rows, cells.starts, THIN_CELL)))
    parts = []
    for block in map(cut.subset, _by_block(rows, columns, THIN_BLOCK)):
        area = around.of_thin(block.box, patches)
        parts.append(Part(block, area or around.whole, THIN_DEPTH, thin=area is not None))
    return parts


def _anchors(runs: Runs, labels: Array) -> Array:
    """Return the (2, n) row and column that decide each run's block.

    That is its component's first pixel if it lies near that, and otherwise its own.
    """
    _, first_runs, components = np.unique(labels, return_index=True, return_inverse=True)
    own = np.stack([runs.rows, runs.starts])
    firsts = own[:, first_runs[components]]
    is_near = abs(own - firsts).max(axis=0) <= SPECK_LENGTH
    return np.where(is_near, firsts, own)


def _block_numbers(rows: Array, columns: Array, side: int) -> Array:
    """Return a number for each pixel, which those of one square of `side` share."""
    return rows // side * (columns.max() + 1) + columns // side


def _by_block(rows: Array, columns: Array, side: int) -> list[Array]:
    """Return the indices of the pixels in each square of `side` that has any."""
    return indices_by_label(_block_numbers(rows, columns, side))


def _sharing_windows(parts: list[Part]) -> list[Part]:
    """Return deep parts, largest first, with those joined that would study much the same window."""
    groups: list[list[Part]] = []
    areas: list[Window] = []
    for part in sorted(parts, key=lambda part: -part.runs.pixel_count):
        for index, group in enumerate(groups):
            shared = enclosing(areas[index], part.area)
            alike = abs(math.log(part.depth / group[0].depth)) <= math.log(SHARED_DEPTHS)
            if alike and pixel_count(shared) <= SHARED_GROWTH * pixel_count(group[0].area):
                group.append(part)
                areas[index] = shared
                break
        else:
            groups.append([part])
            areas.append(part.area)
    return [
        Part(Runs.joined([part.runs for part in group]), area, group[0].depth)
        for group, area in zip(groups, areas)
    ]


def _in_turns(parts: list[Part], shape: Pair) -> list[Part]:
    """Return the parts, each with the first turn that none of its earlier neighbours has."""
    boxes = [grown(part.runs.box, NEIGHBOURLY // 2, shape) for part in parts]
    starts = np.array([(rows.start, columns.start) for rows, columns in boxes])
    stops = np.array([(rows.stop, columns.stop) for rows, columns in boxes])
    turns = np.zeros(len(parts), int)
    for index in range(len(parts)):
        overlaps = (starts[:index] < stops[index]) & (stops[:index] > starts[index])
        taken = set(turns[:index][overlaps.all(axis=1)].tolist())
        turns[index] = min(set(range(len(taken) + 1)) - taken)
    return [replace(part, turn=turn) for part, turn in zip(parts, turns.tolist())]
