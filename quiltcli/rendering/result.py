"""What the library calls return."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from quiltcli.limits import require_memory
from quiltcli.maps.meaning import Meaning
from quiltcli.options import NormalFormat
from quiltcli.plans.origins import source_map
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.records import Record
from quiltcli.rendering.painting import paint, paint_framed
from quiltcli.rendering.replay import seam_errors
from quiltcli.sample.framing import Treatment
from quiltcli.sample.prepared import Sample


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
        return paint(self.plan, image, Treatment(Meaning.asked(packed, normal, label), level), onto)


class Decision(Record):
    """A plan, and what it was made from."""

    plan: Plan
    sample: Sample
    used: dict[str, Any]  # the settings and the findings, for the report
    notes: tuple[str, ...] = ()
    seams: Callable[[], Iterable[Array]] | None = None  # their errors, if it began on a picture

    def rendered(self, onto: Array | None = None) -> Result:
        image = paint_framed(self.plan, self.sample.pixels(), self.sample.treatment, onto)
        return self.result(image[..., 0] if self.sample.flat and image.shape[2] == 1 else image)

    def result(self, image: Array, notes: tuple[str, ...] = ()) -> Result:
        sample, notes = self.sample, notes + self.notes
        if sample.masks and sample.usable is not None and sample.usable.all():
            notes += ("The sample mask is all white, so it keeps nothing out.",)
        used = {
            "pieces": self.used.get("pieces"),
            "level": sample.treatment.level,
            "packed": sample.treatment.meaning.opaque,
        }
        survey = self.seams or partial(seam_errors, self.plan, sample.features)
        return Result(image, self.plan, self.used | used, notes, (), survey)
