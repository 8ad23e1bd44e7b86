from functools import cache

import numpy as np
import pytest
from built import as_material, floor, random_tones, roof
from support import texture

from quiltcli import grow_material, synthesize
from quiltcli.plans.origins import gather, sampled_origins, sampled_positions, source_map

RESULTS = {
    "plain": lambda: synthesize(texture(), size=(150, 131)),
    "wrapped": lambda: synthesize(texture(), size=(150, 131), tile=True, flip=True, rotate=True),
    "soft": lambda: synthesize(texture(), size=(150, 131), tile="x", seam="feather"),
    "scaffold": lambda: synthesize(roof(), size=(230, 205), tile=True, fit=True),
    "border": lambda: synthesize(roof(), keep_border=True),
    "slabs": lambda: grow_material(as_material(floor(random_tones(6), 32)), size=(230, 205)),
}


@cache
def plan_of(name):
    return RESULTS[name]().plan


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.parametrize(("stride", "most"), [(1, 999), (3, 999), (4, 20), (500, 5)])
def test_sampled_positions_are_those_that_rendering_copies_from(name, stride, most):
    plan = plan_of(name)
    coordinates = np.dstack(np.indices(plan.atlas.shape, np.int32))
    plain = gather(plan, coordinates, np.full((*plan.size, 2), -1, np.int32))
    lines = [np.arange(0, side, stride)[:most] for side in plan.size]
    found = sampled_positions(plan, *lines)
    assert np.array_equal(found, plain[::stride, ::stride][:most, :most])
    assert np.array_equal(sampled_origins(plan, *lines), source_map(plan)[np.ix_(*lines)])
