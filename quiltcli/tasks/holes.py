"""Filling a hole. Making a picture tile is filling a hole that runs along its edges."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from quiltcli.engine.arrays import Array, Pair, Wrap, dilate, shape_of
from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED, Canvas
from quiltcli.engine.layout import Layout, fitted_line, ring_line
from quiltcli.engine.pixels import full_scale, split_alpha
from quiltcli.engine.search import make_search
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Stage
from quiltcli.errors import OptionError
from quiltcli.options import Options
from quiltcli.tasks.inputs import as_image, as_mask, as_wrap, require_room, running
from quiltcli.tasks.patterns import grid_notes
from quiltcli.tasks.result import Result, finish
from quiltcli.tasks.source import Source
from quiltcli.tasks.tuning import ring_room, tune
from quiltcli.wavefront.runner import Runner

NO_WRAP = False, False
TOLERANCE = 0.1


def fill(
    image: Array,
    mask: Array | None = None,
    *,
    sample: Array | None = None,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Any,
) -> Result:
    """Fill the white area of `mask`, or else what is transparent, with texture.

    It comes from the rest of the image, or from `sample`. Pixels further than one overlap from the
    hole do not change. The other arguments are as in `synthesize`.
    """
    chosen, pixels = _options(options), as_image(image, "the image")
    if chosen.delight:
        raise OptionError("--delight would change the whole image, and fill changes only the hole.")
    shape = shape_of(pixels)
    require_room(shape, pixels, 16)
    hole = _hole(pixels, mask)
    if sample is None:
        source = Source.prepare(image, chosen, sample_mask, match_on, "the image")
        source.usable = ~hole if source.usable is None else source.usable & ~hole
        base, features = source.samples[0], source.upright[0]
    else:
        if len(match_on):
            raise OptionError("--match-on belongs to one picture, so it cannot go with --from.")
        source, base, features = _with_other_sample(sample, image, chosen, sample_mask)
    settings, allowed = tune(chosen, source, shape)
    lines = []
    for axis, (patch, overlap) in enumerate(zip(settings.patch, settings.overlap)):
        spanned = np.flatnonzero(hole.any(axis=1 - axis))
        start = min(max(spanned[0] - overlap, 0), shape[axis] - patch)
        lines.append(
            fitted_line(start, min(spanned[-1] + 1 + overlap, shape[axis]), patch, overlap)
        )
    with running(chosen, runner) as run:
        return _patch_up(source, base, features, hole, lines, settings, allowed, NO_WRAP, run)


def make_seamless(
    image: Array,
    *,
    tile: bool | str = True,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Any,
) -> Result:
    """Make an image wrap at its own size. Only a band of half a patch along its edges changes.

    `tile` is "x" or "y" for one direction. `delight` changes the middle too. The other arguments
    are as in `synthesize`.
    """
    chosen, wrap = _options(options), as_wrap(tile or "none")
    source = Source.prepare(image, chosen, sample_mask, match_on, "the image")
    base, features = source.samples[0], source.upright[0]
    shape = shape_of(base)
    require_room(shape, base, 16)
    settings, allowed = tune(chosen, source, ring_room(shape, (True, True), chosen))
    hole, lines = np.zeros(shape, bool), []
    for axis, (side, patch, overlap) in enumerate(zip(shape, settings.patch, settings.overlap)):
        if wrap[axis]:
            band = max(patch // 2 - overlap, 1)
            hole.swapaxes(0, axis)[:band] = hole.swapaxes(0, axis)[-band:] = True
            lines.append(ring_line(side, patch, overlap) - patch // 2)
        else:
            lines.append(fitted_line(0, side, patch, overlap))
    with running(chosen, runner) as run:
        result = _patch_up(source, base, features, hole, lines, settings, allowed, wrap, run)
    return replace(result, notes=result.notes + grid_notes(source, shape, wrap))


def _options(given: dict[str, Any]) -> Options:
    options = Options(**given)
    if options.start is not None:
        raise OptionError("--start has no meaning here: every patch must fit its surroundings.")
    # With no random first patch, the tolerance is all that makes one seed differ from another.
    return replace(options, tolerance=TOLERANCE) if options.tolerance is None else options


def _hole(image: Array, mask: Array | None) -> Array:
    if mask is not None:
        hole = as_mask(mask, "the mask", shape_of(image), "the image")
        if hole.all():
            raise OptionError("Nothing would be left: the mask is all white. Paint only the hole.")
        return hole
    alpha = split_alpha(image)[1]
    hole = np.zeros(1, bool) if alpha is None else alpha[..., 0] < full_scale(alpha.dtype)
    if hole.all() or not hole.any():
        raise OptionError(
            f"There is no hole to fill: {'all' if hole.all() else 'none'} of the image is "
            "transparent. Give a --mask."
        )
    return hole


def _with_other_sample(
    sample: Array, image: Array, options: Options, sample_mask: Array | None
) -> tuple[Source, Array, Array]:
    """The sample as a source, and the image and its features in the same format and scale."""
    both = Source.prepare([as_image(sample, "the sample"), as_image(image, "the image")], options)
    atlas = replace(both.atlas, shapes=both.atlas.shapes[:1])
    usable = None
    if sample_mask is not None:
        usable = as_mask(sample_mask, "the sample mask", atlas.shapes[0], "the sample")
    source = Source(
        both.samples[:1], both.upright[:1], atlas, usable, ["the sample"], image.ndim == 2
    )
    return source, both.samples[1], both.upright[1]


def _cells_over(hole: Array, lines: Sequence[Array], patch: Pair, wrap: Wrap) -> Array:
    """The cells that hold the hole's pixels nearest their middle."""
    for line, size, wraps in zip(lines, patch, wrap):
        borders = (line[:-1] + line[1:] + size) // 2
        first = (line[-1] - len(hole) + line[0] + size) // 2 if wraps else 0
        hole = np.roll(hole, -first, axis=0)
        hole = np.logical_or.reduceat(hole, np.concatenate([[0], borders - first]), axis=0).T
    return hole


def _patch_up(
    source: Source,
    base: Array,
    features: Array,
    hole: Array,
    lines: Sequence[Array],
    settings: Settings,
    allowed: Array,
    wrap: Wrap,
    run: Runner,
) -> Result:
    active = _cells_over(hole, lines, settings.patch, wrap)
    layout = Layout.grid(shape_of(hole), (lines[0], lines[1]), settings.patch, wrap, active)
    state = np.full(hole.shape, LOCKED, np.uint8)
    state[_near(hole, settings.overlap, wrap)] = KNOWN
    state[hole] = EMPTY
    search = make_search([source.features], allowed, settings, len(layout))
    canvas = Canvas(features.copy(), state.copy(), wrap)
    rim = np.ascontiguousarray(hole & dilate(~hole, (1, 1), wrap))
    run.expect(len(layout))
    plan = run.run(Stage(settings, source.atlas, layout, search, canvas, rim=rim))
    start = Canvas(features, state, wrap)
    return finish(replace(plan, partial=True), source, settings, onto=base, start=start)


def _near(hole: Array, reach: Pair, wrap: Wrap) -> Array:
    """An octagon around the hole that stays within `reach` in every direction."""
    short = [int(side * 0.38) for side in reach]
    long = [int(side * 0.92) for side in reach]
    near = dilate(hole, (int(reach[0] * 0.7), int(reach[1] * 0.7)), wrap)
    for box in ((reach[0], 0), (0, reach[1]), (long[0], short[1]), (short[0], long[1])):
        near = near | dilate(hole, box, wrap)
    return near
