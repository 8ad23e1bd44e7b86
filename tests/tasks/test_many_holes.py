"""Fills of several holes, of specks and of scratches."""

import io
from functools import cache

import numpy as np
import pytest
from patterns import bond
from support import SAMPLES, disc, hills, load, noise, step, texture, through, usual_step

import quiltcli
from quiltcli import Runner, fill
from quiltcli.errors import Input
from quiltcli.layouts.hole import Hole
from quiltcli.layouts.hole_parts import divide
from quiltcli.layouts.surroundings import Surroundings, at_size
from quiltcli.maps.reading import picture_set
from quiltcli.options import Options
from quiltcli.raster.windows import pixel_count

LARGE = 1000, 1100
SMALL = 200, 240


@cache
def slope(shape):
    """A photograph's stand-in: smooth tones, with a little grain."""
    rows, columns = np.indices(shape)
    tones = np.dstack([40 + 150 * rows / shape[0], 200 - 150 * columns / shape[1], 90 + 0 * rows])
    return tones.astype(np.uint8) + noise(*shape, 3, levels=5)


def line(shape, width):
    """A scratch from corner to corner."""
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return abs(rows - columns * shape[0] / shape[1]) < width / 2


def specks(shape, count, radius):
    centres = np.random.default_rng(0).integers(shape, size=(count, 2))
    return np.logical_or.reduce([disc(shape, centre, radius) for centre in centres])


def mixed(shape=SMALL):
    """Two deep holes of unlike depth that nearly touch, specks, and a scratch."""
    deep = disc(shape, (60, 170), 30) | disc(shape, (108, 180), 13)
    return deep | specks(shape, 8, 2.5) | line(shape, 2)


def stained(picture, hole):
    return np.where(hole[..., None], np.uint8([255, 0, 255]), picture)


def parts_of(hole):
    options = Options()
    source = picture_set(np.zeros(hole.shape, np.uint8), Input.IMAGE, options, None, ())
    return divide(Surroundings(at_size(source, hole.shape, options), Hole(hole, (0, 0)), options))


@pytest.mark.parametrize("name", ["two", "specks", "scratch", "wide scratch"])
def test_parts_cover_the_hole_once_and_search_little_of_the_picture(name):
    shape = 3000, 4000
    hole = np.zeros(shape, bool)
    if name == "two":
        hole[100:160, 100:160] = hole[-160:-100, -160:-100] = True
    elif name == "specks":
        for y, x in np.random.default_rng(0).integers((2990, 3990), size=(150, 2)):
            hole[y : y + 9, x : x + 9] = True
    else:
        hole = line(shape, 2 if name == "scratch" else 36)
    parts = parts_of(hole)
    counts = np.zeros(shape, np.uint8)
    for part in parts:
        counts[part.area] += part.runs.mask(part.area)
    assert np.array_equal(counts, hole)
    assert max(pixel_count(part.area) for part in parts) < hole.size / 20
    assert sum(pixel_count(part.area) for part in parts) < hole.size / 2


def test_the_search_grows_no_faster_than_the_dust():
    def searched(count):
        hole = np.random.default_rng(0).random((400, 600)) < count / 240_000
        return sum(part.runs.pixel_count * pixel_count(part.area) for part in parts_of(hole))

    assert searched(20_000) < 20 * searched(1000)


def test_a_fill_of_two_holes_is_two_fills_of_one():
    holes = disc(LARGE, (150, 150), 14), disc(LARGE, (850, 900), 22)
    both = fill(slope(LARGE), holes[0] | holes[1], level=True, jobs=1).image
    for hole in holes:
        alone = fill(slope(LARGE), hole, level=True, jobs=1).image
        assert abs(both.astype(int) - alone)[hole].max() <= 1


@pytest.mark.parametrize(
    "options",
    [
        {"level": True},
        {"seam": "feather"},
        {"level": True, "flip": True, "rotate": True},
        {"patch_size": 14},
    ],
)
def test_mixed_holes_are_filled_from_outside_them_and_the_plan_replays(options):
    hole = mixed()
    picture = stained(slope(SMALL), hole)
    result = fill(picture, hole, jobs=1, **options)
    copied = result.source_map[..., 0] >= 0
    assert copied[hole].all()
    assert not through(result.source_map, hole)[copied].any()
    assert abs(result.image.astype(int) - slope(SMALL)).max() < 60
    if options.get("level"):
        assert np.array_equal(copied, hole)
        assert abs(result.image.astype(int) - slope(SMALL))[hole].mean() < 3
    quiltcli.save_plan(result.plan, file := io.BytesIO())
    level = options.get("level", False)
    assert np.array_equal(
        quiltcli.render(quiltcli.load_plan(file), picture, level=level), result.image
    )


