"""Endless materials: any content beside any other, an even tile, and the two maps."""

import io
import pickle
import re
from dataclasses import replace
from functools import cache
from itertools import product

import built
import designs
import numpy as np
import pytest
import walls
from support import download, hills, normals_of, texture

import quiltcli
from quiltcli import OptionError, QuiltError
from quiltcli.exchange import Region
from quiltcli.exchange.shuffle import can_be_shuffled
from quiltcli.layouts.endless import block_count
from quiltcli.raster._membrane import membrane
from quiltcli.rendering.endless.laying import picks


def stained(side=192):
    """Grain under broad stains, over broad hills. Both tile."""
    tones = 120 + 18 * built.clouds(side, 90, 90) + 12 * built.clouds(side, 4, 4, seed=1)
    height = 32000 + 4000 * built.clouds(side, 90, 90, seed=2) + 900 * built.clouds(side, 6, 6, 3)
    return {"color": (tones[..., None] * (1, 0.8, 0.6)).astype("u1"), "height": height.astype("u2")}


def crop():
    return {"color": texture(side=128), "height": hills(128), "normal": normals_of(hills(128))}


SURFACES = {
    "ground": stained,
    "stones": lambda: download("paving", 2),
    "roof": lambda: download("roof"),
    "boards": lambda: built.as_material(built.boards()),
    "slabs": lambda: built.as_material(built.floor(built.random_tones(4), 48)),
    "herringbone": lambda: walls.material(walls.herringbone()),
    "crop": crop,
}


@cache
def endless(name, ratio=2, **options):
    return quiltcli.grow_material(SURFACES[name](), ratio, endless=True, jobs=1, **options)


def blocks_of(tile, count=2):
    """The blocks, as (count * count, rows, columns, channels)."""
    rows, columns = tile.shape[0] // count, tile.shape[1] // count
    parts = np.atleast_3d(tile).reshape(count, rows, count, columns, -1).swapaxes(1, 2)
    return parts.reshape(count * count, rows, columns, -1).astype(float)


def coarse(picture, count):
    """The mean of each of so many squares a side."""
    return blocks_of(picture, count).mean(axis=(1, 2, 3)).reshape(count, count)


def borders(shuffle):
    steps = [
        (shuffle != np.roll(shuffle, by, axis)).any(axis=2) for by in (1, -1) for axis in (0, 1)
    ]
    return np.any(steps, axis=0)


@pytest.mark.parametrize("name", SURFACES)
def test_all_blocks_agree_on_the_regions_borders_and_differ_within(name):
    material = endless(name)
    assert material.settings["blocks"] == 2
    assert material.settings["renewed"] > 0.5
    for key in ("color", "height"):
        spread = np.ptp(blocks_of(material.maps[key]), axis=0).max(axis=2)
        # The gamut and a plateau may each hold back a few pixels.
        assert (spread[borders(material.shuffle)] > 0).mean() < 0.01
        assert (spread > 0).mean() > 0.5


@pytest.mark.parametrize("options", [{"flip": True}, {"rotate": True}, {"patch_size": 40}])
def test_so_they_do_with_turned_contents_and_other_cells(options):
    material = endless("ground", 3, **options)
    spread = np.ptp(blocks_of(material.maps["height"], 3), axis=0)
    assert not spread[borders(material.shuffle)].any()


@pytest.mark.parametrize("name", SURFACES)
def test_a_shuffled_height_has_no_cliff(name):
    material = endless(name)
    tile = material.maps["height"]
    laid = material.lay(tuple(2 * side for side in tile.shape[::-1]), "height")
    assert (laid != np.tile(tile, (2, 2))).mean() > 0.3
    for axis in (0, 1):
        own = abs(np.roll(tile, 1, axis).astype(float) - tile).max()
        assert abs(np.diff(laid.astype(float), axis=axis)).max() <= own


def test_laying_follows_the_published_rule_pixel_for_pixel():
    material = endless("stones", 3)
    tile, shuffle = material.maps["height"], material.shuffle
    side = len(shuffle)
    laid = material.lay((900, 700), "height", corner=(-300, 1000))
    rows, columns = np.arange(1000, 1700), np.arange(-300, 600)
    down, across = picks(material.plan.endless, rows, columns, tile.shape)
    chosen = {}
    for y, x in np.random.default_rng(0).integers((700, 900), size=(3000, 2)):
        row, column = rows[y], columns[x]
        number, green, blue = shuffle[row % side, column % side] / 255
        home = np.floor((row + 0.5) / side + blue / 2), np.floor((column + 0.5) / side + green / 2)
        pick = chosen.setdefault((home, number), (down[y, x], across[y, x]))
        assert laid[y, x] == tile[(row + pick[0] * side) % 1536, (column + pick[1] * side) % 1536]
    assert len(set(chosen.values())) == 9


