"""All that is found about a sample."""

from dataclasses import dataclass, replace
from functools import cached_property

from quiltcli.raster.arrays import TRANSPOSE, Wrap
from quiltcli.sample.prepared import Sample
from quiltcli.study.lattice import Lattice
from quiltcli.study.lattice.finder import find_lattice
from quiltcli.study.structure import Structure, exact_periods
from quiltcli.study.tiling import tiles_along
from quiltcli.study.verdict import TurnedDown

SMALL_TILE = 32  # an exact period up to this is the pattern's cell


@dataclass(frozen=True)
class Study:
    """Each finding is made when it is first asked for, and never changes."""

    sample: Sample

    @cached_property
    def structure(self) -> Structure:
        sample = self.sample
        structure = Structure.of(sample.upright[0], sample.usable)
        exact = structure.exact if len(sample.originals) == 1 else None
        if exact and max(sample.atlas.orientations) >= TRANSPOSE:
            # Either period may then run along either axis.
            exact = (max(exact), max(exact)) if max(exact) < min(sample.atlas.shapes[0]) else None
        return replace(structure, exact=exact)

    @cached_property
    def lattice(self) -> Lattice | TurnedDown:
        features, usable = self.sample.upright[0], self.sample.usable
        if len(self.sample.originals) > 1:
            return TurnedDown("it is a mix")
        if not (exact := usable is None and exact_periods(features)):
            return find_lattice(features, usable)
        if exact == (1, 1):
            return TurnedDown("it is flat")
        whole = Lattice(((exact[0], 0), (0, exact[1])), 0)
        # A sample of a few tiles, repeated, may have a smaller cell that is not exact.
        found = min(exact) > SMALL_TILE and find_lattice(features, None)
        if found and len(found.vectors) == 2 and max(map(found.miss, whole.basis)) < 1:
            return found
        return whole

    @cached_property
    def tiles(self) -> Wrap:
        """The axes along which it already wraps."""
        sample = self.sample
        cropped = any(not any(warp.wrap) for warp in sample.atlas.warps)
        if len(sample.originals) > 1 or sample.treatment.delight or cropped:
            return False, False
        down, across = (tiles_along(sample.upright[0], k, self.lattice or None) for k in (0, 1))
        return down, across

    def report(self) -> dict[str, object]:
        """For `--json`, as far as the job has asked. Pairs are [x, y]."""
        lattice, tiles = vars(self).get("lattice"), vars(self).get("tiles", (False, False))
        vectors = [[round(x, 3), round(y, 3)] for y, x in lattice.vectors] if lattice else None
        return {"lattice": vectors, "sample_tiles": [*tiles[::-1]]}
