"""Patches over a hole."""

import numpy as np

from quiltcli.engine.setup import Setup, set_up
from quiltcli.engine.tuning import ring_room, tune
from quiltcli.errors import Input, OptionError
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.recipes.mending import Gap, lines_over, mend
from quiltcli.rendering.result import Decision
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, running

TINY_PATCH, MANY_TINY = 12, 5000


def fill_hole(
    study: Study,
    hole: Array,
    wrap: Wrap,
    inset: Pair,
    other: Array | None,
    options: Options,
    runner: Runner | None,
) -> Decision:
    """The hole is in the sample, which lies at `inset`; or in a picture of `other` features."""
    shape, own = shape_of(hole), study.sample.atlas.shapes[0]
    room = ring_room(shape, wrap, options)
    room = min(room[0], shape[0]), min(room[1], shape[1])
    if other is None:
        banded = shape[1] > own[1], shape[0] > own[0]
        setup = set_up(options, study, shape, wrap, room, in_place=True, banded=banded)
    else:
        setup = Setup(options, study, study.sample, *tune(options, study, room))
    _check_effort(setup, hole, options)
    gap = Gap(hole, wrap, lines_over(hole, setup.settings, wrap), inset, other)
    with running(options, runner) as run:
        return next(mend(setup, gap, run))


def _check_effort(setup: Setup, hole: Array, options: Options) -> None:
    """Scraps allow only tiny patches, which take very long and make only noise."""
    settings = setup.settings
    if not hole.any():
        raise OptionError("There is no hole to fill: ", Input.MASK, " is outside --corners.")
    many = np.count_nonzero(hole) > MANY_TINY * settings.step[0] * settings.step[1]
    tiny = min(settings.patch) < TINY_PATCH and options.method.patch_size == "auto"
    if many and tiny and setup.sample.usable is not None:
        raise OptionError(
            "There is too little to copy in ",
            *setup.sample.remainder,
            ". Without a --mask, any alpha below full is hole. Give a --mask with a smaller hole, "
            "or take the texture --from another picture.",
        )