def test_picks_are_even_and_do_not_recur():
    plan = endless("stones").plan.endless
    lines = np.arange(-60, 60) * 512 + 200  # one pixel of each block
    down, across = picks(plan, lines, lines, (1024, 1024))
    chosen = 2 * down + across
    assert abs(np.bincount(chosen.ravel()) / chosen.size - 0.25).max() < 0.02
    for shift in [(0, 1), (1, 0), (1, 1), (0, 2), (2, 0), (16, 16)]:
        assert abs((chosen == np.roll(chosen, shift, (0, 1))).mean() - 0.25) < 0.02


def test_parts_of_the_plane_join():
    material = endless("ground")
    whole = material.lay((500, 300), corner=(-100, -50))
    assert np.array_equal(whole[50:, 100:], material.lay((400, 250)))


@pytest.mark.parametrize(
    ("corner", "shape", "expected"),
    [
        ((0, 0), (90, 90), True),
        ((60, 0), (80, 9), True),
        ((50, 0), (60, 9), False),
        ((0, 90), (9, 60), False),
        ((0, 0), (9, 100), False),
    ],
)
def test_a_region_that_crosses_an_edge_reaches_under_half_a_block(corner, shape, expected):
    assert can_be_shuffled(Region(0, corner, shape), (100, 100)) == expected


def test_the_shared_tone_is_evened_and_the_macro_map_gives_it_back():
    sample, material = stained(), endless("ground")
    for key in sample:
        shared = blocks_of(material.maps[key]).mean(axis=0)
        assert coarse(shared, 4).std() < 0.25 * coarse(sample[key], 4).std()
        assert material.maps[key].mean() == pytest.approx(sample[key].mean(), rel=0.02)
    far = coarse(material.lay((1536, 1536)), 32)
    assert far.std() == pytest.approx(coarse(sample["color"], 4).std(), rel=0.3)
    assert abs(np.corrcoef(far.ravel(), np.roll(far, 8, 1).ravel())[0, 1]) < 0.3


def test_the_macro_map_wraps_and_has_the_hue_of_the_stains():
    sample = stained()
    sample["color"][..., 2] = 90
    macro = quiltcli.grow_material(sample, endless=True).macro.astype(float)
    assert macro[..., 0].std() > 2 * macro[..., 2].std()
    assert abs(macro[0] - macro[-1]).mean() < 1.5 * abs(np.diff(macro, axis=0)).mean()


def worn_chequer():
    """Not drawn: its faces are as rough as a photograph's."""
    tones = 90 + 70 * np.roll(designs.chequer(square=96), 24, (0, 1)) + 12 * built.clouds(192, 3, 3)
    return np.dstack([tones] * 3).astype("u1")


def embers():
    return (25 * np.exp(built.clouds(192, 40, 40)).clip(0, 10)[..., None] * (1, 0.5, 0.1)).astype(
        "u1"
    )


def plaid():
    waves = np.sin(np.arange(192) * 2 * np.pi / 48)
    lines = np.arange(192) % 48 < 3
    tones = 120 + 20 * (waves + waves[:, None]) - 30 * lines + 10 * built.clouds(192, 3, 3)
    return np.dstack([tones] * 3).astype("u1")


@pytest.mark.parametrize(
    "design", [lambda: designs.printed(designs.medallion()), worn_chequer, plaid]
)
def test_a_design_keeps_its_own_tones(design):
    sample = design()
    material = quiltcli.grow_material({"color": sample}, endless=True)
    assert (material.macro == 128).all()
    expected = np.tile(coarse(sample, 8), (2, 2))
    assert abs(coarse(material.lay((384, 384)), 16) - expected).max() < 0.4 * expected.std()


def test_a_tone_too_bold_for_the_macro_map_stays():
    material = quiltcli.grow_material({"color": embers()}, endless=True)
    assert (material.macro == 128).all()
    assert material.image.std() > 0.8 * embers().std()


def test_faint_stains_are_not_taken_for_a_design():
    sample = (100.4 + 0.8 * built.clouds(192, 90, 90) + 6 * built.clouds(192, 1, 1)).astype("u1")
    assert quiltcli.grow_material({"color": sample}, endless=True).plan.endless.evens_colour


def test_a_lake_stays_level():
    sample = stained()
    sample["height"] = np.maximum(sample["height"], 30000)
    height = quiltcli.grow_material(sample, endless=True).maps["height"]
    assert height.min() == 30000
    assert (height == 30000).mean() > 0.7 * (sample["height"] == 30000).mean()


def test_without_levelling_every_value_is_the_sample_s():
    material = endless("ground", level=False)
    origins = material.source_map
    assert np.array_equal(material.image, stained()["color"][origins[..., 1], origins[..., 2]])
    assert (material.macro == 128).all()


def test_floats_voids_and_alpha_come_through():
    sample = stained()
    height = sample["height"].astype("f4") / 100
    height[20:24, 30:34] = np.nan
    colour = np.dstack([(sample["color"] / 255) ** 2.2, np.ones((192, 192))]).astype("f4")
    material = quiltcli.grow_material({"color": colour, "height": height}, endless=True)
    assert np.isnan(material.maps["height"]).mean() < 0.002
    assert np.nanmean(material.maps["height"]) == pytest.approx(np.nanmean(height), rel=0.02)
    laid = material.lay((300, 200))
    assert laid.dtype == "f4"
    assert (laid[..., 3] == 1).all()
    assert material.macro.std() == pytest.approx(endless("ground").macro.std(), rel=0.2)