def test_a_long_wide_scratch_is_filled_in_pieces_that_continue_each_other():
    hole = line(LARGE, 26)
    assert max(part.turn for part in parts_of(hole)) > 0
    picture = stained(slope(LARGE), hole)
    image = fill(picture, hole, level=True, jobs=1).image
    assert np.array_equal(picture, stained(slope(LARGE), hole))
    assert abs(image.astype(int) - slope(LARGE)).max() < 12


def test_the_pixels_do_not_depend_on_the_workers_and_progress_only_rises():
    shares = []
    with Runner(2, lambda placed, total: shares.append(placed / total)) as runner:
        on_two = fill(slope(SMALL), mixed(), runner=runner).image
    assert np.array_equal(on_two, fill(slope(SMALL), mixed(), jobs=1).image)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_dense_dust_is_filled_better_than_by_a_neighbouring_pixel():
    photo = load(SAMPLES / "coffee.jpg")[20:90, 200:290].astype(int)
    hole = noise(70, 90) < 21
    image = fill(stained(photo.astype(np.uint8), hole), hole, level=True).image
    assert abs(image - photo)[hole].mean() < abs(np.diff(photo, axis=0)).mean()


def test_parts_with_and_without_a_lattice_share_one_atlas():
    wall = bond((200, 240), 18, 46)[0]
    hole = disc(SMALL, (100, 120), 24) | specks(SMALL, 4, 3)
    result = fill(stained(wall, hole), hole, flip=True, rotate=True)
    copied = result.source_map[..., 0] >= 0
    assert not through(result.source_map, hole)[copied].any()
    assert np.mean(abs(result.image.astype(int) - wall).max(axis=2)[hole] > 70) < 0.03


def test_every_map_of_a_material_is_filled_and_the_sample_mask_holds():
    maps = {"color": texture(side=128), "height": hills(256)}
    hole = disc((128, 128), (40, 40), 16) | specks((128, 128), 9, 2)
    usable = np.broadcast_to(np.arange(128) < 90, (128, 128))
    large_hole = hole.repeat(2, 0).repeat(2, 1)
    broken = {"color": stained(maps["color"], hole), "height": maps["height"] * ~large_hole}
    result = quiltcli.fill_material(broken, hole, sample_mask=usable)
    assert result.source_map[hole][:, 2].max() < 90
    assert np.array_equal(result.maps["height"][~large_hole], maps["height"][~large_hole])
    assert result.maps["height"].min() > maps["height"].min() / 2


def test_specks_in_a_tile_are_filled_and_one_on_its_edge_wraps():
    tile = quiltcli.synthesize(texture(side=256), size=(160, 160), tile=True).image
    hole = np.roll(disc((160, 160), (80, 80), 6), 80, axis=1) | disc((160, 160), (70, 80), 3)
    result = fill(stained(tile, hole), hole, tile=True, level=True)
    assert result.plan.wrap == (True, True)
    assert np.array_equal(result.source_map[..., 0] >= 0, hole)
    assert step(result.image[75:86, 0], result.image[75:86, -1]) < 1.5 * usual_step(tile)


def test_transparent_specks_leave_no_transparency():
    hole = disc((90, 90), (45, 45), 14) | specks((90, 90), 12, 2)
    image = fill(np.dstack([texture(side=90), ~hole * np.uint8(255)])).image
    assert (image[..., 3] == 255).all()


@pytest.mark.parametrize("seam", ["watershed", "feather"])
@pytest.mark.parametrize("patch", [(2, 3), (7, 12), (24, 23)])
def test_a_split_plan_renders_the_same(seam, patch):
    plan = fill(texture(), disc((96, 96), (50, 40), 15), patch_size=24, seam=seam).plan
    assert plan.split(patch).patch == patch
    for level in (False, True) if min(patch) > 2 else (False,):
        whole, split = (
            quiltcli.render(each, texture(), level=level) for each in (plan, plan.split(patch))
        )
        assert abs(whole.astype(int) - split).max() <= level


def test_specks_in_enlarged_pixel_art_leave_every_block_whole():
    art = texture(side=30).repeat(8, 0).repeat(8, 1)
    hole = specks((240, 240), 6, 3)
    image = fill(stained(art, hole), hole).image
    assert np.array_equal(image, image[::8, ::8].repeat(8, 0).repeat(8, 1))
