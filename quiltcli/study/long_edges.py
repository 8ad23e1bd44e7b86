"""Finds a sample's long edges: the level and upright ones of rows, boards and joints.

Grain and stains average out along a line, and long edges do not. All sums are of integers, so
every CPU finds the same.
"""

import math

import numpy as np

from quiltcli.raster.arrays import Array, Wrap, running_sums
from quiltcli.study.correlation import less_local_mean

ZERO = 128  # the value where there is no edge
DEVIATION = 24  # of a channel that is all structure

# Lengths, as shares of the sample's side:
SHORT_RUN = 1 / 64  # of an edge that grain has too
ALONG = 1 / 40  # the radius over which slopes are averaged along an edge
AROUND = 1 / 14  # the radius of the local mean that is taken away
RUNS_IN_LONG = 16  # short runs in one long one
HILL_LINES = 8  # a slope that lasts for so many lines is a hill and no edge

# The share of a channel's variance that whole lines explain. Grain has under 0.1.
ALL_STRUCTURE = 0.3
LEAST_PLANE_WEIGHT = 0.25  # even a plane without long edges may hold the nails


def straightness(
    planes: Array, side: int, visible: Array | None = None, *, count_hills: bool = False
) -> Array:
    """Return how far edges run on, from 0 to 1, as (axis, plane). Those of axis 0 are level.

    It is the energy of the slopes' mean over a long run, as a share of that over a short one.
    Both lengths follow the sample's shorter `side`, in pixels of the planes. Leaving out hills also
    weakens joints that lie a hill apart, so it suits finding edges, but not comparing pictures.
    """
    run = _run_length(side)
    found = np.zeros((2, planes.shape[2]))
    for axis, number in np.ndindex(found.shape):
        short = _short_runs(planes[..., number], axis, run, visible)
        short = short if count_hills else _less_hills(short)
        if short.size:
            long = _energy(_long_runs(short)) / _energy(_long_runs(np.ones_like(short[:1])))
            rounding = 2 * run**2  # the energy that 8 bits leave in a flat plane
            found[axis, number] = long / (_energy(short) + rounding)
    return found


