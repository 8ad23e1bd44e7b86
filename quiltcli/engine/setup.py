"""From a studied sample and a result's shape to all that a stage needs."""

from dataclasses import dataclass, replace

import numpy as np

from quiltcli.engine.closing import bent, misfits, size_notes, stretch_notes, stretching
from quiltcli.engine.grid import Grid
from quiltcli.engine.settings import Settings
from quiltcli.engine.tuning import tune
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.warp import Warp
from quiltcli.sample.atlas import MIRROR_X, MIRROR_Y, TRANSPOSE
from quiltcli.sample.lattice import Lattice
from quiltcli.sample.source import Source
from quiltcli.sample.symmetry import shifts_of

FITS = 0.25  # pixels of misfit that are not worth resampling for


@dataclass(frozen=True)
class Setup:
    source: Source  # as the patches see it
    settings: Settings
    allowed: Array
    grid: Grid | None
    notes: tuple[str, ...]


def places_on_lattice(options: Options) -> bool:
    return options.preset != "paper" and options.method.search != "random" and options.probe == 1


def set_up(
    options: Options, source: Source, shape: Pair, wrap: Wrap, room: Pair, *, in_place: bool = False
) -> Setup:
    """`room` is the largest patch. A job `in_place` mends the sample itself, which cannot move."""
    placing, notes = places_on_lattice(options), tuple[str, ...]()
    lattice = source.lattice if placing or any(wrap) else None
    tiles = source.tiles if placing and not in_place else (False, False)
    source.findings = {
        "lattice": lattice and [[round(x, 3), round(y, 3)] for y, x in lattice.vectors],
        "sample_tiles": [*tiles[::-1]],
    }
    if lattice and any(tiles):
        lattice = _closed_on(lattice, source.atlas.shapes[0], tiles)

    studied, view = source, None
    if (
        lattice
        and options.fit
        and misfits(closing := lattice.closing(shape, wrap), shape).max() > FITS + lattice.play / 2
    ):
        view = stretching(closing, source.atlas.shapes[0], tiles, in_place)
        if view:
            source, lattice, notes = (
                source.viewed(view),
                lattice.seen_through(closing),
                stretch_notes(closing),
            )
            source.findings["stretch"] = [round(1 / closing[k, k], 4) for k in (1, 0)]
            if in_place:
                source.missing = ~view.inside()
                source.usable = ~source.missing & (True if source.usable is None else source.usable)

    shifts = {}
    if lattice and placing:
        turns = source.atlas.orientations
        shifts = shifts_of(source.upright[0], lattice, turns)
        if len(shifts) < len(turns):
            notes += (
                f"The pattern allows {len(shifts) - 1} of the {len(turns) - 1} flips and turns.",
            )
        studied, source = (_turned(each, tuple(shifts)) for each in (studied, source))
    settings, allowed = tune(
        options, source, room, lattice=lattice if placing else None, tiles=tiles
    )
    if any(tiles):
        source, shifts = _continued(studied, view, tiles, max(settings.patch) - 1, shifts)
        allowed = source.allowed(settings.patch)
    if lattice is None:
        return Setup(source, settings, allowed, None, notes)

    cells = [0 if in_place or not placing else n / step for n, step in zip(shape, settings.step)]
    bend, open_axes = bent(lattice, shape, wrap, cells)
    notes += size_notes(lattice, shape, open_axes, bool(options.fit))
    grid = (
        Grid.of(lattice, source.atlas, shifts, settings.patch, np.eye(2) if in_place else bend)
        if placing
        else None
    )
    return Setup(source, settings, allowed, grid, notes)


def _closed_on(lattice: Lattice, shape: Pair, tiles: Wrap) -> Lattice:
    """A tiling sample's lattice must close on the sample's own size, which makes it exact."""
    return replace(lattice.seen_through(lattice.closing(shape, tiles)), play=lattice.play)


def _turned(source: Source, orientations: tuple[int, ...]) -> Source:
    if orientations == source.atlas.orientations:
        return source
    return replace(source, atlas=replace(source.atlas, orientations=orientations), studied=source)


def _continued(
    source: Source, view: Warp | None, tiles: Wrap, margin: int, shifts: dict[int, Array]
) -> tuple[Source, dict[int, Array]]:
    """The sample with enough of its next repeat that a patch may start anywhere in it."""
    view = view or Warp(source.atlas.shapes[0], source.atlas.shapes[0], wrap=tiles)
    more, moved = np.multiply(tiles, margin), {}
    for turn, shift in shifts.items():
        # A mirrored view now begins with the margin.
        mirrored = bool(turn & MIRROR_Y), bool(turn & MIRROR_X)
        moved[turn] = shift - (more[::-1] if turn & TRANSPOSE else more) * mirrored
    rows, columns = (more + view.shape).tolist()
    return source.viewed(replace(view, shape=(rows, columns))), moved
