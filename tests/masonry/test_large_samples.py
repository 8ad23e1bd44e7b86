"""A large sample is surveyed at a small size, whether or not that divides it."""

import numpy as np
from walls import LAYOUTS, material

from quiltcli import Options
from quiltcli.maps.reading import material_set
from quiltcli.raster.resize import resize_nearest
from quiltcli.sample.preparing import prepare
from quiltcli.study.findings import Study
from quiltcli.study.pieces.search import find_pieces


def test_every_stone_is_found_at_a_size_that_no_factor_divides():
    labels = LAYOUTS["crazy"]()
    wall = material(labels)
    maps = {name: resize_nearest(wall[name], (1301, 1303)) for name in ("color", "height")}
    sample = prepare(material_set(maps, None, Options(), None), Options())
    pieces = find_pieces(sample, Study(sample).survey, (True, True), asked=False)
    assert np.count_nonzero(pieces.whole) == len(np.unique(labels))
