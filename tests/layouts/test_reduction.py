"""Very large patches are placed on a reduced sample."""

import numpy as np
import pytest
from support import cliff, disc, hills, texture, through

import quiltcli
from quiltcli.layouts import reduction
from quiltcli.plans.origins import owners_of
from quiltcli.raster._kernels import shrink
from quiltcli.sample.atlas import Atlas


@pytest.fixture(autouse=True)
def small_patches_count_as_large(monkeypatch):
    monkeypatch.setattr(reduction, "LEAST_PATCH", 12)


@pytest.mark.parametrize(("patch", "factor"), [(28, 2), (48, 4), (50, 2), (49, 1)])
@pytest.mark.parametrize("tile", [False, True])
def test_the_enlarged_plan_covers_the_result_from_what_may_be_copied(patch, factor, tile):
    # Odd sides leave a remainder, which lies on the other side in a mirrored view.
    maps = {"colour": texture("clay", 160)[:157, :159], "height": hills(160)[:157, :159]}
    usable = ~disc((157, 159), (30, 30), 15)
    settings = {"flip": True, "rotate": True, "sample_mask": usable, "jobs": 1}
    result = quiltcli.grow_material(maps, size=(200, 240), patch_size=patch, tile=tile, **settings)
    owners = owners_of(result.plan)
    assert result.settings["patch_size"] == [patch, patch]
    assert owners.shape == (240, 200)
    assert owners.all()
    coarsest = max(
        n for n in (1, 2, 4) if (owners == owners[::n, ::n].repeat(n, 0).repeat(n, 1)).all()
    )
    assert coarsest == factor
    assert through(result.source_map, usable).all()
    if tile:
        assert cliff(result.maps["height"], result.source_map) < 1.2


@pytest.mark.parametrize("factor", [2, 4])
def test_the_enlarged_plan_copies_what_the_small_one_does(factor):
    sample = texture("clay", 160)[:157, :159]
    small_sample = shrink(sample, factor)
    settings = {"size": (70, 60), "patch_size": 13, "flip": True, "rotate": True, "tile": True}
    small = quiltcli.synthesize(small_sample, jobs=1, preset="paper", **settings)
    atlas = Atlas((sample.shape[:2],), small.plan.atlas.orientations)
    plan = reduction.enlarged_plan(small.plan, atlas, factor)
    assert np.array_equal(shrink(quiltcli.render(plan, sample), factor), small.image)
