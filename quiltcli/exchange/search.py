"""Finding contents for cells: places whose rim looks the same, and which have the same edges.

One correlation of the reduced block shortlists them. Each is then moved to its best pixel, and
checked against the design.
"""

import copy
import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from quiltcli.engine.seams.hollows import hollow_costs
from quiltcli.engine.search._kernels import lowest_valleys
from quiltcli.engine.search.correlation import Correlator
from quiltcli.engine.search.query import Term
from quiltcli.exchange import Content, Region
from quiltcli.exchange._kernels import distances
from quiltcli.exchange.block import Block, at_lines, at_points, box_lines, scattered
from quiltcli.exchange.cutting import Cutter, rim_of
from quiltcli.exchange.guard import Guard
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import (
    MIRROR_X,
    MIRROR_Y,
    TRANSPOSE,
    Array,
    Pair,
    orient,
    orientation_matrix,
    shape_of,
)
from quiltcli.raster.planes import blurred, reduced_shape, resized
from quiltcli.raster.threads import map_in_threads
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.features import deviation
from quiltcli.study.design import COLOUR, FORM, LEVEL, UPRIGHT, Design

COARSE_SIDE = 160  # pixels: the block is correlated at about this size
BROAD_SHARE = 0.7  # of the broad tone is left out of the correlation, if it will be levelled
EDGES_WEIGHT = 2  # of the edges against the rim, when each is measured against its own variance
RIM_WEIGHT = 16
VALLEYS = 60  # of the correlation, that are looked at
SHORTLIST = 8  # of those, that lie apart
APART = 0.3  # of a cell: nearer places show much the same
POINTS = 400  # of the rim, at which a place is compared at full size
BATCHES = 8  # of regions, each with its own transforms

MOST_SPARED = 0.7  # of a cell may have to keep its own, where the content would do harm
SPARED_COST = 1.2  # if all of it had to
MISFIT_COST = 0.4  # of a rim that fits twice as badly as the best
SAME = 0.25  # a content whose mean squared difference is less is no change


class _Place(NamedTuple):
    """Where a region's box could lie in the block, once that is turned."""

    orientation: int
    position: Pair
    misfit: int = 0


