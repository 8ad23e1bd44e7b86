"""What the library calls return."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.plan import Plan
from quiltcli.engine.settings import Settings
from quiltcli.limits import require_memory
from quiltcli.options import NormalFormat, Options
from quiltcli.raster.arrays import Array
from quiltcli.rendering.maps import paint_framed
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
    _seams: Callable[[], Iterable[Array]] = field(default=list, repr=False)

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
        label: bool = False,
    ) -> Array:
        """Another map of the same sample, placed, cut and levelled alike. See `render`."""
        level, packed = (self.settings.get(name, False) for name in ("level", "packed"))
        return render(
            self.plan, image, normal=normal, onto=onto, label=label, level=level, packed=packed
        )


@dataclass
class Decision:
    """A task's plan, and what it was made from."""

    plan: Plan
    source: Source
    settings: Settings
    options: Options
    notes: tuple[str, ...] = ()
    start: Canvas | None = None  # the canvas it began on, if that was not blank

    def rendered(self, onto: Array | None = None) -> Result:
        image = paint_framed(self.plan, self.source.samples, self.source.treatment, onto)
        return self.result(image[..., 0] if self.source.flat and image.shape[2] == 1 else image)

    def result(self, image: Array, notes: tuple[str, ...] = ()) -> Result:
        settings, options, usable = self.settings, self.options, self.source.usable
        notes += self.notes
        if self.source.masks and usable is not None and usable.all():
            notes += ("The sample mask is all white, so it keeps nothing out.",)
        used: dict[str, Any] = {
            "patch_size": [*settings.patch[::-1]],
            "overlap": [*settings.overlap[::-1]],
        }
        names = "tolerance seam search balance max_copy candidates probe adaptive seed"
        used |= {name: getattr(settings, name) for name in names.split()}
        used |= {"level": bool(options.level), "packed": options.packed}
        used |= self.source.findings
        survey = partial(seam_errors, self.plan, self.source.features, self.start)
        return Result(image, self.plan, used, notes, (), survey)
