"""What the library calls return."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.plan import Plan
from quiltcli.engine.settings import Settings
from quiltcli.limits import require_memory
from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import Array
from quiltcli.rendering.replay import seam_errors, source_map
from quiltcli.sample.source import Source
from quiltcli.tasks.render import render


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
        normal: NormalFormat | None = None,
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