def test_maps_of_two_resolutions_are_laid_alike():
    sample = stained()
    sample["roughness"] = sample["color"][..., 0].repeat(2, 0).repeat(2, 1)
    sample["ao"] = sample["color"][..., 0]
    material = quiltcli.grow_material(sample, endless=True, level=False)
    assert np.array_equal(
        material.lay((800, 800), "roughness")[::2, ::2], material.lay((400, 400), "ao")
    )


def test_a_terrain_loses_its_shared_edge_also_in_a_replay():
    maps = {"height": np.pad(stained(128)["height"], (0, 1), "wrap")}
    material = quiltcli.grow_material(maps, endless=True)
    assert material.image.shape == (256, 256)
    assert np.array_equal(quiltcli.render_material(material.plan, maps).image, material.image)


@pytest.mark.parametrize(("size", "blocks"), [((600, 300), 3), ((200, 200), 2), ((768, 768), 4)])
def test_a_size_is_divided_into_whole_blocks(size, blocks):
    material = quiltcli.grow_material(stained(), size=size, endless=True)
    assert material.image.shape[1::-1] == size
    assert material.settings["blocks"] == blocks
    assert material.shuffle.shape[1::-1] == (size[0] // blocks, size[1] // blocks)


def test_the_size_that_an_error_names_is_accepted():
    for own, side in product((9, 200, 300), range(5, 1400)):
        try:
            block_count((own, own), (side, side))
        except OptionError as error:
            advised = int(re.search(r"size=\((\d+)", str(error))[1])
            assert advised % block_count((own, own), (advised, advised)) == 0


def test_a_smaller_map_has_whole_blocks_too():
    maps = download("paving") | {"height": download("paving", 8)["height"]}
    material = quiltcli.grow_material(maps, 3, endless=True, scale=0.7)
    assert len(material.maps["height"]) % 3 == 0


@pytest.mark.parametrize("name", ["ground", "stones", "crop"])
def test_a_result_can_be_sent_to_another_process(name):
    material = endless(name)
    again = pickle.loads(pickle.dumps(material))
    assert np.array_equal(again.seam_errors, material.seam_errors)
    assert np.array_equal(again.lay((90, 90)), material.lay((90, 90)))


def saved(plan):
    file = io.BytesIO()
    quiltcli.save_plan(plan, file)
    return file


@pytest.mark.parametrize("name", ["ground", "stones", "crop"])
def test_a_saved_plan_and_any_number_of_workers_give_the_same(name):
    first = endless(name)
    replayed = quiltcli.render_material(quiltcli.load_plan(saved(first.plan)), SURFACES[name]())
    for again in (replayed, quiltcli.grow_material(SURFACES[name](), endless=True, jobs=2)):
        assert all(np.array_equal(again.maps[key], first.maps[key]) for key in first.maps)
        assert np.array_equal(again.shuffle, first.shuffle)
        assert np.array_equal(again.macro, first.macro)


@pytest.mark.parametrize("change", [{"blocks": 0}, {"blocks": 5}, {"seed": -1}])
def test_a_damaged_plan_is_refused(change):
    plan = endless("ground").plan
    with pytest.raises(QuiltError, match="damaged"):
        quiltcli.load_plan(saved(replace(plan, endless=plan.endless._replace(**change))))


def test_only_an_endless_material_s_own_maps_can_be_laid():
    plain = quiltcli.grow_material({"color": texture(side=48)})
    assert plain.shuffle is None
    with pytest.raises(OptionError, match="endless=True"):
        plain.lay((10, 10))
    with pytest.raises(OptionError, match="color, height"):
        endless("ground").lay((10, 10), "gloss")


@pytest.mark.parametrize("reach", [3, 12, 1000])
def test_the_membrane_is_near_the_exact_solution(reach):
    y, x = np.indices((41, 58))
    mask = np.hypot((y - 20) / 20.5, (x - 28) / 28.5) < 1
    around = [np.roll(np.pad(mask, 1), by, axis)[1:-1, 1:-1] for by in (1, -1) for axis in (0, 1)]
    free = mask & np.all(around, axis=0)
    wanted = 10 + 8 * np.sin(x / 9 + y / 5) + np.random.default_rng(0).normal(0, 2, mask.shape)
    exact = np.where(mask & ~free, wanted, 0)
    for _ in range(4000):
        sums = sum(np.roll(exact, by, axis) for by in (1, -1) for axis in (0, 1))
        exact[free] = sums[free] / (4 + reach**-2)
    pinned = np.flatnonzero(mask & ~free)
    field = membrane(mask.view("u1"), pinned, wanted.flat[pinned].astype("f4"), reach**-2)
    assert np.allclose(field[~free], exact[~free])
    assert abs(field - exact).max() < 0.15 * exact.max()  # one pass, and no iteration
