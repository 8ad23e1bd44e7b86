"""Levelling: removing the step at each seam by adding a smooth field to each channel.

The field is the smoothest one that gives each seam the mean of its two sides' own slopes. It steps
at the seams and fades with the distance from them, so nothing is blurred. This module measures the
seams and adds the field; `levelling_fields` solves for it.
"""

import math

import numpy as np

from quiltcli.maps.meaning import Meaning
from quiltcli.plans.origins import NO_OWNER, Seams, seams_of
from quiltcli.plans.plan import Plan
from quiltcli.raster._kernels import add_rounded
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.pixels import full_scale
from quiltcli.raster.poisson import SparseLoad
from quiltcli.rendering.areas import touched_areas
from quiltcli.rendering.levelling_fields import field_solver
from quiltcli.rendering.plateaus import hold_plateaus, step_weights

# A channel is "rolling" if its slope over a long run is still a large share of that over one pixel.
LONG_RUN = 16  # pixels
ROLLING_SHARE = 0.6
ROLLING_ROWS = 48  # at most so many rows are measured

# A channel is "two-valued" if nearly all is black or white. JPEG and soft edges leave some between.
TWO_VALUED_PIXELS = 100_000  # about so many pixels are looked at
TWO_VALUED_MARGIN = 1 / 16  # of the range: a value this near an end counts as that end
TWO_VALUED_SHARE = 0.9  # of the pixels: more than this must be at the two ends together
LEAST_END_SHARE = 0.005  # of the pixels: more than this must be at each end


