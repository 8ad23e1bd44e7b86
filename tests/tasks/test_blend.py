"""`blend_materials`: where OVER goes, how the heights meet, and how its maps are converted."""

import numpy as np
import pytest
import walls
from support import hills, noise, normals_of, texture, usual_step

import quiltcli
from quiltcli.blending.layer import Layer
from quiltcli.maps.digits import as_digits, as_number
from quiltcli.maps.srgb import to_linear
from quiltcli.raster.planes import blurred, resized

SIZE = 192, 192
GROUND = hills(seed=1, size=14)
SOIL = hills(seed=2, size=9)
BASE = {
    "color": texture("rock"),
    "height": GROUND,
    "normal_gl": normals_of(GROUND),
    "roughness": texture("gravel"),
}
# Its height is in another unit than BASE's, and far above it.
OVER = {
    "color": texture("leaves"),
    "height": SOIL // 2 + 30000,
    "normal_gl": normals_of(SOIL),
    "roughness": texture("brick"),
}


def blend(base=BASE, over=OVER, ratio=None, **arguments):
    if "mask" not in arguments:
        arguments.setdefault("amount", 0.4)
    return quiltcli.blend_materials(base, over, ratio, jobs=1, **arguments)


def grown(maps, **arguments):
    return quiltcli.grow_material(maps, size=SIZE, jobs=1, **arguments).maps


def without(maps, *names):
    return {name: image for name, image in maps.items() if name not in names}


def green_flipped(normal):
    return normal ^ np.array([0, 255, 0], np.uint8)


def gap(a, b):
    return abs(a.astype(float) - b).max()


def disagreement(height, normal):
    return np.square(normals_of(height)[..., :2].astype(float) - normal[..., :2]).mean() ** 0.5


def edge_step(image, weights):
    crossed = np.diff(weights > 127, axis=1)
    return abs(np.diff(image.astype(float), axis=1))[crossed].mean()


@pytest.fixture(scope="module")
def usual():
    return blend()


@pytest.fixture(scope="module")
def alone():
    return grown(BASE), grown(OVER)


@pytest.mark.parametrize("amount", [0, 0.1, 0.75, 1])
def test_the_amount_is_the_share_that_is_covered(amount):
    weights = blend(amount=amount).weights
    assert weights.mean() / 255 == pytest.approx(amount, abs=0.02 if amount % 1 else 0)


@pytest.mark.parametrize("amount", [0.05, 0.2, 0.85])
def test_the_finest_grain_is_covered_by_the_amount_too(amount):
    weights = blend({"height": noise(96, 96)}, ratio=1, amount=amount).weights
    assert weights.mean() / 255 == pytest.approx(amount, abs=0.02)


def test_flat_pictures_are_covered_by_the_amount_too_and_in_patches():
    flat = np.zeros((64, 64, 3), np.uint8)
    weights = blend({"color": flat}, {"color": flat + 200}).weights
    assert weights.mean() / 255 == pytest.approx(0.4, abs=0.02)
    assert np.isin(weights, (0, 255)).mean() > 0.7


@pytest.mark.parametrize("kept", ["height", "normal_gl", "color"])
def test_low_places_are_covered_first_whichever_map_tells_them(kept):
    maps = BASE | {"color": (GROUND >> 8).astype(np.uint8)}
    weights = blend({kept: maps[kept]}, ratio=1, tile=False).weights / 255
    ranks = GROUND.argsort(axis=None).argsort().reshape(GROUND.shape) / GROUND.size
    assert np.average(ranks, weights=weights) < 0.36


def test_a_blank_height_gives_way_to_the_normals():
    blank = blend(BASE | {"height": GROUND * 0}, ratio=1)
    assert np.array_equal(blank.weights, blend(without(BASE, "height"), ratio=1).weights)


def test_a_mask_s_greys_are_shares_and_the_amount_multiplies_them():
    ramp = np.linspace(0, 1, 40)[None].repeat(7, axis=0)
    weights = blend(mask=ramp, amount=0.8, tile=False, size=(384, 384)).weights / 255
    quarters = weights.mean(axis=0).reshape(4, -1).mean(axis=1)
    assert quarters == pytest.approx([0.1, 0.3, 0.5, 0.7], abs=0.06)


