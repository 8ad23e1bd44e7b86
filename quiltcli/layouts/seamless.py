"""Making a picture tile, which is filling a hole that runs along its edges."""

import numpy as np

from quiltcli.engine.cell_grid import fitted_line, ring_line
from quiltcli.engine.setup import PatchSetup, set_up_patches
from quiltcli.engine.tuning import largest_patch
from quiltcli.layouts.hole import Hole
from quiltcli.layouts.over_hole import mend
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.rendering.decision import Decision
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for


def close_edges(study: Study, wrap: Wrap, options: Options, runner: Runner | None) -> Decision:
    """Decide on the patches that make the sample's opposite edges join, along the `wrap` axes."""
    shape = study.sample.atlas.shapes[0]
    room = largest_patch(shape, (True, True), options)
    banded = not wrap[0], not wrap[1]
    setup = set_up_patches(options, study, shape, wrap, room, in_place=True, banded=banded)
    hole, lines = _along_edges(setup, shape, wrap)
    with runner_for(options, runner) as run:
        return next(mend(setup, hole, run, lines=lines))


def _along_edges(setup: PatchSetup, shape: Pair, wrap: Wrap) -> tuple[Hole, list[Array]]:
    """Return a hole along the edges that are to join, and the lines of cells centred on those."""
    # A pattern that was squeezed to fit has already left a gap there.
    hole = np.zeros(shape, bool) if setup.stretch is None else ~setup.stretch.inside()
    lines = []
    for axis, side in enumerate(shape):
        patch = setup.settings.patch[axis]
        overlap = setup.settings.overlap[axis]
        if wrap[axis]:
            margin = max(patch // 2 - overlap, 1)
            hole.swapaxes(0, axis)[:margin] = True
            hole.swapaxes(0, axis)[-margin:] = True
            lines.append(ring_line(side, patch, overlap) - patch // 2)
        else:
            lines.append(fitted_line(0, side, patch, overlap))
    return Hole(hole, wrap), lines
