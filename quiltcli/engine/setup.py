"""From a study and a result's shape to all that a stage needs."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from quiltcli.engine.alignment import Alignment
from quiltcli.engine.closing import NEGLIGIBLE_MISFIT, close_within_play, size_notes
from quiltcli.engine.sample_view import SampleView
from quiltcli.engine.search import make_search
from quiltcli.engine.search.query import Search
from quiltcli.engine.settings import Settings
from quiltcli.engine.tuning import choose_settings
from quiltcli.options import Options, preset_of
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study
from quiltcli.study.lattice import Lattice
from quiltcli.study.summary import Summary

BAND_PLAY = 48  # a row may draw from one part in so many of the height above or below its own


class PatchSetup(Record):
    """All that the stages of one job share, whatever their seeds."""

    options: Options
    study: Study
    sample: Sample  # as the patches see it
    settings: Settings
    allowed: Array  # boolean: the positions in the atlas that a patch may come from
    alignment: Alignment | None = None  # if patches keep to a lattice or to bands
    notes: tuple[str, ...] = ()  # for the user
    stretch: Warp | None = None  # that made the pattern fit
    found: Summary | None = None  # for the report
    keeps_lattice: bool = False  # whether patches keep to the sample's, across any wrap too

    @property
    def factors(self) -> tuple[float, float] | None:
        """How much the sample was stretched, down and across, if it was."""
        if self.stretch is None:
            return None
        return 1 / self.stretch.matrix[0], 1 / self.stretch.matrix[4]

    def search(self, count: int, ranked: bool = False) -> Search:
        """Build the search for `count` patches. If `ranked`, it must heed hints, bars and sites."""
        ranked = ranked or self.alignment is not None
        return make_search([self.sample.features], self.allowed, self.settings, count, ranked)

    def seeds(self, count: int) -> list[Settings]:
        """Return the settings of `count` variants, whose seeds follow each other."""
        return [replace(self.settings, seed=self.settings.seed + k) for k in range(count)]


def aligns_patches(options: Options) -> bool:
    """Return whether these options keep patches to a sample's lattice, bands and tiling."""
    return (
        preset_of(options).follows_study
        and options.method.search != "random"
        and options.probe == 1
    )


def set_up_patches(
    options: Options,
    study: Study,
    shape: Pair,
    wrap: Wrap,
    room: Pair,
    *,
    in_place: bool = False,
    banded: Wrap = (True, True),
) -> PatchSetup:
    """Choose the settings, the view of the sample and the alignment for a result of `shape`.

    `room` is the largest patch. A job `in_place` mends the sample itself, which cannot move.
    Along the `banded` axes, a side that keeps its length keeps the sample's bands too.
    """
    aligning = aligns_patches(options)
    movable = aligning and not in_place
    # A lattice that patches do not keep to still serves --fit, and the advice on sizes.
    view = SampleView(study.sample, _lattice(study, aligning) if aligning or any(wrap) else None)
    tiles = study.continuable if movable else (False, False)
    held = held_axis(study, shape, banded) if aligning else None
    if options.fit:
        view = view.fitted(shape, wrap, tiles, in_place)
    if aligning:
        view = view.with_allowed_orientations(held)

    lattice = view.lattice if aligning else None
    settings, allowed = choose_settings(
        options, study, room, lattice=lattice, tiles=tiles, view=view.sample
    )
    if any(tiles):
        view = view.continued(study.sample, tiles, max(settings.patch) - 1)
        allowed = view.sample.allowed(settings.patch)
    found = study.summary()

    closing = np.eye(2)
    open_axes: Collection[int] = ()
    notes = view.notes
    if view.lattice:
        # Only patches that are free to move can each take up a share of the misfit.
        cells = [side / step if movable else 0.0 for side, step in zip(shape, settings.step)]
        closing, open_axes = close_within_play(view.lattice, shape, wrap, cells)
        scale = study.sample.scale
        notes += size_notes(view.lattice, shape, open_axes, options, scale, resizable=not in_place)

    alignment = None
    if lattice := lattice or _band_lattice(shape, held):
        alignment = Alignment.of(
            lattice,
            view.sample.atlas,
            view.shifts,
            settings.patch,
            closing=np.eye(2) if in_place else closing,
            held=held,
        )
    made = options, study, view.sample, settings, allowed, alignment, notes, view.stretch, found
    return PatchSetup(*made, keeps_lattice=bool(aligning and view.lattice and not open_axes))


def _lattice(study: Study, aligning: bool) -> Lattice | None:
    """Return the lattice to use: as measured, or as corrected to divide a sample that tiles.

    The paper preset, which is not `aligning`, has fixed pixels. So it keeps the measured lattice
    unless that fails to close on a sample whose light is left alone.
    """
    corrected = study.lattice
    if not corrected:
        return None
    measured = study.measured_lattice
    if not measured:
        return None
    if not aligning and study.sample.treatment.delight:
        return measured
    sides = np.diag(study.sample.atlas.shapes[0])[list(study.tiles)]
    closes = all(
        measured.distance_to(side) <= NEGLIGIBLE_MISFIT + measured.play / 2 for side in sides
    )
    return measured if closes and not aligning else corrected


def held_axis(study: Study, shape: Pair, banded: Wrap = (True, True)) -> int | None:
    """Return the axis along which the result keeps the sample's bands, if any.

    Of two, it is the one with the stronger bands: to hold both would leave only a plain copy.
    """
    own = study.sample.atlas.shapes[0]
    axes = [k for k in (0, 1) if banded[k] and shape[k] == own[k] and study.bands[k].found]
    return max(axes, key=lambda axis: study.bands[axis].strength, default=None)


def _band_lattice(shape: Pair, held: int | None) -> Lattice | None:
    """Return a lattice that keeps each cell to its own line along the `held` axis, if there is one.

    Its one vector is so long that no second line falls within the sample.
    """
    if held is None:
        return None
    return Lattice.of(np.eye(2)[None, held] * 4 * max(shape), max(shape[held] // BAND_PLAY, 1))