@pytest.mark.parametrize("tile", [True, False])
def test_a_hard_edge_becomes_a_band_as_wide_as_the_softness(tile):
    right_half = np.arange(192)[None].repeat(192, axis=0) >= 96
    columns = blend(mask=right_half, softness=60, tile=tile).weights.mean(axis=0) / 255
    assert not columns[35:61].any() and (columns[131:157] == 1).all()
    assert columns[81:90].mean() > 0.05 and columns[102:111].mean() < 0.95
    assert (columns[:8].mean() > 0.1) == tile  # the wrap is an edge only if it is crossed


def test_a_transparent_mask_is_black_and_is_noted():
    result = blend(mask=np.full((8, 8, 2), (255, 0), np.uint8))
    assert not result.weights.any()
    assert "nothing is covered" in result.notes[-1]


def test_each_side_is_what_it_would_be_alone(usual, alone):
    below, above = alone
    bare, covered = usual.weights == 0, usual.weights == 255
    assert min(bare.mean(), covered.mean()) > 0.15
    for name in BASE:
        assert np.array_equal(usual.maps[name][bare], below[name][bare])
    share = usual.weights / 255
    mixed = below["roughness"] * (1 - share) + above["roughness"] * share
    assert gap(usual.maps["roughness"], mixed) <= 0.5
    assert np.array_equal(usual.image[covered], above["color"][covered])


def test_the_height_has_no_cliff_and_tiles(usual):
    height = usual.maps["height"]
    rougher = max(usual_step(BASE["height"]), usual_step(OVER["height"]))
    assert edge_step(height, usual.weights) < 2 * rougher
    assert abs(height[0].astype(float) - height[-1]).mean() < 2 * rougher
    assert abs(height[:, 0].astype(float) - height[:, -1]).mean() < 2 * rougher


@pytest.mark.parametrize("lacking", [(), ("height",), ("normal_gl",), ("height", "normal_gl")])
def test_the_normals_agree_with_the_height(alone, lacking):
    result = blend(over=without(OVER, *lacking))
    below, above = alone
    own = disagreement(below["height"], below["normal_gl"])
    overs = disagreement(above["height"] * 2.0, above["normal_gl"])
    assert disagreement(result.maps["height"], result.maps["normal_gl"]) < max(own, overs)
    lengths = np.linalg.norm(result.maps["normal_gl"] / 127.5 - 1, axis=2)
    assert gap(lengths, 1) < 0.02


def test_a_tall_height_is_made_to_fit_a_low_one():
    low = GROUND // 4 - GROUND.min() // 4 + 500
    result = blend({"height": low}, {"height": SOIL}, amount=0.9)
    assert (result.maps["height"] == 0).mean() < 0.02


@pytest.mark.parametrize("form", ["metres", "digits", "alpha", "half size"])
def test_heights_in_other_forms_have_no_cliff(form):
    name, image, read = {
        "metres": ("height", GROUND / np.float32(10) - 900, lambda image: (image + 900) * 10),
        "digits": (
            "height",
            as_digits(GROUND[..., None] / 65536, 3),
            lambda image: as_number(image, 3)[..., 0] * 65536,
        ),
        "alpha": (
            "normal_height",
            np.dstack([normals_of(GROUND), (GROUND >> 8).astype(np.uint8)]),
            lambda image: image[..., 3] * 256.0,
        ),
        "half size": ("height", GROUND[::2, ::2], lambda image: image.repeat(2, 0).repeat(2, 1)),
    }[form]
    result = blend({"color": BASE["color"], name: image})
    assert result.maps[name].dtype == image.dtype and len(result.maps[name]) == 2 * len(image)
    assert edge_step(read(result.maps[name]), result.weights) < 2 * usual_step(GROUND)


def test_directx_and_gloss_give_the_same_surface(usual):
    other = without(OVER, "normal_gl", "roughness")
    other |= {"normal_dx": green_flipped(OVER["normal_gl"]), "gloss": 255 - OVER["roughness"]}
    result = blend(over=other)
    assert not any("has no" in note for note in result.notes)
    for name in BASE:
        assert gap(result.maps[name], usual.maps[name]) <= 1


