"""Looking before choosing: a plan is drawn small, and compared with its sample."""

from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from quiltcli.engine.setup import aligns_patches
from quiltcli.layouts.request import GrowthRequest
from quiltcli.plans.origins import sampled_positions
from quiltcli.plans.plan import Plan
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, size_text
from quiltcli.raster.threads import side_by_side, with_threads
from quiltcli.rendering.decision import Decision
from quiltcli.study.findings import Study
from quiltcli.study.skeleton import survey_factor, tone_and_relief

if TYPE_CHECKING:
    from quiltcli.study.order import Order

DRAWN_SIDE = 256  # pixels: the sample is compared at about this size
LONGEST_DRAWN = 448  # pixels of the drawing that are looked at, along a side
LEAST_DRAWN = 0.7  # of the sample's shorter side: a smaller result is a close-up

# What may be lost, in the order of a `Loss`, and how much of it at most: from a sample that tiles,
# and from a crop. A crop gets more leeway, since its plain repeat breaks rows and joints too.
LIMITS = {
    "the rhythm of its rows": (0.18, 0.25),
    "the straightness of its joints": (0.18, 0.25),
    "its shading": (0.18, 0.18),
}


class Verdict(NamedTuple):
    """What a plan loses most of."""

    excess: float = 0  # the loss over its limit
    fault: str = ""  # in words

    @property
    def keeps_order(self) -> bool:
        """Whether no loss passes its limit."""
        return self.excess <= 1


class Comparison:
    """Judges the plans for one request by how much of the sample's order they keep."""

    def __init__(self, study: Study, request: GrowthRequest) -> None:
        self.study = study
        self.request = request
        self.factor = survey_factor(study.sample)
        # One drawn pixel is the mean of so many surveyed ones, along a side.
        self.block = max(round(min(study.sample.atlas.shapes[0]) / self.factor / DRAWN_SIDE), 1)

    def judge(self, plan: Plan, features: Array) -> Verdict:
        """Return what a plan loses. `features` are those of its atlas."""
        study = self.study
        close_up = min(plan.size) < LEAST_DRAWN * min(study.sample.atlas.shapes[0])
        if close_up or not aligns_patches(self.request.options) or not study.has_long_edges:
            return Verdict()
        steps = (partial(self._drawn, plan, features), lambda: self._order)
        drawn, order = side_by_side(steps, self.request.threads)
        loss = with_threads(self.request.threads, partial(order.lost_in, drawn))
        is_crop = not any(study.repeats)
        return max(
            Verdict(each / (of_crop if is_crop else of_tile), fault)
            for each, (fault, (of_tile, of_crop)) in zip(loss, LIMITS.items())
        )

    def note(self, verdict: Verdict, decision: Decision) -> str:
        """Return the note for a result that loses the order, with a way that would not."""
        return f"The result loses {verdict.fault}, so check it. {self._cure(decision)}"

    def _cure(self, decision: Decision) -> str:
        """Return the likeliest cure."""
        request = self.request
        sample = self.study.sample
        if decision.settings["layout"] == "pieces" and request.options.pieces:
            return "Patches may keep it: use --no-pieces."
        own = sample.atlas.shapes[0]
        sides = list(request.shape)
        for axis in np.flatnonzero(request.wrap):
            sides[axis] = max(round(sides[axis] / own[axis]), 1) * own[axis]
        wraps_where_it_tiles = all(np.greater_equal(self.study.repeats, request.wrap))
        if tuple(sides) != request.shape and wraps_where_it_tiles:
            scale = sample.block * sample.reduction
            size = size_text((scale * sides[0], scale * sides[1]))
            return f"--size {size} holds whole repeats of the sample, and would keep it."
        patch = sample.block * min(*own, *request.shape) // 2
        return f"--patch-size {patch} --max-copy 1 would keep more, and repeat more."

    @cached_property
    def _order(self) -> "Order":
        """The sample's own order."""
        from quiltcli.study.order import Order

        return Order.of(shrink(self.study.planes, self.block)[:LONGEST_DRAWN, :LONGEST_DRAWN])

    def _drawn(self, plan: Plan, features: Array) -> Array:
        """Return the luminance and relief of a plan's top left part, at the size of the order."""
        planes = tone_and_relief(features, self.factor, self.study.sample.relief)
        flat = planes.reshape(-1, planes.shape[2])
        rows, columns = sampled_positions(plan, self.factor * self.block, LONGEST_DRAWN)
        sums = np.zeros((*rows.shape, planes.shape[2]), np.uint16)
        for down, across in np.ndindex(self.block, self.block):
            lines = np.minimum(rows // self.factor + down, len(planes) - 1)
            pixels = np.minimum(columns // self.factor + across, planes.shape[1] - 1)
            sums += flat.take(lines * planes.shape[1] + pixels, axis=0)
        return (sums // self.block**2).astype(np.uint8)
