"""Levelling: adding the smoothest field that gives each seam the mean of its sides' own slopes.

Nothing is blurred. The field steps at the seams, and fades with the distance from them.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from quiltcli.maps.meaning import Meaning
from quiltcli.plans.origins import NO_OWNER, Seams, owners_of, seams_of
from quiltcli.plans.plan import Plan
from quiltcli.raster._kernels import add_rounded
from quiltcli.raster.arrays import Array, Pair, row_strips, shape_of, window
from quiltcli.raster.pixels import full_scale
from quiltcli.raster.poisson import PoissonSolver, SparseLoad
from quiltcli.raster.windows import Window

REACH = 0.25  # of the patch
LEAST_REACH = 12
# Of a piece's side. A stone keeps its own colour, but a height must meet its neighbour's gently.
COLOUR_REACH, GREY_REACH = 0.045, 0.23
ROLLING = 0.6  # the slope over 16 pixels, as a share of that over one, in a map that shows creases
ON_OR_OFF = 0.9  # the share of a two-valued map's pixels that JPEG and soft edges leave near them


def level(
    plan: Plan,
    source: Array,
    result: Array,
    meaning: Meaning,
    foreign: bool = False,
    onward: tuple[Array, Array] | None = None,
) -> None:
    """Level `result`, a replay of the atlas `source`, in place. What the plan kept stays as it is.

    A hole takes its tone from its whole rim, unless that is `foreign`: of another picture.
    `onward` is what each side of a seam would show on the other, if the atlas does not have it.
    """
    scale, transparent = len(result) // plan.size[0], meaning.transparent(source)
    if box := _box_around_patches(plan):
        # Nothing else can change, and a huge picture's owners would take long to find.
        corner, shape = box
        area = window((corner[0] * scale, corner[1] * scale), (shape[0] * scale, shape[1] * scale))
        part = result[area].copy()
        level(
            replace(plan.moved((-corner[0], -corner[1])), size=shape),
            source,
            part,
            meaning,
            foreign,
        )
        result[area] = part
        return
    seams = seams_of(plan, scale)
    steps = np.empty((len(seams.pixels[0]), source.shape[2]), np.float32, order="F")
    # Only a rolling map needs its creases, and they take memory.
    rolling = {
        k: np.empty_like(steps[:, k]) for k in range(source.shape[2]) if _is_rolling(source[..., k])
    }
    for some in row_strips(steps):
        steps[some], creases = _mismatches(seams, some, source, result, transparent, onward)
        for channel, kept in rolling.items():
            kept[some] = creases[:, channel]
    reach = scale * max(REACH * min(plan.patch), LEAST_REACH)
    if plan.bends is not None:
        piece = math.sqrt(plan.size[0] * plan.size[1] / len(plan.placements))
        reach = scale * max((GREY_REACH if meaning.scalar else COLOUR_REACH) * piece, 2)
    if plan.partial:
        fields = _within_hole(plan, scale, reach if foreign else 1e4 * scale)
    elif side := plan.tile_side:
        fields = _between_tiles(plan, side, scale, reach)
    else:
        fields = _anywhere(
            PoissonSolver.with_reach(reach, shape_of(result), plan.wrap),
            max(int(reach).bit_length() - 3, 2),
        )
    for channels in _alike(steps, source):
        step = steps[:, channels[0]]
        load = SparseLoad(seams.rows, seams.columns, np.concatenate([-step, step])[seams.order])
        near = np.tile(rolling[channels[0]], 2)[seams.order] if channels[0] in rolling else None
        limits = [_limits(source[..., channel]) for channel in channels]
        for area, field in fields(load, near):
            for channel, (low, high) in zip(channels, limits):
                plane = result[(*area, channel)]
                if plane.dtype.kind == "u":
                    add_rounded(plane, field)
                else:
                    mended = np.clip(plane + field, low, high)
                    np.copyto(plane, mended, "unsafe", where=np.isfinite(plane) & (field != 0))


def _box_around_patches(plan: Plan) -> tuple[Pair, Pair] | None:
    """Return the corner and size of the part that a fill touches, if that is less than all."""
    if not plan.partial or any(plan.wrap) or plan.bends is not None:
        return None
    corners = plan.placements[:, :2]
    top, left = np.maximum(corners.min(axis=0) - 1, 0).tolist()
    bottom, right = np.minimum(corners.max(axis=0) + plan.patch + 1, plan.size).tolist()
    shape = bottom - top, right - left
    return ((top, left), shape) if shape != plan.size and min(shape) > 0 else None


def _mismatches(
    seams: Seams,
    some: slice,
    source: Array,
    result: Array,
    transparent: bool,
    given: tuple[Array, Array] | None,
) -> tuple[Array, Array]:
    """For each pair and channel, what the second pixel lacks to continue the first, and half the
    difference between the two sides' slopes."""

    def at(image: Array, indices: Array) -> Array:
        values = image.reshape(-1, image.shape[2]).take(indices, axis=0)
        return values.astype(np.result_type(image, np.float32))

    here, there = (at(result, each[some]) for each in seams.pixels)
    if given:
        forth = back = (seams.owners[0][some, None] != NO_OWNER) & (
            seams.owners[1][some, None] != NO_OWNER
        )
        onward, backward = (each[some].astype(here.dtype) for each in given)
    else:
        forth, back = (each[some, None] >= 0 for each in seams.onward)
        onward, backward = (at(source, each[some].clip(0)) for each in seams.onward)
    with np.errstate(invalid="ignore", over="ignore"):
        steps = (onward - there) * forth + (here - backward) * back
        steps *= np.where(forth & back, np.float32(0.5), np.float32(1))
        creases = (there - backward - onward + here) / 2 * (forth & back)
        if transparent:
            seen = [np.where(k, p, np.inf)[:, -1] for k, p in ((forth, onward), (back, backward))]
            alpha = np.minimum.reduce([here[:, -1], there[:, -1], *seen])
            for each in (steps, creases):
                each[:, :-1] *= alpha.clip(0, None)[:, None] / full_scale(source.dtype)
        steps, creases = (
            np.nan_to_num(each.astype(np.float32), posinf=0, neginf=0) for each in (steps, creases)
        )
    return steps, creases