def test_the_result_has_base_s_convention_of_normals(usual):
    base = without(BASE, "normal_gl") | {"normal_dx": green_flipped(BASE["normal_gl"])}
    flipped = green_flipped(blend(base).maps["normal_dx"])
    assert gap(flipped, usual.maps["normal_gl"]) <= 1


@pytest.mark.parametrize(("own", "over"), [((128, 128), (186, 170)), ((186, 170), (128, 128))])
def test_flat_normals_stay_flat_where_either_map_leans(own, over):
    result = blend(constants(normal_gl=(*own, 255)), constants(normal_gl=(*over, 255)), amount=1)
    assert gap(result.maps["normal_gl"][..., :2], own) <= 1


def test_a_leaning_map_gives_the_same_surface_in_both_conventions():
    leaning = normals_of(SOIL + np.arange(96)[:, None] * 900.0)
    results = [
        blend(over={"color": OVER["color"], "height": SOIL, name: normal}, level=False)
        for name, normal in {"normal_gl": leaning, "normal_dx": green_flipped(leaning)}.items()
    ]
    assert gap(*(each.maps["normal_gl"] for each in results)) <= 1


def test_pieces_are_insisted_on_only_in_base():
    wall = walls.material(walls.LAYOUTS["running"]())
    settings = blend(wall, {"color": texture()}, size=(384, 384), pieces=True).settings
    assert (settings["base"]["layout"], settings["over"]["layout"]) == ("pieces", "patches")


def constants(**levels):
    """Flat maps of these 8-bit values, with a colour."""
    maps = {name: np.full((48, 48, np.size(v)), v, np.uint8) for name, v in levels.items()}
    return maps | {"color": texture(side=48)}


@pytest.mark.parametrize(
    ("name", "own", "over", "expected"),
    [
        ("orm", (1, 2, 3), {"ao": 200, "gloss": 55, "metallic": 90}, (200, 200, 90)),
        ("orm", (1, 2, 3), {"roughness": 70}, (255, 70, 0)),
        ("roughness", 9, {"arm": (200, 70, 90)}, 70),
        ("roughness", (9, 9, 9), {}, (128, 128, 128)),
        ("MaskMap", (1, 2, 3, 4), {"orm": (200, 70, 90)}, (90, 200, 3, 185)),
        ("gloss", 9, {"metallicRoughness": (0, 70, 90)}, 185),
        ("metallic_smoothness", (1, 1, 1, 2), {"orm": (200, 70, 90)}, (90, 90, 90, 185)),
        ("specular", 9, {"spec": 70, "cavity": 30}, 70),
        ("specular", 9, {"cavity": 30}, 9),
        ("emissive", (250, 90, 9), {}, (0, 0, 0)),
    ],
)
def test_channels_are_matched_by_what_they_hold(name, own, over, expected):
    result = blend(constants(**{name: own}), constants(**over), 0.5, amount=1)
    assert (result.maps[name] == expected).all()


def test_notes_name_what_either_side_lacks():
    notes = " ".join(blend(constants(orm=(1, 2, 3)), constants(gloss=5, ao=5, cavity=5)).notes)
    assert "OVER has no metallic map" in notes and "OVER's cavity" in notes
    assert "roughness" not in notes and "gloss" not in notes


def test_depth_and_colour_space_are_converted():
    base = constants(roughness=9)
    base = {"color": to_linear(base["color"]), "roughness": base["roughness"] * np.uint16(257)}
    over = constants(roughness=100) | {"color": np.full((48, 48, 3), 128, np.uint8)}
    maps = blend(base, over, amount=1).maps
    assert maps["color"].dtype == np.float32 and gap(maps["color"], 0.2159) < 1e-3
    assert (maps["roughness"] == 25700).all()


def test_a_grey_picture_takes_colours():
    result = blend({"color": texture("gravel")}, {"color": texture()}, ratio=1)
    bare = result.weights == 0
    assert result.image.shape == (96, 96, 3)
    assert (result.image[bare] == texture("gravel")[bare, None]).all()


def test_base_shows_through_a_transparent_over():
    alpha = np.where(SOIL > 32768, 255, 0).astype(np.uint8)
    over = {"color": np.dstack([texture(), alpha])}
    weights = blend(over=over, amount=1).weights
    assert np.array_equal(weights, grown(over)["color"][..., 3])


