"""Finding contents for whole stones or slabs: others of like outline, fitted to the region's.

Fitting one outline to another is a small problem of least squares. Its sums have a fixed order.
"""

import math
from functools import cache, partial

import numpy as np

from quiltcli.exchange import Content, Region
from quiltcli.exchange.block import Block, at_points, scattered
from quiltcli.exchange.guard import CHANGES_TONE, MOVES_EDGE, Guard
from quiltcli.exchange.outlines import Outlines
from quiltcli.masonry._kernels import solve
from quiltcli.plans.plan import moved_bends
from quiltcli.raster.arrays import (
    Array,
    Pair,
    box_mean,
    orientation_matrix,
    stack_channels,
)
from quiltcli.raster.pixels import luminance
from quiltcli.raster.vectors import matmul_2x2, norm, vecmat
from quiltcli.study.design import Design

RIM = 0.98, 0.85  # shares of the way to an outline, at which two pieces' rims are compared
PLAINER = 1.2  # a plainer fit is taken if it leaves no more than so many times the best one's gap

SHORTLIST = 12  # of the pieces with the most alike outlines, that are fitted
MOST_STRAIN = 0.25  # of a side
MOST_GAP = 0.1  # of a piece's thickness: the root mean square of what is left between outlines
MOST_HARM = 0.12  # pixels of harm for each that lies on an edge
MOST_DRAWN_HARM = 0.04  # the same in a drawn design, where a joint that is thinner shows
CHECKED_PIXELS = 120_000  # of the block, at most
MOST_TONED = 0.25  # of a piece may have another tone, as a stain or a vein has

# Costs, on the scale of `Content.cost`.
HARM_COST = 25  # of each pixel of harm so counted, beyond what the most harmless choice does
STRAIN_COST = 1 / 3  # of the most that is allowed
ANY_TONE_STRAIN_COST = 0.8  # the same where there are more pieces to choose from
RIM_COST = 1.0  # of a rim that is as unlike the region's as the usual one
MOST_COST = 100
SHADING_COST = 0.6  # of a tone that is one deviation off, where neighbours' tones are related
RELATED = 0.2, 0.55  # their correlation, from which that begins to count, and counts fully
NOTICED = 3  # levels, by which rims may differ unseen


