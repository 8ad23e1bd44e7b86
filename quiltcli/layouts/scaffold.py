"""Patches that follow the long edges and the bands of their sample."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.cell_grid import CellGrid, covering_lines
from quiltcli.engine.closing import SIDE_NAMES, fit_advice
from quiltcli.engine.routing import Routing, route_side
from quiltcli.engine.sample_view import SampleView
from quiltcli.engine.scaffold import OVERLAP_WEIGHT, Blueprint, Scaffold
from quiltcli.engine.search.at_sites import SiteSearch
from quiltcli.engine.search.query import Search
from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import PatchSetup
from quiltcli.engine.stage import Stage
from quiltcli.engine.tuning import choose_settings, largest_patch, share_of
from quiltcli.errors import Message
from quiltcli.layouts.patches import PatchLayout
from quiltcli.raster.arrays import TRANSPOSE, Array, Pair, orient
from quiltcli.raster.resize import interpolate_lines
from quiltcli.raster.warp import Warp, scaling
from quiltcli.sample.features import deviation
from quiltcli.study.line_profile import line_profile
from quiltcli.study.turned_down import TurnedDown

# The patch's sides, as shares of the sample's. One that is long and narrow crosses few gaps
# between boards, and so leaves few places where one could step or a board change its tone.
PATCH = 0.19
ALONG_BOARDS = 0.3
ALONG_NAILED_BOARDS = 0.16  # a longer one finds its nails only in its own rows
ACROSS_BOARDS = 0.125
LEAST_PATCH = 16  # pixels, if the sample has room for it
MOST_OF_SIDE = 0.5
OVERLAP = 1 / 3

# A patch that is less like a place than this does not replace it.
LEAST_LIKENESS = 0.4


class ScaffoldLayout(PatchLayout):
    """Grows a sample in patches that keep its structure, and replace only its content."""

    name = "scaffold"
    factor = 1  # its edges are to the pixel, so its patches are never placed at a reduced size

    @property
    def refusal(self) -> TurnedDown | None:
        """Why no scaffold has the result's size, if that is so. It must not be attempted then."""
        return next((each for each in self._routings if isinstance(each, TurnedDown)), None)

    @cached_property
    def setup(self) -> PatchSetup:
        """The patch size, and the view of the sample: stretched to fit, and continued."""
        study = self.study
        request = self.request
        options = request.options
        view = self._stretched_view().with_allowed_orientations(self._ordered_axis)
        largest = largest_patch(request.shape, request.wrap, options)
        if options.method.patch_size == "auto":
            rows, columns = self._usual_patch()
            largest = min(largest[0], rows), min(largest[1], columns)
        usual = max(self._usual_patch())
        settings, allowed = choose_settings(options, study, largest, usual, view=view.sample)
        if options.overlap is None:
            settings = replace(settings, overlap=share_of(settings.patch, OVERLAP))
        if any(study.repeats):
            view = view.continued(study.sample, study.repeats, max(settings.patch) - 1)
            allowed = view.sample.allowed(settings.patch)
        found = study.summary()
        notes = view.notes + self._size_notes()
        return PatchSetup(
            options, study, view.sample, settings, allowed, None, notes, view.stretch, found
        )

    @cached_property
    def grid(self) -> CellGrid:
        """Where the patches go. None overhangs an edge at which bands end."""
        shape = self.request.shape
        wrap = self.request.wrap
        patch = self.setup.settings.patch
        flush = self._banded_axis
        if flush is not None and shape[flush] < patch[flush]:
            flush = None
        lines = covering_lines(shape, patch, self.setup.settings.overlap, wrap, flush)
        return CellGrid.of(shape, lines, patch, wrap)

    @cached_property
    def search(self) -> Search:
        """The search, whose second layer has the long edges."""
        setup = self.setup
        layers = [setup.sample.features, self.scaffold.blueprint.edges]
        count = self.request.variants * len(self.grid)
        return SiteSearch(layers, setup.allowed, setup.settings, count)

    @cached_property
    def scaffold(self) -> Scaffold:
        """The long edges that the result must have."""
        sample = self.setup.sample
        height, width = self._stretched_shape
        blueprint = Blueprint(
            edges=sample.atlas.stack([self._edges_of_view()], _turned_edges),
            routes=(self._route_in_view(0), self._route_in_view(1)),
            profiles=(self._profile_of_atlas(0), self._profile_of_atlas(1)),
            periods=(height, width),
            tiles=self.study.repeats,
            least_likeness=LEAST_LIKENESS,
            contrast=deviation(sample.features),
        )
        return Scaffold(blueprint, self.grid, self.setup.settings.patch, self.setup.allowed)

    @property
    def routings(self) -> list[Routing]:
        """How the result's rows, and its columns, lead through the sample."""
        return [each for each in self._routings if isinstance(each, Routing)]

    def _stage(self, settings: Settings) -> Stage:
        """Return a blank stage on the scaffold."""
        sample = self.setup.sample
        canvas = Canvas.blank(self.grid.extent, sample.features.shape[2], self.request.wrap)
        stage = Stage(settings, sample.atlas, self.grid, self.search, canvas)
        return replace(stage, overlap_weight=OVERLAP_WEIGHT, scaffold=self.scaffold)

    @cached_property
    def _profiles(self) -> list[Array]:
        """The profiles of the sample's rows and of its columns."""
        return [line_profile(self.study, axis) for axis in (0, 1)]

    @cached_property
    def _routings(self) -> list[Routing | TurnedDown]:
        """The routing of each side, or why it has none."""
        request = self.request
        fit = bool(request.options.fit)
        return [
            route_side(self.study, profile, axis, request.shape[axis], wraps=wraps, fit=fit)
            for axis, (profile, wraps) in enumerate(zip(self._profiles, request.wrap))
        ]

    @property
    def _banded_axis(self) -> int | None:
        """The axis with the stronger bands, if either has any."""
        bands = self.study.bands
        axes = [axis for axis in (0, 1) if bands[axis].found]
        return max(axes, key=lambda axis: bands[axis].strength, default=None)

    @property
    def _ordered_axis(self) -> int | None:
        """The axis that no flip or turn may reverse, since its bands or its nails must stay."""
        if self._banded_axis is None and self.study.board_axis is not None:
            along = 1 - self.study.board_axis
            return along if self._profiles[along].any() else None
        return self._banded_axis

    @property
    def _stretched_shape(self) -> Pair:
        """The sample's size in the result's pixels."""
        height, width = self.study.sample.atlas.shapes[0]
        down, across = self.routings
        return int(height / down.scale + 1e-6), int(width / across.scale + 1e-6)

    def _stretched_view(self) -> SampleView:
        """Return the sample, stretched as far as the routes need."""
        sample = self.study.sample
        down, across = (each.scale for each in self.routings)
        if down == across == 1:
            return SampleView(sample, None)
        matrix = scaling(down, across)
        tilt = down, 0.0, 0.0, across
        stretch = Warp(
            sample.atlas.shapes[0], self._stretched_shape, matrix, self.study.repeats, tilt
        )
        return SampleView(sample.viewed(stretch), None, stretch)

    def _usual_patch(self) -> Pair:
        """Return the patch size where none is given."""
        shape = self.study.sample.atlas.shapes[0]
        scale = math.sqrt(shape[0] * shape[1])
        shares = [PATCH, PATCH]
        if (across := self.study.board_axis) is not None:
            shares[across] = ACROSS_BOARDS
            has_nails = self._profiles[1 - across].any()
            shares[1 - across] = ALONG_NAILED_BOARDS if has_nails else ALONG_BOARDS
        sides = [
            min(max(round(share * scale / 8) * 8, LEAST_PATCH), int(MOST_OF_SIDE * side), 1024)
            for share, side in zip(shares, shape)
        ]
        return sides[0], sides[1]

    def _edges_of_view(self) -> Array:
        """Return the long edges at the size of the upright view."""
        edges = self.study.long_edges
        factor = self.study.survey.fine.factor
        for axis in (1, 0):
            middles = np.arange(self.setup.sample.atlas.shapes[0][axis]) + 0.5
            places = middles * (self.routings[axis].scale / factor)
            edges = interpolate_lines(edges, places, axis, self.study.repeats[axis])
        return edges

    def _route_in_view(self, axis: int) -> Array:
        """Return the view's line for each line of the canvas, which may overhang the result."""
        routing = self.routings[axis]
        lines = (routing.lines / routing.scale).astype(np.int64)
        overhang = lines[-1] + np.arange(1, self.grid.extent[axis] - len(lines) + 1)
        return np.minimum(np.append(lines, overhang), self.setup.sample.atlas.shapes[0][axis] - 1)

    def _profile_of_atlas(self, axis: int) -> Array:
        """Return the profile of the atlas's lines. Only views that keep their order can use one."""
        atlas = self.setup.sample.atlas
        profile = self._profiles[axis]
        if len(atlas.orientations) > 1 and axis != self._ordered_axis:
            return profile[:0]
        middles = np.arange(atlas.shapes[0][axis]) + 0.5
        profile = profile.take((middles * self.routings[axis].scale).astype(int), 0, mode="wrap")
        return np.tile(profile, (len(atlas.orientations) if axis == 0 else 1, 1))

    def _size_notes(self) -> tuple[str, ...]:
        """Return advice for each side along which the rows lose their rhythm."""
        block = self.study.sample.scale
        advice = fit_advice(self.request.options)
        return tuple(
            Message(
                f"A {name} of {block * self.request.shape[axis]} cannot keep the pattern's rhythm "
                f"across the wrap. The nearest that can: {block * better}.",
                advice,
            )
            for axis, name in SIDE_NAMES.items()
            if (better := self.routings[axis].better_side)
        )


def _turned_edges(edges: Array, orientation: int) -> Array:
    """Return long edges in an orientation. A quarter turn makes level edges upright."""
    turned = orient(edges, orientation)
    return turned[..., ::-1] if orientation & TRANSPOSE else turned
