"""What the library calls return, and replaying a plan on other maps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from quiltcli.engine.arrays import Array, Pair, shape_of, size_text
from quiltcli.engine.atlas import orient
from quiltcli.engine.canvas import Canvas
from quiltcli.engine.normals import Normals
from quiltcli.engine.pixels import harmonise
from quiltcli.engine.plan import Plan
from quiltcli.engine.render import replay, seam_errors, source_map
from quiltcli.engine.settings import Settings
from quiltcli.errors import OptionError
from quiltcli.limits import require_memory
from quiltcli.options import NORMAL_FORMATS, check_choice
from quiltcli.tasks.inputs import as_image, as_list, output_shape, require_room, require_same_size
from quiltcli.tasks.source import Source


def map_scale(shape: Pair, sample: Pair, role: str) -> int:
    """How many times larger a map is than its sample."""
    scale = max(shape[0] // sample[0], 1)
    if shape != (scale * sample[0], scale * sample[1]):
        raise OptionError(
            f"The sizes do not fit: {role} is {size_text(shape)}, which is not "
            f"{size_text(sample)} or a whole multiple of it."
        )
    return scale


def require_normal_map(image: Array, role: str = "the map") -> None:
    if image.shape[2] < 3:
        raise OptionError(f"A normal map needs three colour channels, and {role} is grey.")


def render(
    plan: Plan,
    image: Array | Sequence[Array],
    *,
    normal: str | None = None,
    onto: Array | None = None,
) -> Array:
    """Replay a plan on a map of its sample, at the map's own depth and channel count.

    The map may be a whole multiple of the sample's size; the result is then as much larger. The
    plan of a mix takes a list, one map a sample. `normal` marks a normal map: "opengl" or
    "directx". Pixels that the plan leaves alone come from `onto`, or else from the map.
    """
    given = as_list(image)
    if len(given) != len(plan.atlas.shapes):
        raise OptionError(
            f"The plan was made from {len(plan.atlas.shapes)} samples and needs a map of each, "
            f"not {len(given)}."
        )
    maps = [as_image(each, "the map") for each in given]
    scales = {map_scale(shape_of(m), s, "the map") for m, s in zip(maps, plan.atlas.shapes)}
    if len(scales) > 1:
        raise OptionError("The maps of a mix must all be the same multiple of their samples.")
    shape = output_shape(plan.size, scales.pop(), None, 1)
    if plan.partial:
        *maps, base = harmonise([*maps, maps[0] if onto is None else as_image(onto, "the image")])
        require_same_size(base, "the picture to draw on", shape, "the plan's result")
    maps = harmonise(maps)
    require_room(shape, maps[0], 0)
    normals = None
    if normal is not None:
        check_choice("--normal-format", normal, NORMAL_FORMATS)
        require_normal_map(maps[0])
        normals = Normals(maps[0], normal)
    result = base.copy() if plan.partial else np.zeros((*shape, maps[0].shape[2]), maps[0].dtype)
    replay(
        plan, plan.atlas.stack(maps, normals.turn if normals else orient), result, normals=normals
    )
    return result[..., 0] if result.shape[2] == 1 and np.ndim(given[0]) == 2 else result


@dataclass(frozen=True, eq=False)
class Result:
    """A picture, and how it was made."""

    image: Array  # in the sample's type and channels
    plan: Plan = field(repr=False)
    settings: dict[str, Any]  # as used, with pairs as [width, height]
    notes: tuple[str, ...] = ()  # advice for the user
    passes: tuple[Array, ...] = field(default=(), repr=False)  # of a transfer with `keep_passes`
    _seams: Callable[[], list[Array]] = field(default=list, repr=False)

    @cached_property
    def source_map(self) -> Array:
        """int32 (height, width, 3): each pixel's sample index, row and column; -1 where kept."""
        require_memory(12 * self.plan.size[0] * self.plan.size[1], "The source map")
        return source_map(self.plan)

    @cached_property
    def seam_errors(self) -> Array:
        """The colour distance, in 8-bit levels, at each pixel along each seam in turn."""
        return np.concatenate([np.empty(0), *self._seams()])

    def render(
        self,
        image: Array | Sequence[Array],
        *,
        normal: str | None = None,
        onto: Array | None = None,
    ) -> Array:
        """Another map of the same sample, with the same placements and seams. See `render`."""
        return render(self.plan, image, normal=normal, onto=onto)


@dataclass
class _SeamSurvey:
    """Measures a plan's seams when asked, which most callers never do."""

    plan: Plan
    features: Array
    start: Canvas | None

    def __call__(self) -> list[Array]:
        plan, start = self.plan, self.start
        canvas = Canvas.blank(plan.size, self.features.shape[2], plan.wrap)
        if start is not None:
            canvas.pixels[:], canvas.state[:] = start.pixels, start.state
        return list(seam_errors(plan, self.features, canvas))


def finish(
    plan: Plan,
    source: Source,
    settings: Settings,
    *,
    notes: tuple[str, ...] = (),
    onto: Array | None = None,
    start: Canvas | None = None,
) -> Result:
    """Render a task's plan. `start` is the canvas it began on, if that was not blank."""
    image = render(plan, source.samples, onto=onto)
    if source.usable is not None and source.usable.all():
        notes += ("The sample mask is all white, so it keeps nothing out.",)
    if source.flat and image.shape[2] == 1:
        image = image[..., 0]
    used: dict[str, Any] = {
        "patch_size": [*settings.patch[::-1]],
        "overlap": [*settings.overlap[::-1]],
    }
    names = "tolerance seam search balance max_copy candidates probe adaptive seed"
    used |= {name: getattr(settings, name) for name in names.split()}
    return Result(image, plan, used, notes, (), _SeamSurvey(plan, source.features, start))
