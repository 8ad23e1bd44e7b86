"""Looking before choosing: a plan is drawn small, and compared with its sample."""

from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from quiltcli.engine.setup import aligns_patches, held_axis
from quiltcli.layouts.layout import Layout
from quiltcli.layouts.patches import PatchLayout
from quiltcli.layouts.request import GrowthRequest
from quiltcli.plans.origins import sampled_positions
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.raster.threads import side_by_side, with_threads
from quiltcli.study.findings import Study
from quiltcli.study.survey import Survey

if TYPE_CHECKING:
    from quiltcli.layouts.scaffold import ScaffoldLayout
    from quiltcli.study.order import Order

LONGEST_DRAWN = 448  # pixels of the drawing that are looked at, along a side
LEAST_DRAWN = 0.7  # of the sample's shorter side: a smaller result is a close-up
MOST_STRETCH = 0.12  # of whole repeats, to make them fit
ROUTE_PARTS = 16  # of a side, that a route should pass equally often
# Pixels. The larger a sample, the more even a part of it has to offer: one of this side may be
# used as unevenly as can be.
AMPLE_SIDE = 1600
MOST_TORN = 0.35  # of the edges in a quarter of the sample's side
MOST_TORN_TO_FIT = 0.5  # where routes must jump, and the other way is to change the scale

# What may be lost, in the order of a `Loss`, and how much of it at most: from a sample that tiles,
# and from a crop. A crop gets more leeway, since its plain repeat breaks rows and joints too.
LIMITS = {
    "the rhythm of its rows": (0.18, 0.25),
    "the straightness of its joints": (0.18, 0.3),
    "its shading": (0.18, 0.18),
}
NARROW_PASS = 0.85  # of a limit: a fallback that loses more may have passed by chance


class Shortfall(NamedTuple):
    """What a plan loses most of."""

    excess: float = 0  # the loss over its limit
    fault: str = ""  # in words

    @property
    def is_slight(self) -> bool:
        """Whether no loss passes its limit."""
        return self.excess <= 1

    def warning(self, is_fallback: bool) -> str | None:
        """Return the warning for a result that may harm its sample.

        A fallback was tried only because a layout that suits the sample better lost too much.
        """
        if self.excess <= (NARROW_PASS if is_fallback else 1) or self == LOOPING:
            return None
        loses = "may lose" if self.is_slight or self == UNGUARDED else "loses"
        return f"The result {loses} {self.fault}, so check it."


# Two that lose to any plan without a loss, and beat any that harms the sample.
LOOPING = Shortfall(1.001, "much of the sample")
RESCALED = Shortfall(1.002, "the scale of its design")
UNGUARDED = Shortfall(1.5, "its design")  # to patches that nothing holds to it


