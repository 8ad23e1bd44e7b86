from functools import cache

import numpy as np
import pytest
from built import as_material, floor, random_tones, roof
from support import texture

from quiltcli import grow_material, synthesize
from quiltcli.plans.origins import gather, sampled_positions

RESULTS = {
    "plain": lambda: synthesize(texture(), size=(150, 131)),
    "wrapped": lambda: synthesize(texture(), size=(150, 131), tile=True, flip=True, rotate=True),
    "soft": lambda: synthesize(texture(), size=(150, 131), tile="x", seam="feather"),
    "scaffold": lambda: synthesize(roof(), size=(230, 205), tile=True, fit=True),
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
    found = np.dstack(sampled_positions(plan, stride, most))
    assert np.array_equal(found, plain[::stride, ::stride][:most, :most])