class PieceSearch:
    """Finds the contents for regions that are whole pieces."""

    def __init__(
        self, block: Block, outlines: Outlines, design: Design, guard: Guard | None, any_tone: bool
    ) -> None:
        """Without a `guard`, only the outlines need to fit.

        Unless `any_tone` will do, pieces that look like the region's own are preferred.
        """
        self.block = block
        self.outlines = outlines
        self.labels = outlines.labels
        self.regions = block.regions(outlines.labels)
        self.guard = guard
        self.strain_cost = ANY_TONE_STRAIN_COST if any_tone else STRAIN_COST
        self.most_harm = MOST_DRAWN_HARM if design.is_drawn else MOST_HARM
        # Every whole piece in every orientation, with its points in their upright order.
        whole = np.flatnonzero(outlines.whole)
        self.sources = np.tile(whole, len(block.orientations))
        self.turns = np.repeat(block.orientations, len(whole))
        orders = [_order_after(turn, outlines.directions) for turn in block.orientations]
        self.points = np.concatenate([outlines.points[whole][:, order] for order in orders])
        self.matrices = np.array([orientation_matrix(turn) for turn in self.turns])
        self.turned_points = matmul_2x2(self.points, self.matrices.swapaxes(1, 2))
        tones = box_mean(_planes(design), 1)
        if any_tone:
            tones[..., 0] = 0
        self.rims = np.dstack([_around(outlines, tones, block.shape, share) for share in RIM])
        self.shades = _shades(outlines, tones[..., :1], block.shape)
        self.offered_rims = np.concatenate([self.rims[whole][:, order] for order in orders])

    def contents(self) -> list[list[Content]]:
        """Return each region's contents."""
        # Not on threads, which would only queue for the GIL between such small steps.
        return list(map(self._contents_of, self.regions))

    def _contents_of(self, region: Region) -> list[Content]:
        """Return the pieces that can be fitted to a region, and do no harm there."""
        if not self.outlines.whole[region.label] or min(region.shape) < 1:
            return []
        own = self.outlines.points[region.label]
        thickness = 2 * max(norm(own).min(), self.outlines.precision)
        unlike = self._unlike_rims(region.label)
        choices, weights, gaps = self._fitted(region.label, unlike)
        strains = _strains(weights, own, self.matrices[choices])
        fits = (gaps <= MOST_GAP * thickness) & (strains <= MOST_STRAIN)
        costs = (gaps / (MOST_GAP * thickness)) ** 2 * 0.6 + (
            strains / MOST_STRAIN
        ) ** 2 * self.strain_cost
        costs += RIM_COST * unlike[choices]
        choices, costs = choices[fits], costs[fits]
        bends = self._bends(region, choices, weights[fits])
        harms = self._harms(region, bends)
        costs += HARM_COST * (harms - harms.min(initial=1))
        costs -= costs.min(initial=MOST_COST)
        mask = cache(partial(self.block.mask, self.labels, region))
        return [
            Content(int(self.sources[choice]), float(cost), mask, bend=bend)
            for choice, cost, harm, bend in zip(choices, costs, harms, bends)
            if harm <= self.most_harm
        ]

    def _unlike_rims(self, label: int) -> Array:
        """Return how unlike a piece's rim each choice's looks: 1 for the usual one."""
        differences = (self.offered_rims - self.rims[label]).reshape(len(self.sources), -1)
        squares = np.einsum("ij,ij->i", differences, differences)
        usual = np.sort(squares)[len(squares) // 2] + NOTICED**2 * self.rims[label].size
        return squares / usual + np.square(self.shades[self.sources] - self.shades[label])

    def _fitted(self, label: int, unlike: Array) -> tuple[Array, Array, Array]:
        """Return the n choices most like a piece, their (n, 2, 6) weights, and the gaps left.

        The weights lead from an offset from the piece's middle to one from the choice's.
        """
        own = self.outlines.points[label]
        gaps = _gaps(self.turned_points - own)
        gaps[(self.sources == label) & (self.turns == 0)] = np.inf
        least = max(np.sort(gaps)[min(SHORTLIST, len(gaps) - 1) // 2], 2 * self.outlines.precision)
        order = np.argsort(np.maximum(gaps / least, 1) + unlike, kind="stable")
        choices = order[: min(SHORTLIST, len(order) - 1)]

        shifts = np.zeros((len(choices), 2, 6))
        shifts[:, :, 1:3] = self.matrices[choices].swapaxes(1, 2)
        tried = [(shifts, gaps[choices])]
        if gaps[choices].max(initial=0) > self.outlines.precision:
            others = self.points[choices]
            tried += [_least_squares(own, others, terms) for terms in self.outlines.fits]
        all_weights, all_gaps = map(np.array, zip(*tried))
        enough = PLAINER * all_gaps.min(axis=0) + self.outlines.precision
        plainest = (all_gaps <= enough).argmax(axis=0), np.arange(len(choices))
        return choices, all_weights[plainest], all_gaps[plainest]

    def _bends(self, region: Region, choices: Array, weights: Array) -> Array:
        """Return fitted weights as those that lead from the region's corner into the block."""
        middles = self.outlines.middles
        corner = (region.corner - middles[region.label]) % self.block.shape - self.block.shape
        bends = moved_bends(weights, corner)
        bends[:, :, 0] += middles[self.sources[choices]]
        # A plain shift is by whole pixels, so that nothing is resampled.
        is_shift = (weights[:, :, 1:] == np.rint(weights[:, :, 1:])).all(axis=(1, 2))
        bends[is_shift, :, 0] = np.rint(bends[is_shift, :, 0])
        return bends

    def _harms(self, region: Region, bends: Array) -> Array:
        """Return how many pixels each content would harm, for each that lies on an edge."""
        if self.guard is None or not len(bends):
            return np.zeros(len(bends))
        stride = math.isqrt(math.prod(self.block.shape) // CHECKED_PIXELS) + 1
        points = scattered(self.block.mask(self.labels, region, stride), stride)
        flags = self.guard.harms(self.block.shape, region, points, bends)
        moved, toned = (
            np.count_nonzero(flags & flag, axis=1) for flag in (MOVES_EDGE, CHANGES_TONE)
        )
        on_edges = self.guard.edge_count(self.block.shape, points + region.corner)
        harms = moved / (on_edges + len(points) / 20 + 1)
        return np.where(toned > MOST_TONED * len(points), np.inf, harms)


def _planes(design: Design) -> Array:
    """Return the luminance, and the form if there is one."""
    grey = luminance(design.colour)
    return grey if design.form is None else stack_channels(grey, design.form)


def _around(outlines: Outlines, picture: Array, shape: Pair, share: float) -> Array:
    """Return a picture's (n, k, channels) values at a share of the way to each outline."""
    places = np.floor(outlines.middles[:, None] + share * outlines.points).astype(np.int64)
    return at_points(picture, shape, places[..., 0], places[..., 1]).astype(np.int32)


def _shades(outlines: Outlines, grey: Array, shape: Pair) -> Array:
    """Return each piece's tone, as loud as it is related to that of its neighbours.

    Pieces under one shadow must not change places with those outside it.
    """
    own, beside = (_around(outlines, grey, shape, share).sum(axis=(1, 2)) for share in (0.5, 1.5))
    own, beside = (each - each.sum() // len(each) for each in (own, beside))
    least = len(own) * (NOTICED * outlines.points.shape[1]) ** 2 / 4
    energy = max(int(np.square(own).sum()), least)
    correlation = int((own * beside).sum()) / math.sqrt(energy * (int(np.square(beside).sum()) + 1))
    return own * math.sqrt(np.interp(correlation, RELATED, (0, SHADING_COST)) * len(own) / energy)


def _terms(points: Array) -> Array:
    """Return 1, v, u, v², vu and u² for each of (k, 2) points."""
    v, u = points.T
    return np.column_stack([np.ones(len(v)), v, u, v * v, v * u, u * u])


def _least_squares(own: Array, others: Array, used: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the weights that carry (k, 2) points best onto each of (n, k, 2), and the gaps."""
    terms = _terms(own)[:, used]
    matrix = (terms[:, :, None] * terms[:, None, :]).sum(axis=0) + 1e-6 * np.eye(len(used))
    vectors = (others.swapaxes(0, 1)[..., None] * terms[:, None, None]).sum(axis=0)
    solved = np.ascontiguousarray(vectors.reshape(-1, len(used)))
    solve(np.tile(matrix, (len(solved), 1, 1)), solved)
    weights = np.zeros((len(others), 2, 6))
    weights[..., used] = solved.reshape(len(others), 2, len(used))
    return weights, _gaps(vecmat(weights, _terms(own).T).swapaxes(1, 2) - others)


def _gaps(offsets: Array) -> Array:
    """Return the root mean square length of (n, k, 2) offsets, rounded so that no CPU differs."""
    return np.sqrt(np.square(offsets).sum(axis=(1, 2)) / offsets.shape[1]).round(3)


def _strains(weights: Array, points: Array, matrices: Array) -> Array:
    """Return the most that each fit stretches or shears a piece, half way to its outline."""
    v, u = points.T[:, :, None, None] / 2
    _, by_v, by_u, by_vv, by_vu, by_uu = np.moveaxis(weights, 2, 0)
    down = by_v + 2 * by_vv * v + by_vu * u - matrices[:, 0]
    across = by_u + 2 * by_uu * u + by_vu * v - matrices[:, 1]
    return np.maximum(norm(down), norm(across)).max(axis=0)


def _order_after(orientation: int, directions: Array) -> Array:
    """Return which of a piece's points lies in each direction, once the piece is turned."""
    before = vecmat(directions, orientation_matrix(orientation))
    return (before[:, None] == directions).all(axis=2).argmax(axis=1)
