"""New insides for a picture that tiles: an exchange, or patches, that stop short of its edges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quiltcli.engine.setup import set_up_patches
from quiltcli.errors import Option, OptionError
from quiltcli.layouts.exchange import ExchangeLayout
from quiltcli.layouts.hole import Hole
from quiltcli.layouts.over_hole import mend
from quiltcli.layouts.request import GrowthRequest
from quiltcli.layouts.verdict import with_verdict
from quiltcli.options import Options
from quiltcli.raster.arrays import NO_WRAP, Wrap
from quiltcli.rendering.decision import Decision
from quiltcli.sample.edges import edges_join
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner

# The border is the same for every variant, so the choice of patches must be wide.
TOLERANCE = 0.5
CANDIDATES = 24
OVERLAP = 0.3  # less than usual, which leaves more of the inside to be new
BORDER_SHARE = 64  # this part of the side is kept beyond one overlap
# How much worse than usual an edge may join, where the study doubts that it does. Refusing a
# picture that does tile would be worse than passing a doubtful one.
LEEWAY = 1.7
SHORT_EDGE = 64  # pixels: along one no longer, a few that differ by chance look like a seam
FORCED = "Patches may have broken its design, so check the result."


def renew_inside(study: Study, request: GrowthRequest, run: Runner) -> Iterator[Decision]:
    """Yield for each seed a plan that renews the sample, and keeps its outermost pixels."""
    notes = _check_tiling(study, request.wrap if any(request.wrap) else (True, True))
    against = request.against_exchange(study)
    if against and request.options.layout == "exchange":
        raise OptionError(
            "Cannot use ",
            Option("layout", "exchange"),
            " on ",
            study.sample.inputs[0],
            " with ",
            Option("keep_border"),
            f": {against}.",
        )
    if against or request.options.layout == "patches":
        for decision in _in_patches(study, request, run):
            yield with_verdict(
                decision.with_notes(*notes), study, FORCED if study.is_design else None
            )
        return
    exchange = ExchangeLayout(study, request)
    for seed in request.seeds:
        yield with_verdict(exchange.attempt(seed, run).with_notes(*notes), study, None)


def _in_patches(study: Study, request: GrowthRequest, run: Runner) -> Iterator[Decision]:
    """Yield the decisions that treat the inside as a hole."""
    height, width = shape = study.sample.atlas.shapes[0]
    options = _with_wide_choice(request.options)
    setup = set_up_patches(options, study, shape, NO_WRAP, (height // 2, width // 2), in_place=True)
    top = setup.settings.overlap[0] + 1 + height // BORDER_SHARE
    left = setup.settings.overlap[1] + 1 + width // BORDER_SHARE
    hole = np.zeros(shape, bool)
    hole[top:-top, left:-left] = True
    if not hole.any():
        raise OptionError(
            Option("overlap"), " leaves nothing inside the border. Use a smaller one."
        )
    yield from mend(setup, Hole(hole, NO_WRAP, kind="renewed"), run, count=request.variants)


def _check_tiling(study: Study, wrap: Wrap) -> tuple[str, ...]:
    """Refuse a sample whose edges do not join at a wrap. If in doubt, return a note."""
    sample = study.sample
    command = "quilt seamless --material" if sample.material_maps else "quilt seamless"
    notes: tuple[str, ...] = ()
    for axis in np.flatnonzero(wrap).tolist():
        if study.tiles[axis] or edges_join(sample.upright[0], axis, LEEWAY):
            continue
        if sample.atlas.shapes[0][1 - axis] > SHORT_EDGE:
            advice = f" does not tile. Make it tile with `{command}` first."
            raise OptionError(
                Option("keep_border"), " needs edges that join, and ", sample.inputs[0], advice
            )
        notes = (f"The sample may not tile. If its edges show, use `{command}` first.",)
    return notes


def _with_wide_choice(options: Options) -> Options:
    """Return the options with this layout's defaults for what was not given."""
    if options.method.patch_size == "auto" and options.overlap is None:
        options = replace(options, overlap=OVERLAP)
    tolerance = TOLERANCE if options.tolerance is None else options.tolerance
    candidates = options.candidates or CANDIDATES
    return replace(options, tolerance=tolerance, candidates=candidates, fit=False)