def persistence(planes: Array, visible: Array | None) -> float:
    """Return how far the lines with edges in one half of a sample have them in the other too.

    A few large features are as straight as rows are, but do not line up.
    """
    found = [0.0]
    run = _run_length(min(planes.shape[:2]))
    for axis, number in np.ndindex(2, planes.shape[2]):
        short = _less_hills(_short_runs(planes[..., number], axis, run, visible))
        if short.size:
            edges = np.sqrt(16 * abs(short).astype(np.float32)).astype(np.int64)
            edges -= edges.sum(axis=0) // len(edges)
            long = edges.reshape(len(edges), -1, RUNS_IN_LONG).sum(axis=2)
            shared = int((long * np.roll(long, long.shape[1] // 2, axis=1)).sum()) / long.size
            found.append(shared / RUNS_IN_LONG**2 / (_energy(edges) + 2))
    return max(found)


def _run_length(side: int) -> int:
    """Return the pixels in a short run, in a sample of that side."""
    return max(round(SHORT_RUN * side), 2)


def _short_runs(plane: Array, axis: int, run: int, visible: Array | None) -> Array:
    """Return the summed slope across `axis` in each short run of each line."""
    slopes = _slopes(plane, axis, False, visible)
    count = slopes.shape[1] // (run * RUNS_IN_LONG) * RUNS_IN_LONG
    if count < 2 * RUNS_IN_LONG:
        return np.empty((0, 0), np.int64)
    return np.add.reduceat(slopes[:, : count * run], np.arange(count) * run, 1, np.int64)


def _long_runs(short: Array) -> Array:
    """Return the sum over every long run that touches a line, so that all its parts count alike."""
    totals = np.pad(short, ((0, 0), (RUNS_IN_LONG, RUNS_IN_LONG - 1))).cumsum(axis=1)
    return totals[:, RUNS_IN_LONG:] - totals[:, :-RUNS_IN_LONG]


def _less_hills(short: Array) -> Array:
    """Return the short runs' slopes, less those that last for many lines."""
    # At unequal distances, so that no spacing of joints cancels itself.
    before = short[1 : 1 - 2 * HILL_LINES]
    after = short[2 * HILL_LINES :]
    return 2 * short[HILL_LINES:-HILL_LINES] - before - after


def strengths(planes: Array, straight: Array, wrap: Wrap, visible: Array | None) -> Array:
    """Return the strength of the level edges and of the upright ones, as 8 bits about `ZERO`.

    `straight` is the planes' `straightness`. A channel is as loud as its edges keep to lines.
    """
    weights = np.maximum(straight.max(axis=0), LEAST_PLANE_WEIGHT)
    channels = []
    for axis in (0, 1):
        edges = sum(
            _long_edges(planes[..., number], axis, wrap, visible) * np.float32(weight)
            for number, weight in enumerate(weights)
        )
        edges = np.rint(edges).astype(np.int32)
        if visible is not None:
            edges = _continued_under_mask(edges, visible.swapaxes(0, axis))
        channels.append(_as_channel(edges, (wrap[axis], wrap[1 - axis])).swapaxes(0, axis))
    return np.ascontiguousarray(np.dstack(channels))


def _slopes(plane: Array, axis: int, wraps: bool, visible: Array | None) -> Array:
    """Return the difference between each line's two neighbours, with `axis` first."""
    lines = np.ascontiguousarray(plane.swapaxes(0, axis), np.int16)
    around = lines.take(np.arange(-1, len(lines) + 1), 0, mode="wrap" if wraps else "clip")
    slopes = around[2:] - around[:-2]
    return slopes if visible is None else slopes * visible.swapaxes(0, axis)


def _long_edges(plane: Array, axis: int, wrap: Wrap, visible: Array | None) -> Array:
    """Return the strength of a plane's edges across `axis`, with that axis first, as float32."""
    radius = max(round(ALONG * min(plane.shape)), 1)
    slopes = _slopes(plane, axis, wrap[axis], visible)
    # Averaged with their signs, so that only slopes that agree add up.
    for _ in range(2):
        slopes = running_sums(slopes, radius, 1, wrap[1 - axis])
    # The root makes a faint joint count nearly as much as a bold one.
    strength = np.sqrt(abs(slopes).astype(np.float32))
    return strength * np.float32(16 / (2 * radius + 1))


def _continued_under_mask(edges: Array, visible: Array) -> Array:
    """Return the edges with each line's mean wherever it is hidden, so that rows go on there."""
    means = (edges * visible).sum(axis=1) // np.maximum(visible.sum(axis=1), 1)
    return np.where(visible, edges, means[:, None].astype(edges.dtype))


def _as_channel(edges: Array, wrap: Wrap) -> Array:
    """Return edges that run along the rows, less their local mean, as 8 bits about `ZERO`."""
    radius = max(round(AROUND * min(edges.shape)), 1)
    edges = less_local_mean(edges, radius, wrap)
    variance = max(_energy(edges), 1)
    of_lines = _energy(edges.sum(axis=1, dtype=np.int64)) / edges.shape[1] ** 2
    gain = DEVIATION * min(of_lines / variance / ALL_STRUCTURE, 1) / math.sqrt(variance)
    return _as_bytes(edges, gain)


def _as_bytes(values: Array, gain: float) -> Array:
    """Return integers times a gain, as 8 bits about `ZERO`."""
    return (
        np.rint(ZERO + values.astype(np.float32) * np.float32(gain)).clip(0, 255).astype(np.uint8)
    )


def _energy(values: Array) -> float:
    """Return the mean square of integers, from a sum that is exact."""
    return int(np.square(values, dtype=np.int64).sum()) / values.size
