"""From a material's maps, at any resolutions, to one sample; and from its plan to each map."""

from dataclasses import replace
from functools import partial

import numpy as np

from quiltcli.maps.material import Map, channel_with_role, meaning_of, normal_of
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Options
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, Pair, Wrap, row_strips, shape_of
from quiltcli.raster.pixels import full_scale, quantise
from quiltcli.raster.warp import Warp
from quiltcli.rendering.painting import paint
from quiltcli.sample.framing import Treatment
from quiltcli.sample.prepared import Sample, prepare
from quiltcli.sample.relief import height_from_normals

LEAST_SHARE = 4  # the patches are chosen at no less than a quarter of the largest map's side
LEAST_SIDE = 64


def deciding_shape(shapes: list[Pair], result: Pair) -> Pair:
    """The smallest shape that the larger ones are multiples of, so that those are only copied."""
    largest = max(shapes)
    for rows, columns in sorted(set(shapes)):
        scale = largest[0] // rows
        whole = all(
            (n // rows * rows, n // rows * columns) == (n, m) for n, m in shapes if n > rows
        )
        enough = scale <= LEAST_SHARE and min(rows, columns) >= LEAST_SIDE
        if whole and enough and not (result[0] % scale or result[1] % scale):
            return rows, columns
    return largest


def _at(image: Array, shape: Pair, code: bool = False, wrap: Wrap = (False, False)) -> Array:
    warp = Warp.resizing(shape_of(image), shape, wrap)
    return warp.nearest(image) if code and warp.resamples else warp.apply(image)


def sample_of(
    maps: list[Map], main: Map, base: Pair, mask: Array | None, options: Options
) -> Sample:
    """What is matched: the colour, and the relief that the height or else the normals give."""
    height = channel_with_role(maps, "height")
    if height is None and (normal := normal_of(maps)):
        height = height_from_normals(_at(normal[0], base), normal[1])
    coloured = main.role == "colour" or height is None
    pixels = main.pixels if coloured or height is None else height
    pixels = meaning_of(main.part, options).without_data(pixels)
    options = replace(options, delight=options.delight and main.role == "colour")
    sample = replace(prepare(_at(pixels, base), options, mask), inputs=[main.input_name])
    sample = replace(sample, maps=tuple(sorted(maps, key=lambda each: each is not main)))
    return sample if height is None else sample.with_relief(_at(height, base))


def render_map(plan: Plan, base: Pair, mask: Array | None, options: Options, each: Map) -> Array:
    meaning, render = (
        each.meaning(options),
        partial(_rendered, plan, base, mask, options, each.pixels),
    )
    image = render(meaning)
    if meaning.weights:
        _keep_sum(image[..., : meaning.weights])
    elif meaning.codes and not meaning.code:
        image[..., meaning.codes] = render(replace(meaning, code=True))[..., meaning.codes]
    return image[..., 0] if each.flat else image


def _rendered(
    plan: Plan, base: Pair, mask: Array | None, options: Options, pixels: Array, meaning: Meaning
) -> Array:
    """A map that is no multiple of the plan's sample is brought to that size, and back."""
    shape, treatment = shape_of(pixels), Treatment(meaning, bool(options.level), options.delight)
    if shape == (shape[0] // base[0] * base[0], shape[0] // base[0] * base[1]):
        return paint(plan, pixels, treatment, None, mask)
    image = paint(plan, _at(pixels, base, meaning.code), treatment, None, mask)
    rows, columns = (max(round(n * own / side), 1) for n, own, side in zip(plan.size, shape, base))
    return _at(image, (rows, columns), meaning.code, plan.wrap)


def _keep_sum(weights: Array) -> None:
    """Levelling and resampling keep a sum, until a weight is clipped."""
    for rows in row_strips(weights):
        values = weights[rows].astype(np.float32).clip(1e-9)
        weights[rows] = quantise(
            values * (full_scale(weights.dtype) / values.sum(axis=2, keepdims=True)), weights.dtype
        )