class CellSearch:
    """Finds the contents for regions that are filled from anywhere in the block."""

    def __init__(self, block: Block, labels: Array, design: Design, guard: Guard | None) -> None:
        """`labels` is a picture of the regions. Without a `guard`, any edge may move."""
        self.block = block
        self.labels = labels
        self.levelled = block.original.treatment.level
        self.regions = block.regions(labels)
        self.largest = max(max(region.shape) for region in self.regions)
        self.band = max(round(math.sqrt(math.prod(block.shape) / len(self.regions)) / 9), 1)
        self.views = {
            turn: np.ascontiguousarray(orient(block.features, turn)) for turn in block.orientations
        }
        self.guard = guard
        self.hollows = hollow_costs(block.features) if block.original.relief else None
        self.stride = max(math.sqrt(math.prod(block.shape)) / COARSE_SIDE, 1)
        self.layers = [self._coarse(block.features, BROAD_SHARE * self.levelled)]
        if guard:
            self.layers.append(self._coarse(design.edges, 0))
        self.variances = [deviation(layer) ** 2 + 4 for layer in self.layers]

    def contents(self) -> list[list[Content]]:
        """Return each region's contents."""
        patch = math.ceil(self.largest / self.stride)
        atlas = Atlas(
            ((len(self.layers[0]) + patch, self.layers[0].shape[1] + patch),),
            self.block.orientations,
        )
        stacked = [
            atlas.stack([layer], partial(_continued, turn=turn, margin=patch))
            for layer, turn in zip(self.layers, (orient, _turned_edges))
        ]
        correlator = Correlator(stacked, (patch, patch), np.float64, len(self.regions))
        barred = ~self._starts(atlas, patch)

        def search(batch: int) -> list[list[Content]]:
            """Return the contents of some regions."""
            own = copy.copy(correlator)  # which shares the spectra, but not the transforms
            return [
                self._contents_of(region, self._shortlist(region, own, atlas, barred))
                for region in self.regions[batch::BATCHES]
            ]

        found = map_in_threads(search, range(BATCHES))
        return [found[k % BATCHES][k // BATCHES] for k in range(len(self.regions))]

    def _coarse(self, picture: Array, broad_share: float) -> Array:
        """Return a picture of the block at the size of the correlation, less some broad tone."""
        shape = reduced_shape(self.block.shape, self.stride)
        small = shrink(picture, max(len(picture) // shape[0] // 2, 1))
        planes = []
        for channel in np.moveaxis(small, 2, 0):
            plane = resized(channel, shape, self.block.tiles)
            if broad_share:
                broad = blurred(plane, self.largest / self.stride, self.block.tiles)
                plane = plane - np.float32(broad_share) * (broad - 128)
            planes.append(np.rint(plane).clip(0, 255).astype(np.uint8))
        return np.dstack(planes)

    def _starts(self, atlas: Atlas, patch: int) -> Array:
        """Return a mask of the reduced positions at which a content may start."""
        lines = [
            np.arange(side) < side - (0 if tiles else patch)
            for side, tiles in zip(shape_of(self.layers[0]), self.block.tiles)
        ]
        upright = np.outer(*lines)

        def turned(flags: Array, orientation: int) -> Array:
            """Return the flags for a view, which begins at its top left however it is turned."""
            return np.pad(orient(flags, orientation & ~MIRROR_X & ~MIRROR_Y), (0, patch))

        return atlas.stack([upright], turned)[: 1 - patch or None, : 1 - patch or None]

    def _shortlist(
        self, region: Region, correlator: Correlator, atlas: Atlas, barred: Array
    ) -> list[_Place]:
        """Return the places that fit a region best at the reduced size, apart from each other."""
        side = correlator.patch[0]
        rows, columns = box_lines(region.corner, (self.largest, self.largest), self.stride)
        inside = at_lines(self.labels, self.block.shape, rows, columns) == region.label
        inside[math.ceil(region.shape[0] / self.stride) :] = False
        inside[:, math.ceil(region.shape[1] / self.stride) :] = False
        rim = rim_of(inside, math.ceil(self.band / self.stride))
        wanted = [at_lines(layer, self.block.shape, rows, columns) for layer in self.layers]
        terms = [Term(0, wanted[0], rim, RIM_WEIGHT)]
        if self.guard:
            terms.append(Term(1, wanted[1], inside, self._edges_weight(rim, inside)))
        # The sums are whole, so rounding removes every trace of the FFT.
        costs = np.rint(correlator.distances(terms)[0])
        costs[barred] = np.inf
        valleys = lowest_valleys(costs, VALLEYS, region.label)

        views, _ = atlas.upright(valleys, np.zeros(2, np.int64))
        shapes = atlas.view_shapes
        tops = np.cumsum([0, *(height for height, _ in shapes)])
        valleys[:, 0] -= tops[views]
        places = [_Place(0, region.corner)]
        for view, (row, column) in zip(views.tolist(), valleys.tolist()):
            turn = atlas.orientations[view]
            full = shape_of(self.views[turn])
            small = [length - side for length in shapes[view]]
            place = _Place(turn, (row * full[0] // small[0], column * full[1] // small[1]))
            if all(self._apart(place, each, region) for each in places):
                places.append(place)
            if len(places) > SHORTLIST:
                break
        return places[1:]

    def _edges_weight(self, rim: Array, inside: Array) -> int:
        """Return the weight at which the edges of a whole region count as EDGES_WEIGHT says."""
        look, edges = self.variances
        share = int(rim.sum()) / max(int(inside.sum()), 1)
        return max(round(RIM_WEIGHT * EDGES_WEIGHT * share * look / edges), 1)

    def _apart(self, first: _Place, second: _Place, region: Region) -> bool:
        """Whether two places would give a region contents that look different."""
        if first.orientation != second.orientation:
            return True
        sides = shape_of(self.views[first.orientation])
        for a, b, side, length in zip(first.position, second.position, sides, region.shape):
            if abs((a - b + side // 2) % side - side // 2) > APART * length:
                return True
        return False

    def _contents_of(self, region: Region, places: list[_Place]) -> list[Content]:
        """Return the contents at those places that change the region, and do no harm."""
        stride = max(self.band // 4, 1)
        inside = self.block.mask(self.labels, region, stride)
        rim = self._some_pixels(region, rim_of(inside, math.ceil(self.band / stride)), stride)
        whole = self._some_pixels(region, inside, stride)
        places = [self._refined(place, *rim) for place in places if len(rim[0])]
        places = [place for place in places if self._changes(place, *whole)]
        if not places:
            return []
        misfits = np.array([place.misfit + rim[1].size for place in places])
        spared, shares = self._spared(region, places)
        costs = SPARED_COST * shares + MISFIT_COST * (misfits / misfits.min() - 1)
        cutter = Cutter(self.block, self.labels, region, self.band, self.hollows)
        contents = []
        for number in np.flatnonzero(shares <= MOST_SPARED).tolist():
            turn, position, _ = place = places[number]
            mask = cache(partial(cutter.cut, self.views[turn], position, spared[number]))
            source = self._source(place, region)
            contents.append(Content(source, float(costs[number]), mask, position, turn))
        return contents

    def _some_pixels(self, region: Region, mask: Array, stride: int) -> tuple[Array, Array]:
        """Return about POINTS offsets in a reduced mask of a region's box, and their values."""
        points = np.minimum(scattered(mask, stride), np.subtract(region.shape, 1))
        points = np.ascontiguousarray(points[:: len(points) // POINTS + 1])
        return points, at_points(self.views[0], self.block.shape, *(points + region.corner).T)

    def _refined(self, place: _Place, points: Array, wanted: Array) -> _Place:
        """Return the place nearby where the rim fits best, found in ever finer steps."""
        view = self.views[place.orientation]
        tiles = self.block.tiles[:: 1 if shape_of(view) == self.block.shape else -1]
        last = np.subtract(shape_of(view), self.largest)
        position = np.array(place.position)
        step = math.ceil(self.stride / 3)
        reach = 2
        while True:
            tried = position + step * _moves(reach)
            if not all(tiles):
                tried = tried.clip(0, np.maximum(last, 0))
            misfits = distances(view, points, wanted, tried, self.levelled)
            position = tried[misfits.argmin()]
            if step == 1:
                row, column = (position % shape_of(view)).tolist()
                return _Place(place.orientation, (row, column), int(misfits.min()))
            step = math.ceil(step / 2)
            reach = 1

    def _changes(self, place: _Place, points: Array, own: Array) -> bool:
        """Whether the content at a place differs from the region's `own`. In a print it may not."""
        view = self.views[place.orientation]
        return bool(
            distances(view, points, own, np.array([place.position]), False) > SAME * own.size
        )

    def _spared(self, region: Region, places: list[_Place]) -> tuple[Array, Array]:
        """Return for each place a small mask of what the region must keep, and its share of it."""
        if self.guard is None:
            return np.zeros((len(places), 1, 1), bool), np.zeros(len(places))
        stride = self.block.shape[0] / len(self.guard.pixels)
        rows, columns = box_lines((0, 0), region.shape, stride)
        top, left = region.corner
        inside = at_lines(self.labels, self.block.shape, top + rows, left + columns) == region.label
        points = np.dstack(np.meshgrid(rows, columns, indexing="ij")).reshape(-1, 2)
        bends = np.array([self._bend(place) for place in places])
        flags = self.guard.harms(self.block.shape, region, points, bends)
        spared = (flags.reshape(-1, *inside.shape) != 0) & inside
        # The cut keeps its distance, so a square of a band's width is lost around any harm.
        lost = np.concatenate([inside[None], spared])
        for axis in (1, 2):
            starts = np.arange(0, lost.shape[axis], math.ceil(self.band / stride))
            lost = np.logical_or.reduceat(lost, starts, axis)
        counts = np.count_nonzero(lost, axis=(1, 2))
        return spared, counts[1:] / max(counts[0], 1)

    def _bend(self, place: _Place) -> Array:
        """Return the weights that lead from a box's corner at a place into the upright block."""
        matrix = orientation_matrix(place.orientation).T
        from_middle = np.subtract(
            place.position, np.divide(shape_of(self.views[place.orientation]), 2)
        )
        bend = np.zeros((2, 6))
        bend[:, 0] = (matrix * from_middle).sum(axis=1) + np.divide(self.block.shape, 2)
        bend[:, 1:3] = matrix
        return bend

    def _source(self, place: _Place, region: Region) -> int:
        """Return the label of the region in which the middle of a content lies."""
        labels = orient(self.labels, place.orientation)
        shape = shape_of(self.views[place.orientation])
        row, column = (np.add(place.position, np.floor_divide(region.shape, 2)) % shape).tolist()
        return int(labels[row * len(labels) // shape[0], column * labels.shape[1] // shape[1]])


@cache
def _moves(reach: int) -> Array:
    """Return all (n, 2) moves of up to `reach` each way, the shortest first."""
    moves = np.indices((2 * reach + 1, 2 * reach + 1)).reshape(2, -1).T - reach
    return np.ascontiguousarray(moves[np.argsort(abs(moves).sum(axis=1), kind="stable")], np.int64)


def _turned_edges(edges: Array, orientation: int) -> Array:
    """Return a design's edges in an orientation. A quarter turn makes level edges upright."""
    turned = orient(edges, orientation)
    return turned[..., [COLOUR, FORM, UPRIGHT, LEVEL]] if orientation & TRANSPOSE else turned


def _continued(
    picture: Array, orientation: int, turn: Callable[[Array, int], Array], margin: int
) -> Array:
    """Return a picture in an orientation, followed by `margin` pixels of its next repeats."""
    return np.pad(turn(picture, orientation), ((0, margin), (0, margin), (0, 0)), "wrap")
