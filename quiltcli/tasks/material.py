"""Growing every map of a material together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

from quiltcli.engine.plan import Plan
from quiltcli.errors import Role
from quiltcli.options import Keywords, MapRole, Options, Tile
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import split_alpha
from quiltcli.raster.resize import resize_nearest
from quiltcli.raster.warp import Warp
from quiltcli.sample.checks import as_image, as_mask
from quiltcli.sample.maps import Map, channel, main_map, named_maps, normal_of, with_conventions
from quiltcli.sample.relief import height_from
from quiltcli.sample.roles import NORMALS
from quiltcli.sample.source import Source
from quiltcli.sample.straightening import framed_shape
from quiltcli.tasks.render import render
from quiltcli.tasks.result import Result
from quiltcli.tasks.sizes import as_wrap, output_shape, require_pixels
from quiltcli.tasks.synth import grow
from quiltcli.wavefront.runner import Runner, workers_for
from quiltcli.wavefront.threads import side_by_side

LEAST_SHARE = 4  # the patches are chosen at no less than a quarter of the largest map's side
LEAST_SIDE = 64


@dataclass(frozen=True, eq=False)
class Material(Result):
    """A `Result` with `maps` and `roles` under the names given. Its `image` is the main map."""

    maps: dict[str, Array] = field(default_factory=dict)
    roles: dict[str, MapRole] = field(default_factory=dict)


def grow_material(
    maps: Mapping[str, Array],
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    tile: Tile = True,
    roles: Mapping[str, MapRole] | None = None,
    sample_mask: Array | None = None,
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Material:
    """Grow a material's maps alike, to `ratio` times their size (2) or the largest to `size`.

    A map's name, such as "height" or "Rock022_NormalGL", gives its role, unless `roles` does.
    `tile`, `level` and `fit` are on by default. The other arguments are as in `synthesize`.
    """
    chosen = Options(**options)
    (material,) = grow_variants(
        named_maps(maps, roles or {}), 1, ratio, size, tile, sample_mask, chosen, runner
    )
    return material


def grow_variants(
    maps: list[Map],
    count: int,
    ratio: float | None,
    size: Pair | None,
    tile: Tile,
    sample_mask: Array | None,
    options: Options,
    runner: Runner | None,
) -> Iterator[Material]:
    wrap, shapes = as_wrap(tile), [shape_of(each.pixels) for each in maps]
    mixing = not options.keep_palette
    level, fit = (mixing if given is None else given for given in (options.level, options.fit))
    options = replace(options, level=level, fit=fit)
    largest = output_shape(framed_shape(max(shapes), options, maps[0].which), ratio, size, 2)
    base = _deciding_shape(shapes, largest)
    shape = largest[0] * base[0] // max(shapes)[0], largest[1] * base[1] // max(shapes)[1]
    if options.corners is not None:
        options = replace(options, corners=[n * base[0] / max(shapes)[0] for n in options.corners])
    require_pixels(largest, 8 + sum(m.pixels.shape[2] * m.pixels.itemsize for m in maps))
    maps, notes = with_conventions(maps)
    if sample_mask is not None:
        sides = shape_of(as_image(sample_mask, Role.SAMPLE_MASK))
        sides = sides if sides in shapes else max(shapes)
        sample_mask = resize_nearest(
            as_mask(sample_mask, Role.SAMPLE_MASK, sides, maps[0].which), base
        )
    main = maps[main_map([each.role for each in maps])]
    source = _source(maps, main, base, sample_mask, options)
    for grown in grow(source, count, shape, wrap, options, runner):
        rendering = partial(_render, grown.plan, base, sample_mask, options)
        largest_first = sorted(maps, key=lambda each: -each.pixels.size)
        made = side_by_side(rendering, largest_first, workers_for(options, runner))
        images = dict.fromkeys((each.name for each in maps), made[0])
        images |= {each.name: image for each, image in zip(largest_first, made)}
        result = grown.result(images[main.name], notes)
        yield Material(**vars(result), maps=images, roles={each.name: each.role for each in maps})


def _deciding_shape(shapes: list[Pair], result: Pair) -> Pair:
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


def _is_packed(each: Map, options: Options) -> bool:
    return options.packed or each.role != "colour" or each.alpha is not None


def _at(image: Array, shape: Pair, label: bool = False, wrap: Wrap = (False, False)) -> Array:
    warp = Warp.resizing(shape_of(image), shape, wrap)
    return warp.nearest(image) if label and warp.resamples else warp.apply(image)


def _source(maps: list[Map], main: Map, base: Pair, mask: Array | None, options: Options) -> Source:
    """What is matched: the colour, and the relief that the height or else the normals give."""
    height = channel(maps, "height")
    if height is None and (normal := normal_of(maps)):
        height = height_from(_at(normal[0], base), normal[1])
    coloured = main.role == "colour" or height is None
    pixels = main.pixels if coloured or height is None else height
    if _is_packed(main, options):
        pixels = split_alpha(pixels)[0]
    options = replace(options, delight=options.delight and main.role == "colour")
    relief = None if height is None else _at(height, base)
    source = Source.prepare(_at(pixels, base), options, mask, relief=relief)
    source.roles = [main.which]
    return source


def _render(plan: Plan, base: Pair, mask: Array | None, options: Options, each: Map) -> Array:
    """A map that is no multiple of the plan's sample is brought to that size, and back."""
    pixels, shape = each.pixels, shape_of(each.pixels)
    label = each.role == "label" or options.keep_palette
    multiple = shape == (shape[0] // base[0] * base[0], shape[0] // base[0] * base[1])
    image = render(
        plan,
        pixels if multiple else _at(pixels, base, label),
        normal=(NORMALS[each.role] or "opengl") if each.role in NORMALS else None,
        label=label,
        level=bool(options.level),
        packed=_is_packed(each, options),
        delight=options.delight and each.role == "colour",
        sample_mask=mask,
    )
    if not multiple:
        rows, columns = (
            max(round(n * own / side), 1) for n, own, side in zip(plan.size, shape, base)
        )
        image = _at(image, (rows, columns), label, plan.wrap)
    return image[..., 0] if each.flat else image
