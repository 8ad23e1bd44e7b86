"""Solving for the smooth field that levelling adds: over a whole result, a hole or a Wang set.

The three differ in which pixels are pinned. A field's *reach* is about how far from a seam it is
still felt.
"""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from quiltcli.maps.meaning import Meaning
from quiltcli.plans.origins import NO_OWNER, owners_of, seams_of
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, Pair, shape_of, window
from quiltcli.raster.components import indices_by_label
from quiltcli.raster.line_poisson import LineSolver
from quiltcli.raster.poisson import PoissonSolver, SparseLoad
from quiltcli.raster.thin_poisson import ThinSolver
from quiltcli.raster.windows import Window

PATCH_REACH = 0.25  # of the patch's shorter side
LEAST_PATCH_REACH = 12  # pixels of the plan
PIECE_COLOUR_REACH = 0.045  # of a piece's side: short, so that a stone keeps its own colour
ENDLESS_COLOUR_REACH = 0.025  # the same where the stone goes all of the way, and not half
PIECE_GREY_REACH = 0.23  # of a piece's side: a height must meet its neighbour's gently
LEAST_PIECE_REACH = 2  # pixels of the plan
UNLIMITED_REACH = 1e4  # pixels of the plan
LEAST_LINE_REACH = 40  # pixels: from here, seams lie far enough apart to be worked on alone
FIELD_ROWS = 64  # of a thin hole's field are laid out at a time

# Takes the load of the steps, and that of the creases if there is one, with a value for each point
# of the first. Gives the float32 field in parts, each with its place in the result.
FieldSolver = Callable[[SparseLoad, Array | None], Iterable[tuple[Window, Array]]]


def field_solver(plan: Plan, scale: int, meaning: Meaning, foreign: bool) -> FieldSolver:
    """Return the solver for a map that is `scale` times the size of the plan's sample.

    A hole takes its tone from its whole rim, unless that rim is `foreign`: of another picture.
    """
    reach = scale * usual_reach(plan, meaning)
    if plan.partial:
        # A whole piece keeps its own tone.
        enclosed_reach = reach if foreign or plan.bends is not None else UNLIMITED_REACH * scale
        return _hole_solver(plan, scale, enclosed_reach, reach)
    if tile_side := plan.tile_side:
        return _wang_solver(plan, tile_side, scale, reach)
    return _free_solver(plan, scale, reach)


def usual_reach(plan: Plan, meaning: Meaning) -> float:
    """Return the field's usual reach, in the plan's pixels."""
    if plan.bends is None:
        return max(PATCH_REACH * min(plan.patch), LEAST_PATCH_REACH)
    if plan.straight and not meaning.scalar:
        return LEAST_PIECE_REACH  # any further would show as a halo on a flat slab
    piece_side = math.sqrt(plan.size[0] * plan.size[1] / len(plan.placements))
    colour_share = ENDLESS_COLOUR_REACH if plan.endless else PIECE_COLOUR_REACH
    share = PIECE_GREY_REACH if meaning.scalar else colour_share
    return max(share * piece_side, LEAST_PIECE_REACH)


def _free_solver(plan: Plan, scale: int, reach: float) -> FieldSolver:
    """Return the solver for a result with no pins. It alone rounds off creases."""
    shape = plan.size[0] * scale, plan.size[1] * scale
    solver: PoissonSolver | LineSolver
    if plan.local and min(reach, *shape) >= LEAST_LINE_REACH:
        seams = seams_of(plan, scale)
        solver = LineSolver(reach, shape, plan.wrap, seams.rows, seams.columns)
    else:
        solver = PoissonSolver.with_reach(reach, shape, plan.wrap)
    # Only the finest grids feel a crease, so that it is rounded off well within the reach.
    crease_levels = max(int(reach).bit_length() - 3, 2)

    def solve(load: SparseLoad, creases: Array | None) -> Iterator[tuple[Window, Array]]:
        """Yield the field in strips of rows."""
        for rows, field in solver.strips(load, creases, crease_levels):
            yield (rows, slice(None)), field

    return solve


def _hole_solver(plan: Plan, scale: int, enclosed_reach: float, open_reach: float) -> FieldSolver:
    """Return the solver for the box around a plan's patches, pinned to the pixels that stay.

    In a local plan, the field has the `open_reach` where it does not lie between pins. Otherwise
    the steps of a long extension would add up, with no rim beyond to hold them.
    """
    kept = owners_of(plan) == NO_OWNER
    for axis, margin in enumerate(plan.bands):
        # The wider the room, the gentler the slope from one edge's tone to the other's.
        lines = kept.swapaxes(0, axis)
        lines[:margin] = False
        lines[plan.size[axis] - margin :] = False
    rows = _changed_span(kept.all(axis=1), plan.wrap[0], scale)
    columns = _changed_span(kept.all(axis=0), plan.wrap[1], scale)
    pins = kept if scale == 1 else kept.repeat(scale, 0).repeat(scale, 1)
    pins = pins[rows, columns]
    corner = rows.start, columns.start
    reach: float | Array = enclosed_reach
    if not pins.any():
        reach = len(pins)  # nothing else would hold the field near zero
    elif plan.local:
        is_open = _open_along_rows(pins, plan.wrap[1])
        if is_open.any():
            is_open &= _open_along_rows(pins.T, plan.wrap[0]).T
        if thin := ThinSolver.if_quicker(pins, plan.wrap):
            reaches = np.where(is_open[thin.rows, thin.columns], open_reach, enclosed_reach)
            return _thin_solver(thin, reaches, corner)
        if is_open.any():
            reach = np.where(is_open, np.float32(open_reach), np.float32(enclosed_reach))
    solver = PoissonSolver.with_reach(reach, shape_of(pins), plan.wrap, pins)

    def solve(load: SparseLoad, creases: Array | None) -> Iterator[tuple[Window, Array]]:
        """Yield the field of the whole box, which is zero at the pins."""
        dense = _dense(load, shape_of(pins), corner)
        yield (rows, columns), solver.solve(dense * ~pins) * ~pins

    return solve


