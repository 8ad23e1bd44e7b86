import numpy as np
from patterns import bond
from support import disc, texture
from walls import LAYOUTS, material

from quiltcli import fill, grow_material, synthesize
from quiltcli.raster.arrays import box_mean


def says(result, words):
    return any(words in note for note in result.notes)


def test_a_close_up_names_the_scale_that_avoids_it():
    sample = texture(side=128)
    assert says(synthesize(sample, size=(64, 32)), "scale=0.5")
    assert not says(synthesize(sample, size=(64, 32), scale=0.75), "scale=")
    assert not says(synthesize(sample, size=(128, 32)), "scale=")


def test_fitting_without_a_grid_says_so():
    assert says(synthesize(texture(side=64), tile=True, fit=True), "No grid")
    assert not says(synthesize(texture(side=64), tile=True), "No grid")
    assert not says(synthesize(bond((96, 128), 12, 32)[0], tile=True, fit=True), "No grid")


def test_a_mask_that_looks_inverted_gets_a_note():
    sample, hole = texture(side=96), disc((96, 96), (48, 48), 24)
    assert says(fill(sample, np.logical_not(hole)), "White should mark the hole")
    assert not says(fill(sample, hole), "White should mark the hole")


def test_a_picture_given_as_the_mask_gets_a_note():
    sample, hole = texture(side=96), disc((96, 96), (48, 48), 24)
    painted = np.where(hole[..., None], 255, sample // 2).astype(np.uint8)
    assert says(fill(sample, painted), "looks like a picture")
    assert not says(fill(sample, box_mean(hole * np.uint8(255), 5)), "looks like a picture")


def test_few_pieces_get_a_warning():
    maps = material(LAYOUTS["setts"]())
    for side, few in ((200, True), (384, False)):
        made = grow_material({k: v[:side, :side] for k, v in maps.items()}, pieces=True)
        assert (says(made, "Laid whole"), says(made, "duplicates will show")) == (True, few)