class Comparison:
    """Judges the plans for one request by how much of the sample they keep."""

    def __init__(self, study: Study, request: GrowthRequest) -> None:
        self.study = study
        self.request = request

    def judge(self, layout: Layout, plan: Plan, has_design: bool) -> Shortfall:
        """Return what a layout's plan loses. Pieces that could not be laid count as a design."""
        study = self.study
        found = [Shortfall()]
        if layout.name == "exchange" and self.request.stretch(study) > MOST_STRETCH:
            found.append(RESCALED)
        if isinstance(layout, PatchLayout) and has_design:
            found.append(self._loss_of_design(layout, plan))
        close_up = min(plan.size) < LEAST_DRAWN * min(study.sample.atlas.shapes[0])
        has_order = aligns_patches(self.request.options) and not close_up and study.has_long_edges
        if has_order and layout.moves_edges:
            found += self._losses_of_order(plan, layout.features)
            if layout.name == "scaffold" and self._loops(cast("ScaffoldLayout", layout)):
                found.append(LOOPING)
        return max(found)

    def _losses_of_order(self, plan: Plan, features: Array) -> list[Shortfall]:
        """Return what a plan loses of the sample's order. `features` are those of its atlas."""
        positions = self._positions(plan, self.study.survey.coarse.factor)
        steps = (partial(self._drawn, positions, features), lambda: self._order)
        drawn, order = side_by_side(steps, self.request.threads)
        loss = with_threads(self.request.threads, partial(order.lost_in, drawn))
        is_crop = not any(self.study.repeats)
        return [
            Shortfall(each / (of_crop if is_crop else of_tile), fault)
            for each, (fault, (of_tile, of_crop)) in zip(loss, LIMITS.items())
        ]

    def _loops(self, layout: "ScaffoldLayout") -> bool:
        """Whether a scaffold's routes go round and round in a part of a small crop."""
        if held_axis(self.study, self.request.shape) is not None:
            return False  # its bands matter more
        for axis, routing in enumerate(layout.routings):
            side = self.study.sample.atlas.shapes[0][axis]
            parts = (routing.lines * (ROUTE_PARTS / side)).astype(np.int64) % ROUTE_PARTS
            shares = np.bincount(parts, minlength=ROUTE_PARTS) / len(parts)
            uneven = abs(shares - 1 / ROUTE_PARTS).sum() / 2
            if not self.study.repeats[axis] and len(parts) > side and uneven > side / AMPLE_SIDE:
                return True
        return False

    def _loss_of_design(self, layout: PatchLayout, plan: Plan) -> Shortfall:
        """Return what a plan of patches loses of a design."""
        study = self.study
        is_tile = self.request.against_repeats(study) is None and not study.periods
        # A photograph of a wall has no exact lines to keep, and is judged by its order alone.
        is_photograph = not (is_tile or study.design.is_drawn)
        has_only_order = (
            is_photograph and study.has_long_edges and aligns_patches(self.request.options)
        )
        if layout.name == "scaffold":
            scaffold = cast("ScaffoldLayout", layout)
            if self._misfits(scaffold, is_tile):
                return UNGUARDED
            torn = 0 if has_only_order else self._torn(scaffold, plan)
            most = MOST_TORN if self.request.stretch(study) <= MOST_STRETCH else MOST_TORN_TO_FIT
            return Shortfall(torn / most, "lines of its design")
        if layout.setup.alignment and study.lattice:
            # A tile's lines need not all repeat on its lattice, and nothing has shown that they do.
            return Shortfall() if layout.setup.keeps_lattice and not is_tile else UNGUARDED
        return Shortfall() if has_only_order else UNGUARDED

    def _misfits(self, layout: "ScaffoldLayout", is_tile: bool) -> bool:
        """Whether the result's size breaks a scaffold's rows, or the figures of a drawn grid."""
        if any(each.better_side for each in layout.routings):
            return True
        lattice = self.study.lattice
        if not lattice or len(lattice.vectors) < 2 or lattice.hand_laid:
            return False
        return bool(self.request.stretch(self.study) and (is_tile or not self.request.options.fit))

    def _torn(self, layout: "ScaffoldLayout", plan: Plan) -> float:
        """Return the share of its edges that a scaffold's plan moves, where that is worst.

        The plan is compared with the plain repeat, as the scaffold's routes lead through that.
        """
        from quiltcli.exchange.guard import torn_share

        stride = self.study.survey.coarse.factor
        _, places = plan.atlas.upright(self._positions(plan, stride), np.zeros(2, np.int64))
        found = ((places + 0.5) * [each.scale for each in layout.routings]).astype(np.int64)
        rows, columns = (
            each.lines[::stride][:LONGEST_DRAWN].astype(np.int64) for each in layout.routings
        )
        shape = self.study.sample.atlas.shapes[0]
        return torn_share(self.study.design, shape, (rows, columns), found, min(shape) // stride)

    def _positions(self, plan: Plan, stride: int) -> Array:
        """Return the atlas's positions at every `stride`th pixel of a plan's top left part."""
        rows, columns = (np.arange(0, side, stride)[:LONGEST_DRAWN] for side in plan.size)
        return sampled_positions(plan, rows, columns)

    @cached_property
    def _order(self) -> "Order":
        """The sample's own order."""
        from quiltcli.study.order import Order

        return Order.of(self.study.survey.coarse.planes[:LONGEST_DRAWN, :LONGEST_DRAWN])

    def _drawn(self, positions: Array, features: Array) -> Array:
        """Return the luminance and relief at a plan's `_positions`, at the size of the order."""
        survey = self.study.survey
        factor = survey.fine.factor
        block = survey.coarse.factor // factor  # fine pixels to a drawn one, along a side
        planes = Survey(features, None, survey.full.has_relief).at(factor).planes
        flat = planes.reshape(-1, planes.shape[2])
        rows, columns = np.moveaxis(positions, 2, 0)
        sums = np.zeros((*rows.shape, planes.shape[2]), np.uint16)
        for down, across in np.ndindex(block, block):
            lines = np.minimum(rows // factor + down, len(planes) - 1)
            pixels = np.minimum(columns // factor + across, planes.shape[1] - 1)
            sums += flat.take(lines * planes.shape[1] + pixels, axis=0)
        return (sums // block**2).astype(np.uint8)
