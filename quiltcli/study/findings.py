"""All that is found about a sample."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from quiltcli.raster.arrays import TRANSPOSE, Pair, Wrap
from quiltcli.raster.pixels import split_alpha
from quiltcli.raster.threads import map_in_threads
from quiltcli.records import Record
from quiltcli.sample.features import features_of
from quiltcli.sample.prepared import Sample
from quiltcli.study.bands import banding
from quiltcli.study.lattice import Lattice
from quiltcli.study.lattice.finder import find_lattice
from quiltcli.study.lattice.tiled import closed_on, closes
from quiltcli.study.pixel_grid import PixelGrid, find_pixel_grid
from quiltcli.study.structure import Structure, exact_periods
from quiltcli.study.tiling import break_at_wrap
from quiltcli.study.turned_down import TurnedDown

if TYPE_CHECKING:
    from quiltcli.study.pieces import Pieces

SMALL_TILE = 32  # an exact period up to this is the pattern's cell
# What tiles one way, and breaks no more than this the other, has whole stones across both wraps:
BLEMISH = 1.2, 2  # for a lone picture, and for a material, whose height leaves less doubt
MIX = TurnedDown("it is a mix")


class Study(Record):
    """Each finding is made when it is first asked for, and never changes."""

    sample: Sample
    asked_for_pieces: bool = False

    @cached_property
    def structure(self) -> Structure:
        sample = self.sample
        structure = Structure.of(sample.upright[0], sample.usable)
        exact = structure.exact if len(sample.originals) == 1 else None
        if exact and max(sample.atlas.orientations) >= TRANSPOSE:
            # Either period may then run along either axis.
            exact = (max(exact), max(exact)) if max(exact) < min(sample.atlas.shapes[0]) else None
        return replace(structure, exact=exact)

    @cached_property
    def periods(self) -> Pair | None:
        """If it repeats pixel for pixel."""
        return exact_periods(self.sample.upright[0]) if self.sample.usable is None else None

    @cached_property
    def breaks(self) -> tuple[float, float]:
        """For each axis, the step at the wrap: up to 1 where it tiles."""
        sample = self.sample
        cropped = any(not warp.shows_all for warp in sample.atlas.warps)
        if len(sample.originals) > 1 or sample.treatment.delight or cropped:
            return math.inf, math.inf
        if periods := self.periods:
            down, across = (
                math.inf if n % p else 0 for n, p in zip(sample.atlas.shapes[0], periods)
            )
            return down, across
        meaning = sample.treatment.meaning
        maps = [
            features_of([each], meaning)[0]
            if each.dtype.kind == "f" or meaning.transparent(each)
            else each
            for each in [split_alpha(each.pixels)[0] for each in sample.maps] or sample.originals
        ]
        down, across = map_in_threads(partial(break_at_wrap, maps), (0, 1))
        return down, across

    @property
    def tiles(self) -> Wrap:
        return self.breaks[0] <= 1, self.breaks[1] <= 1

    @cached_property
    def measured(self) -> Lattice | TurnedDown:
        """The lattice by the repeats alone."""
        features = self.sample.upright[0]
        if len(self.sample.originals) > 1:
            return MIX
        if not (exact := self.periods):
            return find_lattice(features, self.sample.usable)
        if exact == (1, 1):
            return TurnedDown("it is flat")
        whole = Lattice(((exact[0], 0), (0, exact[1])), 0)
        # A sample of a few tiles, repeated, may have a smaller cell that is not exact.
        found = min(exact) > SMALL_TILE and find_lattice(features, None)
        if found and len(found.vectors) == 2 and max(map(found.miss, whole.basis)) < 1:
            return found
        return whole

    @cached_property
    def lattice(self) -> Lattice | TurnedDown:
        # A hidden edge says nothing: it may be a broken block, which counts twice across the wrap.
        usable = self.sample.usable
        down, across = (
            tiles and (usable is None or bool(usable.take([0, -1], axis).any()))
            for axis, tiles in enumerate(self.tiles)
        )
        return self.measured and closed_on(
            self.measured, self.sample.atlas.shapes[0], (down, across)
        )

    @property
    def continuable(self) -> Wrap:
        """Where it tiles and its pattern closes too, so that a patch may cross the edge."""
        lattice, shape = self.lattice, self.sample.atlas.shapes[0]
        down, across = (
            t and (not lattice or closes(lattice, shape, k)) for k, t in enumerate(self.tiles)
        )
        return down, across

    @cached_property
    def pixel_grid(self) -> PixelGrid | TurnedDown:
        if len(self.sample.originals) > 1:
            return MIX
        if self.sample.atlas.warps:
            return TurnedDown("it is resampled")
        return find_pixel_grid(self.sample.upright[0], self.sample.usable)

    @cached_property
    def pieces(self) -> "Pieces | TurnedDown":
        from quiltcli.study.pieces.search import find_pieces

        mix = len(self.sample.originals) > 1
        most = BLEMISH[bool(self.sample.maps)] if any(self.tiles) else 1
        wrap = self.breaks[0] <= most, self.breaks[1] <= most
        return MIX if mix else find_pieces(self.sample, wrap, self.asked_for_pieces)

    @cached_property
    def bands(self) -> tuple[float, float]:
        """How much it changes from top to bottom, and from left to right; 0 if it is even."""
        if len(self.sample.originals) > 1:
            return 0, 0
        colours = self.sample.upright[0][..., : -1 if self.sample.relief else None]
        down, across = (banding(colours, self.sample.usable, axis) for axis in (0, 1))
        return down, across

    def report(self) -> dict[str, object]:
        """For `--json`, as far as the job has asked. Pairs are [x, y], in the file's pixels."""
        found, block = vars(self), self.sample.block
        lattice, bands = found.get("lattice"), found.get("bands")
        tiles = self.tiles if {"lattice", "pieces"} & {*found} else (False, False)
        vectors = np.round(block * lattice.basis[:, ::-1], 3).tolist() if lattice else None
        return {
            "lattice": vectors,
            "sample_tiles": [*tiles[::-1]],
            "pixel_grid": block if block > 1 else None,
            "bands": bands and [each > 0 for each in bands[::-1]],
            "turned_down": {
                name: finding.reason
                for name in ("lattice", "pixel_grid", "pieces")
                if isinstance(finding := found.get(name), TurnedDown)
            },
        }
