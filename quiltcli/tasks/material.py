"""Growing every map of a material together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.layouts.material import deciding_shape, render_map, sample_of
from quiltcli.layouts.patches import grow
from quiltcli.layouts.pieces import pave
from quiltcli.maps.material import Map, check_shapes, looked_at, main_map
from quiltcli.maps.names import assign_roles, parse_names
from quiltcli.options import MAP_ROLES, Keywords, MapRole, Options, Tile, check_choice
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.checks import as_image, as_mask
from quiltcli.raster.resize import resize_nearest
from quiltcli.raster.sizes import as_wrap, output_shape, require_memory_for_pixels
from quiltcli.raster.threads import map_in_threads
from quiltcli.rendering.result import Result
from quiltcli.sample.straightening import framed_shape
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, workers_for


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
    `tile`, `level` and `fit` are on by default, and `pieces` are laid if they are beyond doubt.
    The other arguments are as in `synthesize`.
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
    largest = output_shape(framed_shape(max(shapes), options, maps[0].input_name), ratio, size, 2)
    base = deciding_shape(shapes, largest)
    shape = largest[0] * base[0] // max(shapes)[0], largest[1] * base[1] // max(shapes)[1]
    if options.corners is not None:
        options = replace(options, corners=[n * base[0] / max(shapes)[0] for n in options.corners])
    require_memory_for_pixels(largest, 8 + sum(m.pixels.shape[2] * m.pixels.itemsize for m in maps))
    maps, notes = looked_at(maps)
    if sample_mask is not None:
        sides = shape_of(as_image(sample_mask, Input.SAMPLE_MASK))
        sides = sides if sides in shapes else max(shapes)
        sample_mask = resize_nearest(
            as_mask(sample_mask, Input.SAMPLE_MASK, sides, maps[0].input_name), base
        )
    main = maps[main_map([each.role for each in maps])]
    study = Study(sample_of(maps, main, base, sample_mask, options), bool(options.pieces))
    unasked = options.pieces is None and level and fit and not options.of_patches
    for grown in (pave if options.pieces or unasked else grow)(
        study, count, shape, wrap, options, runner
    ):
        rendering = partial(render_map, grown.plan, base, sample_mask, options)
        largest_first = sorted(maps, key=lambda each: -each.pixels.size)
        made = map_in_threads(rendering, largest_first, workers_for(options, runner))
        images = dict.fromkeys((each.name for each in maps), made[0])
        images |= {each.name: image for each, image in zip(largest_first, made)}
        result = grown.result(images[main.name], notes)
        yield Material(**vars(result), maps=images, roles={each.name: each.role for each in maps})


def named_maps(maps: Mapping[str, Array], roles: Mapping[str, MapRole]) -> list[Map]:
    if stray := [name for name in roles if name not in maps]:
        raise OptionError(f"{stray[0]} has a role, but is none of the maps: {', '.join(maps)}.")
    roles = {key: "colour" if str(role) == "color" else role for key, role in roles.items()}
    for role in roles.values():
        check_choice("--map", role, MAP_ROLES)
    given = list(map(roles.get, maps))
    parts = assign_roles(parse_names(list(maps)), given)
    found = [
        Map(key, input_name, as_image(value, input_name), part, np.ndim(value) == 2)
        for (key, value), part, input_name in zip(maps.items(), parts, Input.MAP.each(len(maps)))
        if part.role != "ignore"
    ]
    if not found:
        raise OptionError("A material needs at least one map.")
    check_shapes([shape_of(each.pixels) for each in found], [each.name for each in found])
    return found
