"""Cutting a cell's content along its rim, and around whatever it must spare."""

import math

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED
from quiltcli.engine.seams._kernels import favour_hollows, squared_error
from quiltcli.engine.seams.hollows import HollowCosts
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.engine.seams.watershed import coarse_watershed_cut, watershed_cut
from quiltcli.exchange import Region
from quiltcli.exchange.block import Block, at_lines, box_lines
from quiltcli.raster.arrays import Array, Pair, any_in_windows, shape_of
from quiltcli.raster.resize import resize_nearest

WIDEST_BAND = 24  # pixels: a wider one is cut on every nth line
TONE_STRIDE = 13  # of the rim's pixels, that give its mean tone
BAND_IN_BLOCKS = 6  # one of twice as many pixels or more is cut in so many blocks first


class Cutter:
    """Cuts one region's contents, within a `band` of pixels inside its outline."""

    def __init__(
        self, block: Block, labels: Array, region: Region, band: int, hollows: HollowCosts | None
    ) -> None:
        """Given the costs of `hollows`, cuts keep to low ground."""
        self.region = region
        self.stride = math.ceil(band / WIDEST_BAND)
        self.band = band // self.stride
        self.hollows = hollows
        self.levelled = block.original.treatment.level
        lines = box_lines(region.corner, region.shape, self.stride)
        self.own = at_lines(block.features, block.shape, *lines)
        inside = block.mask(labels, region, self.stride)
        self.state = np.full(inside.shape, LOCKED, np.uint8)
        self.state[inside] = EMPTY
        self.state[rim_of(inside, self.band)] = KNOWN

    def cut(self, view: Array, position: Pair, spared: Array) -> Array:
        """Return where in its box the region shows the content at a position of a turned block.

        `spared` is a mask of that box, at any size, of what must stay.
        """
        shape = self.region.shape
        new = at_lines(view, shape_of(view), *box_lines(position, shape, self.stride))
        error = squared_error(self.own, self._toned(new) if self.levelled else new)
        if self.hollows:
            favour_hollows(error, self.own, new, *self.hollows)
        overlap = Overlap(self._sparing(spared) if spared.any() else self.state)
        block = self.band // BAND_IN_BLOCKS
        mask = (
            coarse_watershed_cut(error, overlap, block)
            if block > 1
            else watershed_cut(error, overlap)
        )
        if self.stride > 1:
            mask = mask.repeat(self.stride, axis=0).repeat(self.stride, axis=1)
        return mask[: shape[0], : shape[1]]

    def _sparing(self, spared: Array) -> Array:
        """Return the region's states with what is spared locked, and half a band around that."""
        reach = math.ceil(self.band * len(spared) / len(self.state) / 2)
        states = np.where(_grown(spared, reach), np.uint8(KNOWN), np.uint8(EMPTY))
        states[_grown(spared, 1)] = LOCKED
        return np.maximum(self.state, resize_nearest(states, shape_of(self.state)))

    def _toned(self, new: Array) -> Array:
        """Return a content with the mean tone that the region has along its rim."""
        rim = np.flatnonzero(self.state == KNOWN)[::TONE_STRIDE]
        own, other = (each.reshape(-1, new.shape[2]).take(rim, axis=0) for each in (self.own, new))
        offsets = (own.astype(np.int16) - other).sum(axis=0) // max(len(rim), 1)
        lines = new.reshape(len(new), -1) + np.tile(offsets.astype(np.int16), new.shape[1])
        return lines.clip(0, 255).astype(np.uint8).reshape(new.shape)


def rim_of(inside: Array, width: int) -> Array:
    """Return the pixels of a mask that lie within `width` of its outline, or of the box's edge."""
    return inside & _grown(~inside, width, beyond=True)


def _grown(mask: Array, reach: int, *, beyond: bool = False) -> Array:
    """Return the pixels within `reach` of a set one. Those `beyond` the edges may count as set."""
    padded = np.full(np.add(mask.shape, 2 * reach), beyond)
    padded[reach : reach + len(mask), reach : reach + mask.shape[1]] = mask
    return any_in_windows(padded, (2 * reach + 1, 2 * reach + 1))
