"""From a study and a result's shape to all that a stage needs."""

from collections.abc import Mapping
from dataclasses import field, replace
from typing import NamedTuple

import numpy as np

from quiltcli.engine.alignment import Alignment
from quiltcli.engine.closing import misfits, shared_out, size_notes, stretch_notes, stretching
from quiltcli.engine.search import make_search
from quiltcli.engine.search.query import Search
from quiltcli.engine.settings import Settings
from quiltcli.engine.tuning import choose_settings
from quiltcli.options import Options
from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, Pair, Wrap
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study
from quiltcli.study.lattice import Lattice
from quiltcli.study.lattice.symmetry import orientation_shifts

BAND_PLAY = 48  # a row may draw from this part of the height above or below its own
FITS = 0.25  # pixels of misfit that are not worth resampling for


class PatchSetup(Record):
    options: Options
    study: Study
    sample: Sample  # as the patches see it
    settings: Settings
    allowed: Array
    alignment: Alignment | None = None
    notes: tuple[str, ...] = ()
    stretch: Warp | None = None  # that made the pattern fit
    found: dict[str, object] = field(default_factory=dict)  # for the report

    def search(self, count: int, ranked: bool = False) -> Search:
        ranked = ranked or self.alignment is not None
        return make_search([self.sample.features], self.allowed, self.settings, count, ranked)

    def seeds(self, count: int) -> list[Settings]:
        return [replace(self.settings, seed=self.settings.seed + k) for k in range(count)]


class _View(NamedTuple):
    """The sample on its way to the patches, with its lattice."""

    sample: Sample
    lattice: Lattice | None
    stretch: Warp | None = None
    shifts: Mapping[int, Array] = {}  # of the pattern, in each orientation that it allows
    notes: tuple[str, ...] = ()


def places_on_lattice(options: Options) -> bool:
    return options.habits.follows_study and options.method.search != "random" and options.probe == 1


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
    """`room` is the largest patch. A job `in_place` mends the sample itself, which cannot move.

    Along the `banded` axes, a side that keeps its length keeps the sample's bands too.
    """
    placing = places_on_lattice(options)
    view = _View(study.sample, _lattice(study, placing) if placing or any(wrap) else None)
    tiles = study.continuable if placing and not in_place else (False, False)
    held = _held_axis(study, shape, banded) if placing else None
    view = _fitted(view, shape, wrap, tiles, in_place) if options.fit else view
    view = _turned(view, held) if placing else view
    lattice = view.lattice if placing else None
    settings, allowed = choose_settings(options, study, room, None, lattice, tiles, view.sample)
    if any(tiles):
        view = _continued(view, study.sample, tiles, max(settings.patch) - 1)
        allowed = view.sample.allowed(settings.patch)
    alignment, closing, notes, found = None, np.eye(2), view.notes, study.report()
    if view.stretch:
        found["stretch"] = [round(1 / view.stretch.matrix[k], 4) for k in (4, 0)]
    if view.lattice:
        cells = [n / step * (placing and not in_place) for n, step in zip(shape, settings.step)]
        closing, open_axes = shared_out(view.lattice, shape, wrap, cells)
        notes += size_notes(view.lattice, shape, open_axes, bool(options.fit), study.sample.block)
    if held is not None and not lattice:
        # One line of sites, which is each cell's own.
        lattice = Lattice.of(
            np.eye(2)[None, held] * 4 * max(shape), max(shape[held] // BAND_PLAY, 1)
        )
    if lattice:
        closing = np.eye(2) if in_place else closing
        alignment = Alignment.of(
            lattice, view.sample.atlas, view.shifts, settings.patch, closing, held
        )
    return PatchSetup(
        options, study, view.sample, settings, allowed, alignment, notes, view.stretch, found
    )


def _lattice(study: Study, placing: bool) -> Lattice | None:
    if not (lattice := study.lattice) or not (measured := study.measured):
        return None
    # The paper preset keeps its pixels, unless the measured lattice is wrong.
    sides = np.diag(study.sample.atlas.shapes[0])[list(study.tiles)]
    right = all(measured.miss(side) <= FITS + measured.play / 2 for side in sides)
    return measured if right and not placing else lattice


def _held_axis(study: Study, shape: Pair, banded: Wrap) -> int | None:
    """To hold both would leave only a plain copy."""
    kept = [k for k in (0, 1) if banded[k] and shape[k] == study.sample.atlas.shapes[0][k]]
    return max((k for k in kept if study.bands[k]), key=lambda k: study.bands[k], default=None)


def _fitted(view: _View, shape: Pair, wrap: Wrap, tiles: Wrap, in_place: bool) -> _View:
    """Stretched, so that the lattice closes on the result's size."""
    if not (lattice := view.lattice):
        return view
    closing = lattice.closing(shape, wrap)
    fits = misfits(closing, shape).max() <= FITS + lattice.play / 2
    if fits or not (stretch := stretching(closing, view.sample.atlas.shapes[0], tiles, in_place)):
        return view
    sample = view.sample.viewed(stretch)
    sample = sample.without(~stretch.inside()) if in_place else sample
    return _View(sample, lattice.seen_through(closing), stretch, notes=stretch_notes(closing))


def _turned(view: _View, held: int | None) -> _View:
    """With only the flips and turns that the pattern and its bands allow."""
    turns = allowed = view.sample.atlas.orientations
    if held is not None:
        allowed = tuple(turn for turn in turns if turn in (0, (MIRROR_X, MIRROR_Y)[held]))
    shifts = dict.fromkeys(allowed, np.zeros(2))
    shifts = (
        orientation_shifts(view.sample.upright[0], view.lattice, allowed)
        if view.lattice
        else shifts
    )
    if len(shifts) == len(turns):
        return view._replace(shifts=shifts)
    note = f"The pattern allows {len(shifts) - 1} of the {len(turns) - 1} flips and turns."
    sample = view.sample.turned(tuple(shifts))
    return view._replace(sample=sample, shifts=shifts, notes=(*view.notes, note))


def _continued(view: _View, studied: Sample, tiles: Wrap, margin: int) -> _View:
    """With enough of the sample's next repeat that a patch may start anywhere in it."""
    warp = view.stretch or Warp(studied.atlas.shapes[0], studied.atlas.shapes[0], wrap=tiles)
    more, moved = np.multiply(tiles, margin), {}
    for turn, shift in view.shifts.items():
        # A mirrored view now begins with the margin.
        mirrored = bool(turn & MIRROR_Y), bool(turn & MIRROR_X)
        moved[turn] = shift - (more[::-1] if turn & TRANSPOSE else more) * mirrored
    rows, columns = (more + warp.shape).tolist()
    sample = studied.turned(view.sample.atlas.orientations)
    return view._replace(sample=sample.viewed(replace(warp, shape=(rows, columns))), shifts=moved)
