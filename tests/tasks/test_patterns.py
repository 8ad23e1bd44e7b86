import io

import numpy as np
import pytest
from patterns import bond, weave, whole_bricks
from support import agreement, disc, hills, noise, normals_of, step, texture, through

import quiltcli
from quiltcli import fill, make_seamless, synthesize, wang_tiles
from quiltcli.engine.closing import stretching
from quiltcli.maps.normals import NormalEncoding
from quiltcli.raster.arrays import box_mean

BONDS = {
    "half": (18, 46, 0.5),
    "third": (15, 39, 1 / 3),
    "stack": (24, 31, 0),
    "odd": (16.5, 41.3, 0.5),
}


def wall(name, shape=(170, 220)):
    return bond(shape, *BONDS[name])[0]


def whole(image, name, wrap=False):
    return whole_bricks(image, *BONDS[name][:2], wrap=wrap)


@pytest.mark.parametrize("name", BONDS)
def test_bricks_stay_whole(name):
    image, (height, width, _) = wall(name), BONDS[name]
    assert whole(synthesize(image, size=(400, 400)).image, name) > 0.98
    fitting = synthesize(image, size=(round(6 * width), round(12 * height)), tile=True)
    assert (whole(fitting.image, name, True) > 0.98, fitting.notes) == (True, ())
    fitted = synthesize(image, size=(256, 256), tile=True, fit=True)
    assert (fitted.image.shape[:2], whole(fitted.image, name, True) > 0.98) == ((256, 256), True)
    assert whole(make_seamless(image, fit=True).image, name, True) > 0.98
    hole = disc(image.shape, (80, 100), 45)
    assert whole(fill(image * ~hole[..., None], hole).image, name) > 0.98


def test_the_measure_notices_short_bricks():
    assert whole(np.hstack([wall("half")] * 3), "half") < 0.9


def test_the_report_has_the_lattice_and_the_note_the_true_repeats():
    result = synthesize(wall("half"), size=(256, 200), tile=True)
    assert sorted(np.abs(result.settings["lattice"]).tolist()) == [[23, 18], [23, 18]]
    assert ("230 or 276" in result.notes[0], "180 or 216" in result.notes[1]) == (True, True)
    assert synthesize(texture()).settings["lattice"] is None


def test_a_size_that_nearly_fits_is_closed_by_bending():
    result = synthesize(wall("half"), size=(8 * 46 + 3, 10 * 36 - 2), tile=True)
    assert (result.notes, result.plan.atlas.warps) == ((), ())
    assert whole(result.image, "half", True) > 0.98


def test_wang_tiles_keep_the_bond():
    assert whole(wang_tiles(wall("half"), 128, fit=True).tiling(3, 3), "half") > 0.98


@pytest.mark.parametrize(("name", "allowed"), [("half", 4), ("third", 2)])
def test_only_the_turns_that_the_lattice_allows_are_used(name, allowed):
    result = synthesize(wall(name), 2, flip=True, rotate=True)
    assert len(result.plan.atlas.orientations) == allowed
    assert np.ptp(result.plan.placements[:, 2]) > 170
    assert whole(result.image, name) > 0.98


def test_a_turned_weave_stays_in_step():
    image = weave((150, 150), 25, 2, worn=0.3)[0]
    result = synthesize(image, 2, flip=True, rotate=True)
    assert len(result.plan.atlas.orientations) == 8
    assert step(result.image[25:, 25:], result.image[:-25, :-25]) < 1.2 * step(
        image[25:, 25:], image[:-25, :-25]
    )


def test_a_tilted_wall_closes_when_fitted():
    image = bond((200, 260), 18, 46, angle=3)[0]
    assert "fit=True" in synthesize(image, size=(256, 256), tile=True).notes[0]
    result = synthesize(image, size=(256, 256), tile=True, fit=True)
    assert whole(result.image, "half", True) > 0.98


def test_rows_keep_their_spacing_with_any_shift_along_them():
    result = synthesize(bond((180, 240), 20, 50, None, worn=0.5)[0], 2)
    shifts = result.source_map[..., 1:] - np.indices(result.image.shape[:2]).transpose(1, 2, 0)
    assert abs((shifts[..., 0] - shifts[0, 0, 0] + 10) % 20 - 10).max() <= 2
    assert len(np.unique(shifts[..., 1] % 50)) > 20


def test_fitting_resamples_every_map_alike_and_a_stored_plan_replays_it():
    colour = bond((170, 220), 18, 46, angle=8)[0]
    height = box_mean(box_mean((colour[..., 1] < 135) * 9000, 2), 2).astype(np.uint16)
    maps = {
        "color": colour,
        "height": height,
        "normal_gl": normals_of(height),
        "id": colour[..., 0] // 64 * 80,
    }
    material = quiltcli.grow_material(maps, size=(160, 250), flip=True)
    assert "stretch" in material.settings
    assert agreement(material.maps["height"], material.maps["normal_gl"]) > 0.95
    assert np.array_equal(material.maps["id"], through(material.source_map, maps["id"]))
    quiltcli.save_plan(material.plan, file := io.BytesIO())
    again = quiltcli.render(quiltcli.load_plan(file), height, level=True)
    assert np.array_equal(again, material.maps["height"])


@pytest.mark.parametrize("green", [1, -1])
def test_a_stretch_changes_the_normals_as_it_does_the_slopes(green):
    warp = stretching(np.array([[1.3, 0.3], [-0.2, 0.8]]), (96, 96), (False, False), False)
    normal = warp.apply(normals_of(hills(), green))
    NormalEncoding(normal, "opengl" if green == 1 else "directx").tilt(normal, warp.tilt)
    assert step(normal, normals_of(warp.apply(hills()[..., None])[..., 0], green)) < 1


@pytest.mark.parametrize("turns", [False, True])
def test_patches_cross_the_edges_of_a_sample_that_tiles(turns):
    sample = synthesize(texture(side=192), size=(96, 80), tile=True, level=True).image
    result = synthesize(sample, 2, flip=turns, rotate=turns)
    assert result.settings["sample_tiles"] == [True, True]
    assert np.array_equal(result.image, through(result.source_map, sample))
    assert (abs(np.diff(result.source_map[..., 2], axis=1)) == 95).sum() > 100
    assert synthesize(texture()).settings["sample_tiles"] == [False, False]
    assert synthesize(wall("half")).settings["sample_tiles"] == [False, False]


@pytest.mark.parametrize(("side", "width"), [(16, 8), (32, 16), (32, 8)])
@pytest.mark.parametrize("flip", [False, True])
def test_pixel_art_keeps_its_bond_to_the_pixel(side, width, flip):
    rows, columns = np.indices((side, side))
    mortar = (rows % 4 == 0) | ((columns + rows // 4 % 2 * width // 2) % width == 0)
    icon = np.where(mortar, 220, 90 + 20 * noise(side, side, levels=3)).astype(np.uint8)
    image = synthesize(icon, 4, flip=flip).image
    joints = image == 220
    assert np.array_equal(joints[4:, width // 2 :], joints[:-4, : -width // 2])
    assert np.array_equal(joints[:, width:], joints[:, :-width])
    assert (image[side:] != image[:-side]).mean() > 0.2


def test_a_pattern_has_the_same_pixels_for_any_number_of_workers():
    one, two = (
        synthesize(wall("odd"), tile=True, fit=True, flip=True, jobs=n).image for n in (1, 2)
    )
    assert np.array_equal(one, two)
