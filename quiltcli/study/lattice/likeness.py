"""How like itself a sample is when shifted, judged by its lines and not by its tones.

Each brick has its own tone, and light is uneven, so the sample is first turned into a few *cues*:
its fine detail, and the strength of its edges in each direction. Apart, the few upright joints of
a wall count as much as its many level ones.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat

import numpy as np

from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, box_mean, shape_of
from quiltcli.raster.fftw import SURVEY_SIDES, Transforms
from quiltcli.raster.pixels import luminance
from quiltcli.raster.poisson import enlarge_bilinear
from quiltcli.raster.vectors import norm

SURVEYED_SIDE = 320
MOST_PLANES = 3
NEARBY = 0.03  # of the side: shifts this short compare a feature with itself
CUE_LIMIT = 60  # three deviations, so that a few bold marks do not decide
# Shares of the sample that a shift compares: below these, a likeness is too much left to chance.
COUNTED, INSIDE, TRUSTED = 0.2, 0.22, 0.4


def survey_factor(shape: Pair) -> int:
    return min(-(-max(shape) // SURVEYED_SIDE), max(min(shape) // 48, 1))


def planes_of(features: Array, factor: int) -> list[Array]:
    """The luminance, the hue if it says as much, and any further maps; reduced."""
    part = slice(2 * SURVEYED_SIDE * factor)
    small = shrink(features[part, part], factor)
    planes = [luminance(small)[..., 0].astype(np.int32)]
    further = range(small.shape[2] - 1, 2 if small.shape[2] > 2 else 0, -1)
    planes += [small[..., k].astype(np.int32) for k in further]
    if small.shape[2] > 2:
        hues = [small[..., k] - planes[0] for k in (0, 2)]
        hue = max(hues, key=_activity)
        planes += [hue] * (_activity(hue) > _activity(planes[0]))
    return planes[:MOST_PLANES]


def _activity(plane: Array) -> int:
    return int(abs(plane[2::4] - plane[:-2:4]).sum() + abs(plane[::4, 2:] - plane[::4, :-2]).sum())


def cues_of(planes: Sequence[Array], seen: Array | None, grain: Array | None = None) -> list[Array]:
    """Small whole numbers with a mean of nought, four to a plane, for lines that run along `grain`.

    The first two are the edges across and along those lines. Without a grain, only these are made.
    """
    cues, (rise, run) = [], (0, 64) if grain is None else np.rint(64 * grain).astype(np.int32)
    for plane in planes:
        tiny = min(plane.shape) < 48
        around = np.pad(plane * 16 if tiny else _smoothed(plane), 1, "edge")
        down, across = around[2:, 1:-1] - around[:-2, 1:-1], around[1:-1, 2:] - around[1:-1, :-2]
        down, across = run * down - rise * across, rise * down + run * across
        found = [_edges(down), _edges(across)]
        if grain is not None:
            found.append(around[1:-1, 1:-1] - box_mean(plane * 16, 2 if tiny else 4))
            found.append(_edges(down + across) - _edges(down - across))
        cues += [_standardised(cue, seen, 1 if tiny else 3) for cue in found]
    return cues


def _smoothed(plane: Array) -> Array:
    """Sixteen times the mean around each pixel, weighted 1 2 1 each way."""
    plane = np.pad(plane, 1, "edge")
    plane = plane[2:] + 2 * plane[1:-1] + plane[:-2]
    return plane[:, 2:] + 2 * plane[:, 1:-1] + plane[:, :-2]


def _edges(slopes: Array) -> Array:
    """The root makes a faint joint count nearly as much as a bold one."""
    return np.sqrt(4 * abs(slopes).astype(np.float32)).astype(np.int32)


def _standardised(cue: Array, seen: Array | None, parts: int) -> Array:
    """Less its mean in each of a few `parts`, which stains and shadows shift; at one scale."""
    weight = np.ones(cue.shape, bool) if seen is None else seen
    rows, columns = (np.arange(parts) * n // parts for n in cue.shape)
    sums, counts = (
        np.add.reduceat(np.add.reduceat(each, columns, 1, np.int64), rows, 0)
        for each in (cue * weight, weight)
    )
    means = (sums + sums.sum() / max(counts.sum(), 1)) / (counts + 1)
    cue = (
        cue - enlarge_bilinear(means.astype(np.float32), shape_of(cue)).astype(np.int32)
    ) * weight
    spread = math.sqrt(int(np.square(cue).sum(dtype=np.int64)) / max(counts.sum(), 1))
    return np.clip(np.rint(cue * (20 / max(spread, 1))), -CUE_LIMIT, CUE_LIMIT)


class Likeness:
    """Each cue's correlation with the same cue of `others`, or with itself, at every shift."""

    def __init__(
        self, cues: list[Array], seen: Array | None, others: list[Array] | None = None
    ) -> None:
        shape = shape_of(cues[0])
        sides = np.maximum(shape, shape_of((others or cues)[0]))
        self.reach = sides * 7 // 10
        self._last = np.maximum(2 * self.reach - 1e-6, 0)
        rows, columns = (
            next(side for side in SURVEY_SIDES if side > n) for n in sides + self.reach
        )
        # With itself, a shift up gives the same as one down, so half the rows are enough.
        short = 1 if others else shape[0]
        self._transforms = Transforms((rows, columns), np.dtype(np.float64), None, short)
        presence = np.ones(shape) if seen is None else seen
        if seen is None and others is None:
            down, across = (n - abs(np.arange(-r, r + 1)) for n, r in zip(shape, self.reach))
            counts = np.outer(down, across)
        else:
            counts = self._sums(presence, None if others is None else np.ones(others[0].shape))
            counts = counts if others else np.vstack([counts[:0:-1, ::-1], counts])
        # How much of the sample each shift compares. With little, a likeness may be chance.
        self.share = counts / max(counts.max(), 1)
        self._first = 0 if others else int(self.reach[0])
        self._scale = (self.share[self._first :] > COUNTED) / np.maximum(
            self.share[self._first :], COUNTED
        )
        self.compare(cues, others)

    def compare(self, cues: list[Array], others: list[Array] | None = None) -> None:
        """Take other cues of the same shape."""
        vars(self).pop("blended", None)
        self.values = np.empty((len(cues), *self.share.shape), np.float32)
        for cue, other, values in zip(cues, others or repeat(None), self.values):
            own = np.einsum("ij,ij", cue, cue)
            energy = own if other is None else math.sqrt(own * np.einsum("ij,ij", other, other))
            sums = self._sums(cue, other)
            np.multiply(sums, self._scale / max(energy, 1), values[self._first :])
            values[: self._first] = values[: self._first : -1, ::-1][: self._first]

    def _sums(self, a: Array, b: Array | None) -> Array:
        """At each shift v, the sum of a(x + v) b(x); without b, of a with itself, downwards only.

        It is whole, so rounding makes it exact.
        """
        self._transforms.correlate(a, b)
        (down, across), sums = self.reach, self._transforms.correlation
        rows = sums[: down + 1] if b is None else sums.take(np.arange(-down, down + 1), 0)
        found = np.hstack([rows[:, rows.shape[1] - across :], rows[:, : across + 1]])
        found *= 1 / sums.size
        return np.rint(found, out=found)

    def inside(self, shifts: Array) -> Array:
        """Which shifts compare enough of the sample."""
        within = (abs(shifts) < self.reach - 1).all(axis=-1)
        return within & (self.at(shifts, self.share) > INSIDE)

    def at(self, shifts: Array, values: Array | None = None) -> Array:
        """The cues' correlations, or other `values` of the same layout, between whole shifts."""
        values = self.values if values is None else values
        places = np.minimum(np.maximum(shifts + self.reach, 0), self._last)
        corner = places.astype(np.int64)
        places, width = places - corner, values.shape[-1]
        v, u, first = places[..., 0], places[..., 1], corner[..., 0] * width + corner[..., 1]
        flat, rest = values.reshape(*values.shape[:-2], -1), 1 - u
        upper, lower = (
            flat.take(at, -1) * rest + flat.take(at + 1, -1) * u for at in (first, first + width)
        )
        return upper * (1 - v) + lower * v

    def mean(self, shifts: Array) -> Array:
        """Each cue's mean likeness, by how much of the sample each shift compares."""
        weights = self.at(shifts, self.share) * self.inside(shifts)
        return (self.at(shifts) * weights).sum(axis=1) / max(weights.sum(), 1e-9)

    def grain(self) -> Array:
        """The unit vector along which the sample changes least: the ridge through the origin."""
        along = np.linspace(0.1, 0.8, 24)[:, None] * self.reach.min()

        def best(directions: Array) -> Array:
            directions = directions / norm(directions)[:, None]
            heights = self.at(directions[:, None] * along, self.blended).sum(axis=1)
            return directions[heights.round(6).argmax()]

        slopes = np.column_stack([np.arange(-128, 128) / 128, np.ones(256)])
        found = best(np.concatenate([slopes, slopes[:, ::-1] * (1, -1)]))
        return best(found + np.arange(-8, 9)[:, None] / 1024 * found[::-1] * (1, -1))

    @cached_property
    def distant(self) -> Array:
        rows, columns = (abs(np.arange(-reach, reach + 1)) for reach in self.reach)
        return np.maximum(rows[:, None], columns) > max(NEARBY * self.reach.min() / 0.7, 2)

    @cached_property
    def blended(self) -> Array:
        """One correlation, in which the cues that repeat count most."""
        trusted = self.distant & (self.share > TRUSTED)
        weights = [
            max(float(each.max(where=trusted, initial=0)), 0.01) ** 2 for each in self.values
        ]
        total = math.fsum(weights)
        return sum(each * np.float32(weight / total) for each, weight in zip(self.values, weights))  # type: ignore[return-value]
