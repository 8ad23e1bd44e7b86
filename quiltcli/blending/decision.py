"""The decision of a blend, which the jobs write out as they do any other."""

from dataclasses import field

from quiltcli.blending.join import Join
from quiltcli.maps.material import Map
from quiltcli.maps.shared_edge import with_shared_edge
from quiltcli.options import MapRole
from quiltcli.raster.arrays import Array
from quiltcli.rendering.decision import Decision


class BlendDecision(Decision):
    """BASE's maps, each rendered with OVER laid into it. Its `plan` is OVER's, and has its wrap."""

    join: Join = field(kw_only=True)
    lone: bool = False  # whether the result is one picture, and so reported as such
    shared_edges: frozenset[str] = frozenset()  # the maps that end with their first row and column

    @property
    def roles(self) -> dict[str, MapRole]:
        """The role of each map by its name, unless it is a lone picture."""
        return {} if self.lone else super().roles

    @property
    def coverage(self) -> tuple[float, float]:
        """How many times BASE's sample fits across and down the result."""
        base = self.join.base
        return base.size[1] / base.extent[1], base.size[0] / base.extent[0]

    @property
    def weights(self) -> Array:
        """Each pixel's share of OVER, at the size of the largest map."""
        largest = max(each.pixels.shape[:2] for each in self.maps)
        sharing = [each.pixels.shape[:2] for each in self.maps if each.name in self.shared_edges]
        if largest in sharing:
            return with_shared_edge(self.join.weights, self.plan.wrap)
        return self.join.weights

    def render(self, each: Map) -> Array:
        """Return one of its maps, blended."""
        image = self.join.render(each)
        return with_shared_edge(image, self.plan.wrap) if each.name in self.shared_edges else image
