"""Telling where other content would move an edge of the design."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from quiltcli.exchange import Region
from quiltcli.exchange._kernels import harms
from quiltcli.exchange.block import at_lines, at_points
from quiltcli.raster.arrays import (
    Array,
    Pair,
    box_mean,
    pad_around,
    shape_of,
    stack_channels,
)
from quiltcli.records import Record
from quiltcli.study.design import FULL_EDGE, Design

EDGE_LEEWAY = FULL_EDGE * 6 // 10  # an edge may be so much stronger than any near its place
TONE_LEEWAY = 0.55  # of the colour's change across a full edge
LEAST_TONE_LEEWAY = 20  # levels
FORM_LEEWAY = 15  # levels: flat faces that differ more would meet in a cliff
TONE_RADIUS = 2  # surveyed pixels

# The kernel relies on these four.
EDGES = 4  # channels, which the tones follow
CHANNELS = 8
MOVES_EDGE = 1
CHANGES_TONE = 2


class Guard(Record):
    """For each surveyed pixel of a block: its edges and tones, and the most that may replace them.

    Two pixels may stand for each other if neither has a value above the other's limit.
    """

    pixels: Array  # uint8 (height, width, 2, CHANNELS): the values, then the limits

    @classmethod
    def of(
        cls, design: Design, edges: Sequence[int], *, strict: bool = False, toned: bool = True
    ) -> Self:
        """Return the guard of those channels of a design's `edges`, and if `toned`, of its tones.

        Unless it is `strict`, a line may stray by a surveyed pixel, as hand-laid ones do, and
        the form may rise or fall.
        """
        tones, tone_leeways = _tones(design, strict)
        values = np.zeros((*shape_of(tones), CHANNELS), np.uint8)
        leeways = np.zeros(CHANNELS, np.uint8)
        for channel in edges:
            values[..., channel] = design.edges[..., channel]
            leeways[channel] = EDGE_LEEWAY
        for channel in range(tones.shape[2] if toned else 0):
            values[..., EDGES + channel] = tones[..., channel]
            leeways[EDGES + channel] = tone_leeways[channel]
        nearby = values if strict else _highest_nearby(values, design)
        row = np.tile(leeways, values.shape[1])  # long rows are several times as quick
        limits = np.minimum(nearby.reshape(len(values), -1), 255 - row) + row
        pairs = [each.reshape(*shape_of(values), -1).view(np.uint64) for each in (values, limits)]
        pixels = stack_channels(*pairs).view(np.uint8).reshape(*shape_of(values), 2, CHANNELS)
        return cls(pixels)

    def harms(self, block: Pair, region: Region, points: Array, bends: Array) -> Array:
        """Return the (k, n) flags MOVES_EDGE and CHANGES_TONE, of k contents at n points.

        The (n, 2) points are offsets from the region's corner, from which the bends lead.
        """
        points = np.ascontiguousarray(points, np.int64)
        return harms(self.pixels, block, region.corner, points, np.ascontiguousarray(bends))

    def edge_count(self, block: Pair, points: Array) -> int:
        """Return how many edges lie at some (n, 2) pixels of the block."""
        return int(
            np.count_nonzero(at_points(self.pixels, block, *points.T)[:, 0, :EDGES] > EDGE_LEEWAY)
        )


def _tones(design: Design, with_form: bool) -> tuple[Array, list[int]]:
    """Return a design's blurred colour, and perhaps its form, with how far each may differ."""
    planes = design.colour[..., : CHANNELS - EDGES - 1]
    leeway = min(max(round(TONE_LEEWAY * design.contrast), LEAST_TONE_LEEWAY), 255)
    leeways = [leeway] * planes.shape[2]
    if with_form and design.form is not None:
        planes = stack_channels(planes, design.form)
        leeways.append(FORM_LEEWAY)
    blurred = box_mean(pad_around(planes, TONE_RADIUS, design.wrap), TONE_RADIUS)
    return blurred[TONE_RADIUS:-TONE_RADIUS, TONE_RADIUS:-TONE_RADIUS], leeways


def torn_share(
    design: Design, shape: Pair, wanted: tuple[Array, Array], found: Array, side: int
) -> float:
    """Return the share of a design's edges that a picture moves, in the square where it is worst.

    The picture should show the `wanted` rows and columns of a sample of that `shape`, and shows the
    (rows, columns, 2) places `found`. The sample spans `side` of its pixels.
    """
    channel = design.clearest
    edges = design.edges[..., channel, None]
    both = np.dstack([edges, _highest_nearby(edges, design)]).astype(np.int16)
    old = at_lines(both, shape, *wanted)
    new = at_points(both, shape, found[..., 0], found[..., 1])
    radius = max(side // 8, 1)
    shares = []
    for these, those in ((old, new), (new, old)):
        strong = these[..., 0] > EDGE_LEEWAY
        moved = these[..., 0] > those[..., 1] + EDGE_LEEWAY
        lost, all_edges = (
            box_mean(1000 * each.astype(np.int32), radius) for each in (moved, strong)
        )
        shares.append((lost / np.maximum(all_edges, 1000 * strong.mean() + 1)).max())
    return round(float(max(shares)), 3)


def _highest_nearby(edges: Array, design: Design) -> Array:
    """Return the strongest edge within a pixel of each, since hand-laid lines stray a little."""
    padded = pad_around(edges, 1, design.wrap)
    rows = np.maximum(np.maximum(padded[:-2], padded[1:-1]), padded[2:])
    return np.maximum(np.maximum(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])
