"""Whole pieces over a blank picture, or else patches."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.errors import OptionError
from quiltcli.layouts.notes import scale_notes
from quiltcli.layouts.patches import grow
from quiltcli.options import Options
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.raster.threads import with_threads
from quiltcli.raster.warp import Warp
from quiltcli.rendering.bending import bent_seam_errors
from quiltcli.rendering.result import Decision
from quiltcli.sample.atlas import Atlas
from quiltcli.study.findings import Study
from quiltcli.study.turned_down import TurnedDown
from quiltcli.wavefront.runner import Runner, runner_for, workers_for

FEW = 20  # whole pieces: with fewer, doubles cannot be kept apart


def pave(
    study: Study, count: int, shape: Pair, wrap: Wrap, options: Options, runner: Runner | None
) -> Iterator[Decision]:
    cores = workers_for(options, runner)
    sample, pieces = study.sample, with_threads(cores, lambda: study.pieces)
    if isinstance(pieces, TurnedDown):
        if options.pieces:
            looked = f": {pieces.reason}. Looked for stones, bricks or tiles between joints."
            raise OptionError(
                "Found no pieces in ",
                sample.inputs[0],
                looked,
                " Leave out --pieces, or give a height map to --match-on.",
            )
        yield from grow(study, count, shape, wrap, options, runner)
        return
    # Imported here, since most samples have no pieces.
    from quiltcli.masonry.laying import cells_for, lay_pieces
    from quiltcli.masonry.stock import Stock

    own, found = sample.atlas.shapes[0], int(np.count_nonzero(pieces.whole))
    stock = Stock.of(pieces, own, sample.atlas.orientations)
    warp = replace(
        sample.atlas.warps[0] if sample.atlas.warps else Warp(own, own), wrap=pieces.wrap
    )
    atlas, upright = Atlas((own,), warps=(warp,)), sample.turned((0,))
    upright = upright.viewed(Warp(own, own, wrap=pieces.wrap)) if warp.resamples else upright
    close_up = scale_notes(sample, shape, options)
    with runner_for(options, runner) as run:
        for seed in range(options.seed, options.seed + count):
            if isinstance(cells := cells_for(stock, shape, wrap, seed), TurnedDown):
                note = f"Found {found} pieces, but {cells.reason}. Used patches instead."
                (made,) = grow(study, 1, shape, wrap, replace(options, seed=seed), run)
                yield replace(made, notes=(note, *made.notes))
                continue
            run.expect(len(cells.middles))
            plan = with_threads(
                cores, partial(lay_pieces, stock, cells, atlas, shape, wrap, seed, run.advance)
            )
            used = Settings(plan.patch, (0, 0), 0.0, "joints", "pieces", seed).report()
            note = f"Laid whole pieces, of the {found} that were found. --no-pieces uses patches."
            note += " From so few, doubles will show." * (found < FEW)
            seams = partial(bent_seam_errors, plan, sample.upright[0])
            yield Decision(
                plan, upright, used | study.report() | {"pieces": found}, (note, *close_up), seams
            )