def test_labels_and_codes_are_never_mixed():
    levels = (GROUND > 30000).astype(np.uint8) + (GROUND > 36000)
    base = BASE | {"id": levels * np.uint16(10) + 300, "mask": levels * 100}
    over = OVER | {"id": (SOIL[::2, ::2] > 32768) * np.uint8(4) + 3, "mask": noise(96, 96) * 0 + 50}
    maps = blend(base, over).maps
    assert set(np.unique(maps["id"])) == {3, 7, 300, 310, 320}
    assert set(np.unique(maps["mask"])) == {0, 50, 100, 200}


def test_at_ratio_1_base_is_kept_and_one_that_does_not_tile_is_noted(usual):
    before = {name: image.copy() for name, image in usual.maps.items()}
    again = blend(usual.maps, ratio=1, seed=1)
    bare = again.weights == 0
    for name, image in before.items():
        assert np.array_equal(usual.maps[name], image)
        assert np.array_equal(again.maps[name][bare], image[bare])
    assert not any("does not tile" in note for note in again.notes)
    crop = {"height": GROUND}
    assert any("does not tile" in note for note in blend(crop, ratio=1).notes)
    assert not any("does not tile" in note for note in blend(crop, ratio=1, tile=False).notes)


def test_each_map_is_rendered_once_and_none_that_is_left_out(monkeypatch):
    rendered = []
    start = Layer.__init__

    def counting(self, maps, render, **arguments):
        start(self, maps, lambda each: rendered.append(each.name) or render(each), **arguments)

    monkeypatch.setattr(Layer, "__init__", counting)
    blend(constants(ao=1, gloss=2), constants(orm=(1, 2, 3), cavity=4))
    assert sorted(rendered) == ["ao", "color", "color", "gloss", "orm"]


def test_progress_is_reported_for_both_growths():
    shares = []
    with quiltcli.Runner(1, lambda placed, total: shares.append(placed / total)) as runner:
        blend({"height": GROUND}, {"height": SOIL}, runner=runner)
    assert (np.diff(shares) < -0.5).sum() >= 1 and shares[-1] == 1


def test_workers_do_not_change_the_pixels(usual):
    shared = quiltcli.blend_materials(BASE, OVER, amount=0.4, jobs=2)
    assert all(np.array_equal(shared.maps[name], usual.maps[name]) for name in BASE)


@pytest.mark.parametrize("size", [(1, 1), (3, 70), (517, 531)])
def test_odd_sizes_work(size):
    heights = {"height": GROUND}, {"height": SOIL}
    assert blend(*heights, size=size, mask=noise(5, 900)).image.shape == size[::-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"amount": None}, "Say how much"),
        ({"amount": float("nan")}, "amount=nan is out of range"),
        ({"softness": -1}, "softness=-1 is out of range"),
        ({"mask": np.zeros(4)}, "Cannot use the mask"),
        ({"start": (0, 0)}, "start is for one sample"),
        ({"keep_palette": True}, "makes new colours"),
        ({"roles": {"bumps": "height"}}, "bumps has a role, but is none of the maps"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(quiltcli.OptionError, match=message):
        blend(**arguments)


def test_planes_keep_a_level_when_resized_and_wrap_when_blurred():
    level = resized(np.full((37, 11), 5, np.float32), (10, 30), (True, False))
    assert level.shape == (10, 30) and gap(level, 5) < 1e-5
    plane = noise(40, 40).astype(np.float32)
    moved = blurred(np.roll(plane, 7, axis=0), 12, (True, False))
    assert np.array_equal(moved, np.roll(blurred(plane, 12, (True, False)), 7, axis=0))


@pytest.mark.parametrize(("tile", "expected"), [(True, 1), ("x", 0), (False, 0)])
def test_a_path_that_does_not_meet_itself_at_the_wrap_gets_a_note(tile, expected):
    rows, columns = np.ogrid[:64, :64]
    path = abs(columns - 16 - rows / 2) < 6
    pictures = {"colour": texture(side=48)}, {"colour": texture("gravel", 48)}
    notes = quiltcli.blend_materials(*pictures, mask=path, tile=tile, jobs=1).notes
    assert sum("top and bottom differ" in note for note in notes) == expected
    assert not any("left and right" in note for note in notes)