def _open_along_rows(pins: Array, wraps: bool) -> Array:
    """Return a mask of the free pixels that lack a pin to their left or to their right."""
    is_open = np.zeros(pins.shape, bool)
    if wraps:
        is_open[~pins.any(axis=1)] = True
        return is_open
    for forwards in (np.s_[:, :], np.s_[:, ::-1]):
        rows = np.flatnonzero(~pins[forwards][:, 0])
        is_open[forwards][rows] |= np.logical_and.accumulate(~pins[forwards][rows], axis=1)
    return is_open


def _thin_solver(thin: ThinSolver, reaches: Array, corner: Pair) -> FieldSolver:
    """Return the solver for the free pixels alone, of a box that starts at `corner`."""
    rows = thin.rows + corner[0]
    columns = thin.columns + corner[1]
    strips = indices_by_label(rows // FIELD_ROWS)

    def solve(load: SparseLoad, creases: Array | None) -> Iterator[tuple[Window, Array]]:
        """Yield the field in strips of rows, each as wide as its free pixels lie apart."""
        in_box = SparseLoad(load.rows - corner[0], load.columns - corner[1], load.values)
        values = thin.solve(in_box, reaches)
        for strip in strips:
            start = int(rows[strip].min()), int(columns[strip].min())
            shape = int(np.ptp(rows[strip])) + 1, int(np.ptp(columns[strip])) + 1
            field = SparseLoad(rows[strip], columns[strip], values[strip])
            yield window(start, shape), _dense(field, shape, start)

    return solve


def _changed_span(kept: Array, wraps: bool, scale: int) -> slice:
    """Return a map's lines from one before the first changed line to one after the last.

    `kept` marks the plan's lines that stay whole. An axis that wraps is taken entirely.
    """
    changed = np.flatnonzero(~kept)
    if wraps or not len(changed):
        return slice(0, len(kept) * scale)
    start = max(changed[0] - 1, 0)
    stop = min(changed[-1] + 2, len(kept))
    return slice(start * scale, stop * scale)


def _wang_solver(plan: Plan, tile_side: int, scale: int, reach: float) -> FieldSolver:
    """Return the solver for a Wang set, whose tiles must go on joining.

    Pixels on the tiles' rims that were equal get the mean of their values in a free field. A second
    field, pinned at the rims, spreads that correction inwards.
    """
    shape = plan.size[0] * scale, plan.size[1] * scale
    side = tile_side * scale
    on_rim = [(np.arange(length) + 1) % side < 2 for length in shape]  # a first or a last line
    pins = on_rim[0][:, None] | on_rim[1]
    y, x = np.nonzero(pins)
    # Two rim pixels are equal if they have the same place in their tiles, and the same patch there.
    top, left, row, column = plan.placements[owners_of(plan)[y // scale, x // scale] - 1].T
    keys = np.column_stack([y % side, x % side, top % tile_side, left % tile_side, row, column])
    groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    free = PoissonSolver.with_reach(reach, shape, plan.wrap)
    pinned = PoissonSolver.with_reach(reach, shape, plan.wrap, pins)

    def solve(load: SparseLoad, creases: Array | None) -> Iterator[tuple[Window, Array]]:
        """Yield the field of the whole set."""
        field = free.approximate(_dense(load, shape))
        group_means = np.bincount(groups, field[y, x]) / np.bincount(groups)
        agreed = group_means[groups]
        correction = np.zeros(shape, np.float32)
        correction[y, x] = agreed - field[y, x]
        # The solver holds pins at 0, so their correction is given as a load on their neighbours.
        pull = sum(np.roll(correction, shift, axis) for shift in (1, -1) for axis in (0, 1))
        field += pinned.solve(pull * ~pins)
        field[y, x] = agreed
        yield (slice(None), slice(None)), field

    return solve


def _dense(load: SparseLoad, shape: Pair, corner: Pair = (0, 0)) -> Array:
    """Return a sparse load as a float32 array of `shape`, whose first pixel is at `corner`."""
    result = np.zeros(shape, np.float32)
    np.add.at(result, (load.rows - corner[0], load.columns - corner[1]), load.values)
    return result
