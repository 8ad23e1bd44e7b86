"""Replaying a plan on other maps of its sample."""

from collections.abc import Sequence

import numpy as np

from quiltcli.engine.plan import Plan
from quiltcli.errors import OptionError, Role
from quiltcli.options import NORMAL_FORMATS, NormalFormat, check_choice
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.rendering.maps import paint
from quiltcli.sample.checks import (
    as_image,
    as_list,
    as_mask,
    map_scale,
    require_normal_map,
    require_same_size,
)
from quiltcli.sample.framing import Treatment
from quiltcli.tasks.sizes import output_shape, require_room


def render(
    plan: Plan,
    image: Array | Sequence[Array],
    *,
    normal: NormalFormat | None = None,
    onto: Array | None = None,
    label: bool = False,
    level: bool = False,
    packed: bool = False,
    delight: bool = False,
    sample_mask: Array | None = None,
) -> Array:
    """Replay a plan on a map of its sample, at the map's own depth and channel count.

    The map may be a whole multiple of the sample's size; the result is then as much larger. The
    plan of a mix takes a list, one map a sample. `normal` marks a normal map: "opengl" or
    "directx". `label` marks one whose values are never mixed. Pixels that the plan leaves alone
    come from `onto`, or else from the map. A plan holds positions only, so give `level`, `packed`,
    `delight` and its `sample_mask` as in the run that made it.
    """
    given, shapes = as_list(image), plan.atlas.originals
    if len(given) != len(shapes):
        needs = f", made from {len(shapes)} samples, needs a map of each, not {len(given)}."
        raise OptionError("Cannot render: ", Role.PLAN, needs)
    roles = Role.MAP.each(len(given))
    maps = list(map(as_image, given, roles))
    scales = list(map(map_scale, map(shape_of, maps), shapes, roles))
    if odd := [role for role, scale in zip(roles, scales) if scale != scales[0]]:
        raise OptionError(roles[0], " and ", odd[0], " are unequal multiples of their samples.")
    shape = output_shape(plan.size, scales[0], None, 1)
    usable = None
    if delight and sample_mask is not None and len(maps) == 1:
        usable = as_mask(sample_mask, Role.SAMPLE_MASK, shapes[0], "the plan's sample")
    if normal is not None:
        check_choice("--normal-format", normal, NORMAL_FORMATS)
        require_normal_map(maps[0], roles[0])
    if plan.partial:
        onto = None if onto is None else as_image(onto, Role.IMAGE)
        if onto is not None or not plan.atlas.warps:
            base, role = (maps[0], roles[0]) if onto is None else (onto, Role.IMAGE)
            require_same_size(base, role, shape, "the plan's result")
    require_room(shape, maps[0], (40 if plan.partial or plan.tile_side else 5) * level)
    result = paint(plan, maps, Treatment(normal, label, packed, level, delight, usable), onto)
    return result[..., 0] if result.shape[2] == 1 and np.ndim(given[0]) == 2 else result
