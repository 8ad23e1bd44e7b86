"""`Study`, which runs each analysis of a sample on demand and keeps its result."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from quiltcli.raster.arrays import TRANSPOSE, Array, Pair, Wrap
from quiltcli.raster.pixels import luminance, split_alpha
from quiltcli.raster.threads import map_in_threads
from quiltcli.records import Record
from quiltcli.sample.features import features_of
from quiltcli.sample.prepared import Sample
from quiltcli.study import long_edges
from quiltcli.study.bands import NO_BANDS, Bands, find_bands
from quiltcli.study.design import Design
from quiltcli.study.exact_periods import exact_periods
from quiltcli.study.frame import Frame, find_frame
from quiltcli.study.lattice import Lattice
from quiltcli.study.lattice.finder import find_lattice
from quiltcli.study.lattice.tiled import closed_on, closes
from quiltcli.study.pixel_grid import PixelGrid, find_material_grid, find_pixel_grid
from quiltcli.study.rhythm import is_out_of_step
from quiltcli.study.structure import Structure
from quiltcli.study.summary import Summary
from quiltcli.study.survey import Survey
from quiltcli.study.tiling import WrapCheck, where_edges_show
from quiltcli.study.turned_down import TooFew, TurnedDown

if TYPE_CHECKING:
    from quiltcli.study.pieces import Pieces
    from quiltcli.study.slabs import Slabs
    from quiltcli.study.slabs.boards import Boards

SMALL_TILE = 32  # pixels: an exact period up to this is the pattern's cell

# The least straightness of a built surface. Rock, bark and snow stay under 0.27, and the most worn
# brick walls reach 0.44.
LONG_EDGES = 0.35
SMALLEST_ORDER = 96  # pixels: in a smaller sample, chance makes edges long
SMALLEST_DRAWING = 48  # pixels: a smaller sample has no room for flat areas
GRID_EDGES = 0.7  # the straightness, both ways, of a sample that is surely a grid
# The least persistence. Chance gives large leaves up to 0.1, and worn brick has 0.17.
PERSISTENT = 0.12
BOARD_EDGES = 0.6  # boards have 0.8 and more, and most walls that have no upright edges under 0.55

IS_A_MIX = TurnedDown("it is a mix")


class Study(Record):
    """All that is known about a sample.

    Each property is one finding, which is computed when first asked for and never changes. One
    that may fail returns a `TurnedDown` with the reason. Pairs are (down, across).
    """

    sample: Sample
    asked_for_pieces: bool = False  # whether `--pieces` was given, so that less evidence will do
    made_to_tile: bool = False  # whether it is a block that was grown so

    @cached_property
    def survey(self) -> Survey:
        """The first picture's features, at each size at which something is looked for."""
        return Survey(self._features, self.sample.usable, self.sample.relief)

    @cached_property
    def structure(self) -> Structure:
        """The feature size and regularity, with exact periods only if they suit the whole atlas."""
        structure = Structure.of(self.survey, self.periods)
        exact = None if self._is_mix else structure.exact
        if exact and max(self.sample.atlas.orientations) >= TRANSPOSE:
            # Either period may then run along either axis.
            longer = max(exact)
            exact = (longer, longer) if longer < min(self._shape) else None
        return replace(structure, exact=exact)

    @cached_property
    def periods(self) -> Pair | None:
        """The periods in pixels, if the sample is unmasked and repeats pixel for pixel."""
        return exact_periods(self._features) if self.sample.usable is None else None

    @cached_property
    def tiles(self) -> Wrap:
        """For each axis, whether the sample already tiles."""
        if self.made_to_tile:
            return True, True
        cropped = any(not warp.shows_all for warp in self.sample.atlas.warps)
        if self._is_mix or cropped:
            return False, False
        if periods := self.periods:
            return self._shape[0] % periods[0] == 0, self._shape[1] % periods[1] == 0
        down, across = map_in_threads(lambda wrap: wrap.tiles, self._wraps)
        return down, across

    @cached_property
    def repeats(self) -> Wrap:
        """For each axis, whether it tiles and its joints keep their spacing across the wrap."""
        if self.made_to_tile:
            return self.tiles
        down = self.tiles[0] and not is_out_of_step(self._wraps[0].rhythm)
        across = self.tiles[1] and not is_out_of_step(self._wraps[1].rhythm)
        return down, across

    @cached_property
    def measured_lattice(self) -> Lattice | TurnedDown:
        """The lattice as measured from the repeats, whether or not the sample tiles."""
        if self._is_mix:
            return IS_A_MIX
        periods = self.periods
        if not periods:
            return find_lattice(self.survey)
        if periods == (1, 1):
            return TurnedDown("it is flat")
        exact = Lattice(((periods[0], 0), (0, periods[1])), play=0)
        if min(periods) > SMALL_TILE:
            # A sample of a few tiles, repeated, may have a smaller cell that is not exact.
            finer = find_lattice(self.survey)
            if finer and len(finer.vectors) == 2 and max(map(finer.distance_to, exact.basis)) < 1:
                return finer
        return exact

    @cached_property
    def lattice(self) -> Lattice | TurnedDown:
        """The measured lattice, adjusted to divide the sample's size where the sample tiles."""
        # A hidden edge says nothing: it may be a broken block, which counts twice across the wrap.
        down = self.tiles[0] and self._shows_edge(0)
        across = self.tiles[1] and self._shows_edge(1)
        if not self.measured_lattice:
            return self.measured_lattice
        return closed_on(self.measured_lattice, self._shape, (down, across))

    @property
    def continuable(self) -> Wrap:
        """For each axis, whether a patch may cross the edge: it tiles, and its pattern does too."""
        lattice = self.lattice
        if not lattice:
            return self.tiles
        down = self.tiles[0] and closes(lattice, self._shape, 0)
        across = self.tiles[1] and closes(lattice, self._shape, 1)
        return down, across

    @cached_property
    def pixel_grid(self) -> PixelGrid | TurnedDown:
        """The grid of blocks, if the sample is enlarged pixel art."""
        if self._is_mix:
            return IS_A_MIX
        if self.sample.atlas.warps:
            return TurnedDown("it is resampled")
        if maps := self.sample.material_maps:
            # Not in the features: their relief, and any resampling, vary within a block.
            images = [each.pixels for each in maps]
            return find_material_grid(images, self._shape, self.sample.usable)
        return find_pixel_grid(self._features, self.sample.usable)

    @cached_property
    def frame(self) -> Frame | None:
        """The thin lines along the edges that are like none inside, in any picture of a mix."""
        usable = self.sample.usable
        frames = (find_frame(features, usable) for features in self.sample.upright)
        return next(filter(None, frames), None)

    @cached_property
    def pieces(self) -> "Pieces | TurnedDown":
        """The stones, bricks or tiles that the sample is made of."""
        # Imported here, since most jobs never ask.
        from quiltcli.study.pieces.search import find_pieces

        if self._is_mix:
            return IS_A_MIX
        return find_pieces(self.sample, self.survey, self.tiles, self.asked_for_pieces)

    @cached_property
    def slabs(self) -> "Slabs | TurnedDown":
        """The flat tiles, boards or flags between thin, straight joints that it is made of."""
        if not self.has_long_edges:
            return TurnedDown("it has no long edges")
        from quiltcli.study.slabs.finder import NOT_STRAIGHT, find_slabs

        fine = self.survey.fine
        found = find_slabs(self.sample, fine.planes, self.repeats)
        if found or found == NOT_STRAIGHT or fine.factor == 1 or not self.is_grid:
            return found
        # A fine mosaic's joints run together in the reduced planes.
        finer = self.survey.at(fine.factor // 2).planes
        return find_slabs(self.sample, finer, self.repeats) or found

    @property
    def why_no_pieces(self) -> TurnedDown:
        """Why it has no stones: the slabs' reason if it is a grid, or they were too few."""
        slabs = self.slabs
        stones = self.pieces
        assert isinstance(stones, TurnedDown)
        if isinstance(slabs, TooFew) or (isinstance(slabs, TurnedDown) and self.is_grid):
            return slabs
        return stones

    @cached_property
    def bands(self) -> tuple[Bands, Bands]:
        """How it changes from top to bottom, and from left to right."""
        if self._is_mix:
            return NO_BANDS, NO_BANDS
        return find_bands(self.survey, 0), find_bands(self.survey, 1)

    @cached_property
    def straightness(self) -> Array:
        """How far its level and its upright edges run on, from 0 to 1, in each plane."""
        fine = self.survey.fine
        return long_edges.straightness(fine.planes, min(fine.shape), fine.visible)

    @cached_property
    def has_long_edges(self) -> bool:
        """Whether it is built of rows, boards or courses, whose order a result must keep."""
        if self._is_mix or min(self._shape) < SMALLEST_ORDER:
            return False
        if self.straightness.max() <= LONG_EDGES:
            return False
        fine = self.survey.fine
        return long_edges.persistence(fine.planes, fine.visible) > PERSISTENT

    @property
    def is_grid(self) -> bool:
        """Whether straight edges run right across it both ways."""
        return self.has_long_edges and bool(self.straightness.max(axis=1).min() > GRID_EDGES)

    @property
    def board_axis(self) -> int | None:
        """The axis across its boards, if its long edges all run the other way."""
        level, upright = self.straightness.max(axis=1)
        if max(level, upright) < BOARD_EDGES or min(level, upright) > LONG_EDGES:
            return None
        return int(upright > level)

    @cached_property
    def long_edges(self) -> Array:
        """The strength of its long level and upright edges, at the survey's fine size."""
        fine = self.survey.fine
        return long_edges.strengths(fine.planes, self.straightness, self.repeats, fine.visible)

    @cached_property
    def design(self) -> Design:
        """Its lines, and what they show of having been drawn or laid out."""
        return Design.of(self.sample, self.survey, self.tiles)

    @cached_property
    def is_design(self) -> bool:
        """Whether an edge that moved would break it, as far as that can be told."""
        if self._is_mix or min(self._shape) < SMALLEST_DRAWING:
            return False
        return self.design.found if min(self._shape) >= SMALLEST_ORDER else self.design.is_drawn

    @cached_property
    def has_laid_out_tone(self) -> bool:
        """Whether its colour has just two tones, or a broad tone that repeats within it."""
        from quiltcli.study.own_tone import is_laid_out

        return is_laid_out(luminance(self.design.colour))

    @cached_property
    def weathered(self) -> tuple[bool, bool]:
        """Whether the broad tone is no part of a design: that of the colour, and of the form."""
        if min(self._shape) < SMALLEST_ORDER:
            return False, False  # all of it is detail
        design = self.design
        if self.is_design and design.is_drawn:
            return False, False
        from quiltcli.study.own_tone import is_bold, is_laid_out

        has_own_form = design.form is not None and is_laid_out(design.form)
        has_own_colour = self.has_laid_out_tone or is_bold(luminance(design.colour))
        if design.is_exact and not has_own_colour:
            # Stripes that follow a pressed sheet's ribs, or rows of slabs of another colour.
            has_own_colour = has_own_form or bool(self.slabs and any(b.found for b in self.bands))
        return not has_own_colour, not has_own_form

    @cached_property
    def boards(self) -> "Boards | TurnedDown":
        """The boards without ends that run right across it."""
        if not all(self.tiles) or not self.has_long_edges:
            return TurnedDown("it is no tile with long edges")
        level, upright = self.straightness.max(axis=1)
        if min(level, upright) > LONG_EDGES:
            return TurnedDown("its long edges run both ways")
        from quiltcli.study.slabs.boards import find_boards

        return find_boards(self._features, self.survey.fine.planes, int(upright > level))

    def summary(self) -> Summary:
        """Return the findings that have been made so far, and whether the sample tiles."""
        computed = vars(self)  # where `cached_property` keeps its results
        scale = self.sample.scale
        lattice = computed.get("lattice")
        bands = computed.get("bands")
        reasons = {}
        for name in ("lattice", "pixel_grid", "pieces"):
            finding = computed.get(name)
            if isinstance(finding, TurnedDown):
                reasons[name] = (self.why_no_pieces if name == "pieces" else finding).reason
        return Summary(
            tiles=self.tiles,
            lattice=scale * lattice.basis if lattice else None,
            pixel_grid=scale if self.sample.block > 1 else None,
            bands=(bands[0].found, bands[1].found) if bands else None,
            turned_down=reasons,
        )

    @property
    def _is_mix(self) -> bool:
        """Whether the sample is several pictures."""
        return len(self.sample.originals) > 1

    @property
    def _features(self) -> Array:
        """The first picture's 8-bit features, (height, width, channels)."""
        return self.sample.upright[0]

    @property
    def _shape(self) -> Pair:
        """The first picture's height and width."""
        return self.sample.atlas.shapes[0]

    def _shows_edge(self, axis: int) -> bool:
        """Return whether the mask leaves any of the first or last line of `axis`."""
        usable = self.sample.usable
        return usable is None or bool(usable.take([0, -1], axis).any())

    @cached_property
    def _wraps(self) -> list[WrapCheck]:
        """The check of each axis's wrap, in the lines of which neither end is painted over."""
        maps = self._integer_maps()
        usable = self.sample.treatment.usable
        if usable is None or not self.sample.mask_painted_over:
            return [WrapCheck(maps, axis) for axis in (0, 1)]
        return [
            WrapCheck([where_edges_show(image, usable, axis) for image in maps], axis)
            for axis in (0, 1)
        ]

    def _integer_maps(self) -> list[Array]:
        """Return a material's maps, or the lone picture: as features if float or transparent."""
        meaning = self.sample.meaning
        images = [
            split_alpha(each.pixels)[0] for each in self.sample.material_maps
        ] or self.sample.originals
        return [
            features_of([image], meaning)[0]
            if image.dtype.kind == "f" or meaning.transparent(image)
            else image
            for image in images
        ]
