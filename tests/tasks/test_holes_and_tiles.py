from itertools import product

import numpy as np
import pytest
from support import disc, noise, step, texture, through, usual_step

from quiltcli import OptionError, fill, make_seamless, wang_tiles

SHAPE = 128, 128
HOLES = {
    "disc": disc(SHAPE, (60, 70), 24),
    "corner": disc(SHAPE, (0, 127), 40),
    "scratch": np.eye(128, dtype=bool),
    "specks": noise(*SHAPE) * disc(SHAPE, (40, 40), 35) > 250,
}


@pytest.mark.parametrize("name", HOLES)
@pytest.mark.parametrize("seam", ["watershed", "feather"])
def test_fill_covers_the_hole_from_outside_it_and_spares_the_distance(name, seam):
    hole, image = HOLES[name], texture(side=128).copy()
    image[hole] = 255, 0, 255
    result = fill(image, hole, seam=seam)
    copied = result.source_map[..., 0] == 0
    assert copied[hole].all()
    assert not through(result.source_map, hole)[copied].any()
    changed = np.argwhere((result.image != image).any(axis=2) & ~hole)
    gaps = np.linalg.norm(changed[:, None] - np.argwhere(hole), axis=2).min(axis=1)
    assert gaps.max(initial=0) <= result.settings["overlap"][0]


def test_fill_takes_transparency_for_the_hole_and_another_picture_for_the_texture():
    image = np.dstack([texture(side=128), ~HOLES["disc"] * np.uint8(255)])
    assert (fill(image).image[..., 3] == 255).all()
    result, hole = fill(image, sample=texture("gravel")), HOLES["disc"]
    assert np.array_equal(
        result.image[hole][:, 0], through(result.source_map, texture("gravel"))[hole]
    )


@pytest.mark.parametrize(
    ("mask", "words"),
    [(np.ones(SHAPE, bool), "all white"), (np.zeros(SHAPE, bool), "all black"), (None, "no hole")],
)
def test_fill_refuses_useless_masks(mask, words):
    with pytest.raises(OptionError, match=words):
        fill(texture(side=128), mask)


def test_seamless_changes_only_a_band_and_wraps():
    image = texture(side=160)[:, :140]
    result = make_seamless(image)
    band, made = result.settings["patch_size"][0] // 2, result.image
    assert np.array_equal(made[band:-band, band:-band], image[band:-band, band:-band])
    assert (step(made[0], made[-1]) + step(made[:, 0], made[:, -1])) / 2 < 1.3 * usual_step(made)
    assert np.array_equal(make_seamless(image, tile="x").image[:, band:-band], image[:, band:-band])


@pytest.mark.parametrize(("colours", "size"), [(2, 64), (3, 30)])
def test_any_two_wang_tiles_that_may_meet_do_so_without_a_seam(colours, size):
    result = wang_tiles(texture(side=128), size, colours)
    edges = [(t["north"], t["east"], t["south"], t["west"]) for t in result.tiles]
    assert sorted(edges) == list(product(range(colours), repeat=4))
    origins = [result.source_map[t["y"] :, t["x"] :][:size, :size] for t in result.tiles]
    for (a, first), (b, second) in product(zip(edges, origins), repeat=2):
        # The pixels on either side are those of a real join in the atlas: mostly one patch's.
        if a[1] == b[3]:
            assert (second[:, 0] - first[:, -1] == (0, 0, 1)).all(axis=1).mean() > 0.6
        if a[2] == b[0]:
            assert (second[0] - first[-1] == (0, 1, 0)).all(axis=1).mean() > 0.6
    assert len({origin[0].tobytes() for origin in origins}) == colours


def test_a_random_wang_tiling_shows_no_joins():
    sets = (wang_tiles(texture(side=192), 64, seed=seed) for seed in range(3))
    tilings = [view for each in sets for view in (each.tiling(), each.tiling().swapaxes(0, 1))]
    assert np.mean([step(t[64::64], t[63:-1:64]) / usual_step(t) for t in tilings]) < 1.3