def _alike(steps: Array, source: Array) -> list[list[int]]:
    """The channels to level, grouped by their field: grey is often stored three times."""
    groups: list[list[int]] = []
    for channel in range(source.shape[2]):
        if not steps[:, channel].any() or is_two_valued(source[..., channel]):
            continue
        if groups and np.array_equal(steps[:, groups[-1][0]], steps[:, channel]):
            groups[-1].append(channel)
        else:
            groups.append([channel])
    return groups


def is_two_valued(plane: Array) -> bool:
    """Whether a channel is a choice, such as metal or not, in which a step is no fault."""
    stride = 1 + math.isqrt(plane.size // 100_000)
    values = plane[::stride, ::stride].astype(np.float64)
    values = values[np.isfinite(values)]
    low, high = values.min(initial=np.inf), values.max(initial=-np.inf)
    if ((values == low) | (values == high)).all():
        return True
    margin, white = (high - low) / 16, full_scale(plane.dtype)
    off, on = np.mean(values < low + margin), np.mean(values > high - margin)
    full_range = abs(low) < white / 16 and abs(high - white) < white / 16
    return bool(full_range and off + on > ON_OR_OFF and min(off, on) > 0.005)


def _is_rolling(plane: Array) -> bool:
    """On smooth slopes, as of snow or sand, a seam with no step still shows as a crease."""
    lines = plane[:: 1 + len(plane) // 48].astype(np.float64)
    with np.errstate(invalid="ignore", over="ignore"):
        far, near = (
            np.nan_to_num(lines[:, n:] - lines[:, :-n], posinf=0, neginf=0) for n in (16, 1)
        )
        return bool(far.size and (far * far).mean() > 256 * ROLLING**2 * (near * near).mean())


def _limits(plane: Array) -> tuple[float, float]:
    """Floats have no range of their own, so they keep to 0 to 1, or to what the map has."""
    if plane.dtype.kind == "u":
        return 0, full_scale(plane.dtype)
    finite = np.isfinite(plane)
    return float(plane.min(where=finite, initial=0)), float(plane.max(where=finite, initial=1))


Fields = Callable[[SparseLoad, Array | None], Iterable[tuple[Window, Array]]]


def _anywhere(membrane: PoissonSolver, levels: int) -> Fields:
    return lambda load, near: (
        ((rows, slice(None)), field) for rows, field in membrane.strips(load, near, levels)
    )


def _dense(load: SparseLoad, shape: Pair, corner: Pair = (0, 0)) -> Array:
    result = np.zeros(shape, np.float32)
    np.add.at(result, (load.rows - corner[0], load.columns - corner[1]), load.values)
    return result


def _within_hole(plan: Plan, scale: int, reach: float) -> Fields:
    """Only the box around the patches is solved, pinned to what was kept."""
    kept = owners_of(plan) == NO_OWNER
    for axis, margin in enumerate(plan.bands):
        # The wider the room, the gentler the slope from one edge's tone to the other's.
        kept.swapaxes(0, axis)[:margin] = kept.swapaxes(0, axis)[plan.size[axis] - margin :] = False
    area = []
    for axis, (side, wraps) in enumerate(zip(plan.size, plan.wrap)):
        lines = np.flatnonzero(~kept.all(axis=1 - axis))
        whole = wraps or not len(lines)
        start, stop = (0, side) if whole else (max(lines[0] - 1, 0), min(lines[-1] + 2, side))
        area.append(slice(start * scale, stop * scale))
    pins = kept.repeat(scale, 0).repeat(scale, 1)[area[0], area[1]]
    membrane = PoissonSolver.with_reach(
        reach if pins.any() else len(pins), shape_of(pins), plan.wrap, pins
    )

    def fields(load: SparseLoad, near: Array | None) -> Iterator[tuple[Window, Array]]:
        f = _dense(load, shape_of(pins), (area[0].start, area[1].start))
        yield (area[0], area[1]), membrane.solve(f * ~pins) * ~pins

    return fields


def _between_tiles(plan: Plan, side: int, scale: int, reach: float) -> Fields:
    """Wang tiles must go on joining, so rim pixels that were equal get equal values."""
    shape, tile = (plan.size[0] * scale, plan.size[1] * scale), side * scale
    on_rim = [(np.arange(n) + 1) % tile < 2 for n in shape]
    y, x = np.nonzero(pins := on_rim[0][:, None] | on_rim[1])
    top, left, row, column = plan.placements[owners_of(plan)[y // scale, x // scale] - 1].T
    keys = np.column_stack([y % tile, x % tile, (top % side), left % side, row, column])
    groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    free, pinned = (
        PoissonSolver.with_reach(reach, shape, plan.wrap, each) for each in (None, pins)
    )

    def fields(load: SparseLoad, near: Array | None) -> Iterator[tuple[Window, Array]]:
        field, pull = free.approximate(_dense(load, shape)), np.zeros(shape, np.float32)
        agreed = (np.bincount(groups, field[y, x]) / np.bincount(groups))[groups]
        pull[y, x] = agreed - field[y, x]
        # The pins' neighbours feel the pull, with the pins themselves held at 0.
        felt = sum(np.roll(pull, shift, axis) for shift in (1, -1) for axis in (0, 1))
        field += pinned.solve(felt * ~pins)
        field[y, x] = agreed
        yield (slice(None), slice(None)), field

    return fields
