"""New insides for a picture that tiles: a hole that stops short of its edges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quiltcli.engine.setup import set_up_patches
from quiltcli.errors import OptionError
from quiltcli.layouts.over_hole import Gap, lines_over, mend
from quiltcli.options import Options
from quiltcli.raster.arrays import Wrap
from quiltcli.rendering.result import Decision
from quiltcli.sample.edges import edges_join
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for

TOLERANCE = 0.5  # the border is the same for every variant, so the choice must be wide
# Refusing a picture that does tile would be worse than passing a doubtful one.
LEEWAY, PLAIN_LEEWAY = 1.15, 1.7


def renew(
    study: Study, count: int, wrap: Wrap, options: Options, runner: Runner | None
) -> Iterator[Decision]:
    sample, shape = study.sample, study.sample.atlas.shapes[0]
    joins = [
        study.breaks[k] <= LEEWAY or edges_join(sample.upright[0], k, PLAIN_LEEWAY) for k in (0, 1)
    ]
    if not all(joined or not wraps for joined, wraps in zip(joins, wrap)):
        advice = " does not tile. Make it tile with `quilt seamless` first."
        raise OptionError("--keep-border needs edges that join, and ", sample.inputs[0], advice)
    tolerance = TOLERANCE if options.tolerance is None else options.tolerance
    options = replace(options, tolerance=tolerance, candidates=options.candidates or 24, fit=False)
    if options.method.patch_size == "auto" and options.overlap is None:
        options = replace(options, overlap=0.3)  # which leaves more of the inside to be new
    setup = set_up_patches(
        options, study, shape, (False, False), (shape[0] // 2, shape[1] // 2), in_place=True
    )
    rim = [overlap + 1 + side // 64 for overlap, side in zip(setup.settings.overlap, shape)]
    hole = np.zeros(shape, bool)
    hole[rim[0] : -rim[0], rim[1] : -rim[1]] = True
    if not hole.any():
        raise OptionError("--overlap leaves nothing inside the border. Use a smaller one.")
    lines = lines_over(hole, setup.settings, (False, False))
    with runner_for(options, runner) as run:
        yield from mend(setup, Gap(hole, (False, False), lines, renew=True), run, count)
