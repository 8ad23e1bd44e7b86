"""Making a picture tile, which is filling a hole that runs along its edges."""

import numpy as np

from quiltcli.engine.cell_grid import fitted_line, ring_line
from quiltcli.engine.setup import set_up_patches
from quiltcli.engine.tuning import largest_patch
from quiltcli.layouts.over_hole import Gap, mend
from quiltcli.options import Options
from quiltcli.raster.arrays import Wrap
from quiltcli.rendering.decision import Decision
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for


def close_edges(study: Study, wrap: Wrap, options: Options, runner: Runner | None) -> Decision:
    shape = study.sample.atlas.shapes[0]
    setup = set_up_patches(
        options,
        study,
        shape,
        wrap,
        largest_patch(shape, (True, True), options),
        in_place=True,
        banded=(not wrap[0], not wrap[1]),
    )
    settings, lines = setup.settings, []
    # A pattern that was squeezed to fit leaves a gap along the edges.
    hole = np.zeros(shape, bool) if setup.stretch is None else ~setup.stretch.inside()
    for axis, (side, patch, overlap) in enumerate(zip(shape, settings.patch, settings.overlap)):
        if wrap[axis]:
            margin = max(patch // 2 - overlap, 1)
            hole.swapaxes(0, axis)[:margin] = hole.swapaxes(0, axis)[-margin:] = True
            lines.append(ring_line(side, patch, overlap) - patch // 2)
        else:
            lines.append(fitted_line(0, side, patch, overlap))
    with runner_for(options, runner) as run:
        return next(mend(setup, Gap(hole, wrap, lines), run))
