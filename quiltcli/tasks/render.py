"""Replaying a plan on other maps of its sample."""

from collections.abc import Sequence

from quiltcli.maps.meaning import Meaning
from quiltcli.options import NormalFormat
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.rendering.painting import paint
from quiltcli.sample.framing import Treatment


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
    treatment = Treatment(Meaning.asked(packed, normal, label), level, delight)
    return paint(plan, image, treatment, onto, sample_mask)