def level(
    plan: Plan,
    source: Array,
    result: Array,
    meaning: Meaning,
    *,
    foreign: bool = False,
    onward: tuple[Array, Array] | None = None,
) -> None:
    """Level `result`, a replay of the atlas `source`, in place. What the plan kept stays as it is.

    Both pictures are (rows, columns, channels). A hole takes its tone from its whole rim, unless
    that rim is `foreign`: part of another picture. `onward` is what each side of a seam would show
    on the other side, as two (pairs, channels) arrays. Only bent pieces need it, since for patches
    the atlas has those values.
    """
    channels = Channels(source, meaning)
    if not plan.partial or any(plan.wrap) or plan.bends is not None:
        _level_all(plan, channels, result, foreign, onward)
        return
    # Nothing else can change, and a huge picture's owners would take long to find.
    for area, plan_of_area in touched_areas(plan, len(result) // plan.size[0]):
        part = result[area].copy()
        _level_all(plan_of_area, channels, part, foreign, None)
        result[area] = part


class Channels:
    """An atlas, and how each of its channels is to be levelled."""

    def __init__(self, source: Array, meaning: Meaning) -> None:
        self.source = source
        self.meaning = meaning
        planes = [source[..., channel] for channel in range(source.shape[2])]
        self.levelled = [k for k, plane in enumerate(planes) if not _is_two_valued(plane)]
        self.rolling = [k for k in self.levelled if _is_rolling(planes[k])]
        self.limits = [_value_limits(plane) for plane in planes]


def _level_all(
    plan: Plan,
    channels: Channels,
    result: Array,
    foreign: bool,
    onward: tuple[Array, Array] | None,
) -> None:
    """Level a result as one whole. The arguments are those of `level`."""
    scale = len(result) // plan.size[0]
    meaning = channels.meaning
    seams = seams_of(plan, scale)
    steps, creases = _measure_seams(seams, channels, result, onward)
    groups = channel_groups(steps, channels.levelled)
    if not groups:
        return
    unlevelled = result.copy() if meaning.plateaus else result
    solve = field_solver(plan, scale, meaning, foreign)
    for group in groups:
        # A step pushes its two pixels apart, and a crease pushes both the same way.
        step = steps[:, group[0]]
        load = SparseLoad(seams.rows, seams.columns, np.concatenate([-step, step])[seams.order])
        crease = creases.get(group[0])
        crease_load = None if crease is None else np.tile(crease, 2)[seams.order]
        for area, field in solve(load, crease_load):
            for channel in group:
                add_field(result[(*area, channel)], field, channels.limits[channel])
    hold_plateaus(result, unlevelled, meaning, plan)


def _measure_seams(
    seams: Seams, channels: Channels, result: Array, onward: tuple[Array, Array] | None
) -> tuple[Array, dict[int, Array]]:
    """Return the steps, (pairs, channels), and for each rolling channel its creases, (pairs,)."""
    steps = np.empty((len(seams.pixels[0]), result.shape[2]), np.float32, order="F")
    # Creases take memory, so they are kept only where they would show.
    creases = {channel: np.empty_like(steps[:, channel]) for channel in channels.rolling}
    for pairs in row_strips(steps):
        steps[pairs], all_creases = _steps_and_creases(seams, pairs, channels, result, onward)
        for channel, kept in creases.items():
            kept[pairs] = all_creases[:, channel]
    return steps, creases


def _steps_and_creases(
    seams: Seams,
    pairs: slice,
    channels: Channels,
    result: Array,
    onward: tuple[Array, Array] | None,
) -> tuple[Array, Array]:
    """Return the step and the crease at some pairs of pixels, each (pairs, channels) float32.

    A step is what the second pixel lacks to continue the first. A crease is half the difference
    between the two sides' own slopes.
    """
    source = channels.source
    first = _pixels_at(result, seams.pixels[0][pairs])
    second = _pixels_at(result, seams.pixels[1][pairs])
    # `forward` is what the first pixel's patch would show at the second; `backward` is the reverse.
    if onward:
        has_forward = seams.owners[0][pairs, None] != NO_OWNER
        has_backward = seams.owners[1][pairs, None] != NO_OWNER
        forward = onward[0][pairs].astype(first.dtype)
        backward = onward[1][pairs].astype(first.dtype)
    else:
        has_forward = seams.onward[0][pairs, None] >= 0
        has_backward = seams.onward[1][pairs, None] >= 0
        forward = _pixels_at(source, seams.onward[0][pairs].clip(0))
        backward = _pixels_at(source, seams.onward[1][pairs].clip(0))
    has_both = has_forward & has_backward

    with np.errstate(invalid="ignore", over="ignore"):
        # The mean of the estimates that exist. The masks zero the others.
        steps = (forward - second) * has_forward + (first - backward) * has_backward
        steps *= np.where(has_both, np.float32(0.5), np.float32(1))
        creases = (second - backward - forward + first) / 2 * has_both
        if channels.meaning.plateaus:
            owned = np.minimum(seams.owners[0][pairs], seams.owners[1][pairs]) != NO_OWNER
            steps *= step_weights(first, second, owned, channels.meaning, source.dtype)
        if channels.meaning.transparent(source):
            # Colour that is hardly seen must not tint its neighbours.
            forward_alpha = np.where(has_forward, forward, np.inf)[:, -1]
            backward_alpha = np.where(has_backward, backward, np.inf)[:, -1]
            alpha = np.minimum.reduce([first[:, -1], second[:, -1], forward_alpha, backward_alpha])
            opacity = alpha.clip(0, None)[:, None] / full_scale(source.dtype)
            steps[:, :-1] *= opacity
            creases[:, :-1] *= opacity
        return finite_or_zero(steps.astype(np.float32)), finite_or_zero(creases.astype(np.float32))


def _pixels_at(image: Array, indices: Array) -> Array:
    """Return the pixels at indices into the flattened image, as (n, channels) floats."""
    values = image.reshape(-1, image.shape[2]).take(indices, axis=0)
    return values.astype(np.result_type(image, np.float32))


def finite_or_zero(values: Array) -> Array:
    """Return the values with 0 in place of each NaN and infinity."""
    return np.nan_to_num(values, posinf=0, neginf=0)


def channel_groups(steps: Array, channels: list[int]) -> list[list[int]]:
    """Return the channels to level, in groups that share one field.

    Grey is often stored three times, and is then solved only once.
    """
    groups: list[list[int]] = []
    for channel in channels:
        if not steps[:, channel].any():
            continue
        if groups and np.array_equal(steps[:, groups[-1][0]], steps[:, channel]):
            groups[-1].append(channel)
        else:
            groups.append([channel])
    return groups


def _is_two_valued(plane: Array) -> bool:
    """Whether a channel is a choice, such as metal or not, in which a step is no fault."""
    stride = 1 + math.isqrt(plane.size // TWO_VALUED_PIXELS)
    values = plane[::stride, ::stride].astype(np.float64)
    values = values[np.isfinite(values)]
    low = values.min(initial=np.inf)
    high = values.max(initial=-np.inf)
    if ((values == low) | (values == high)).all():
        return True
    margin = (high - low) * TWO_VALUED_MARGIN
    off = np.mean(values < low + margin)
    on = np.mean(values > high - margin)
    white = full_scale(plane.dtype)
    black_to_white = max(abs(low), abs(high - white)) < white * TWO_VALUED_MARGIN
    return bool(black_to_white and off + on > TWO_VALUED_SHARE and min(off, on) > LEAST_END_SHARE)


def _is_rolling(plane: Array) -> bool:
    """Whether a channel has long, smooth slopes, as snow and sand do.

    On those, a seam with no step still shows as a crease.
    """
    rows = plane[:: 1 + len(plane) // ROLLING_ROWS].astype(np.float64)
    with np.errstate(invalid="ignore", over="ignore"):
        far = finite_or_zero(rows[:, LONG_RUN:] - rows[:, :-LONG_RUN])
        near = finite_or_zero(rows[:, 1:] - rows[:, :-1])
        if not far.size:
            return False
        return bool((far * far).mean() > LONG_RUN**2 * ROLLING_SHARE**2 * (near * near).mean())


def _value_limits(plane: Array) -> tuple[float, float]:
    """Return the lowest and the highest value that a levelled channel may have.

    Floats have no range of their own, so they keep to 0 to 1, widened to what the map has.
    """
    if plane.dtype.kind == "u":
        return 0, full_scale(plane.dtype)
    finite = np.isfinite(plane)
    return float(plane.min(where=finite, initial=0)), float(plane.max(where=finite, initial=1))


def add_field(plane: Array, field: Array, limits: tuple[float, float]) -> None:
    """Add a field to one channel in place, within its limits. NaN and infinity stay as they are."""
    if plane.dtype.kind == "u":
        add_rounded(plane, field)
    else:
        levelled = np.clip(plane + field, *limits)
        np.copyto(plane, levelled, "unsafe", where=np.isfinite(plane) & (field != 0))
