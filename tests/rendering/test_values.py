"""Values keep their meaning: what is flat, hidden, coded or points somewhere."""

import numpy as np
import pytest
from support import (
    SAMPLES,
    agreement,
    cliff,
    disc,
    hills,
    load,
    noise,
    normals_of,
    texture,
    through,
)

import quiltcli
from quiltcli.maps.material import channel_with_role
from quiltcli.maps.names import parse_names
from quiltcli.maps.normals import NormalEncoding
from quiltcli.maps.reading import material_set
from quiltcli.raster.arrays import MIRROR_X, dilate
from quiltcli.raster.bleeding import bleed
from quiltcli.raster.pixels import full_scale, quantise

HEIGHT = hills()
SPOTS = hills(seed=1) > 35000
SOIL = texture("clay")
MAGENTA = 255, 0, 255
TURNED = {"flip": True, "rotate": True}
MIXING = [{}, {"scale": 0.75}, {"scale": 0.75, "level": False}, {"seam": "feather", "level": False}]


def grown(maps, **options):
    return quiltcli.grow_material(maps, **{"ratio": 1.5, "jobs": 1, "patch_size": 28, **options})


def replayed(plan, maps, **options):
    return quiltcli.render_material(plan, maps, **options).maps


def painted(image, area, value):
    image = image.copy()
    image[area] = value
    return image


def soft_mask(seed):
    return ((hills(seed=seed) - 32768.0) / 20 + 100).clip(0, 255).astype(np.uint8)


def paving(side=512):
    """The sample download's maps, by role, and reduced."""
    stride = 1024 // side
    files = {"colour": "*diff*", "height": "*disp*", "normal": "*nor*"}
    found = {role: next((SAMPLES / "paving").glob(pattern)) for role, pattern in files.items()}
    return {role: load(path)[::stride, ::stride] for role, path in found.items()}


# What is flat


@pytest.mark.parametrize("as_float", [False, True])
def test_water_stays_level_and_the_land_has_no_cliff(as_float):
    lake = np.maximum(HEIGHT, 29000)
    lake = lake / np.float32(65535) if as_float else lake
    result = grown({"colour": SOIL, "height": lake})
    height = result.maps["height"]
    copied = through(result.source_map, lake)
    assert (height[copied == lake.min()] == lake.min()).all()
    assert height.min() == lake.min()
    assert cliff(height, result.source_map) < 1.2 < cliff(copied, result.source_map)


def test_scaling_digs_nothing_below_the_water():
    lake = np.maximum(HEIGHT, 29000)
    assert grown({"height": lake}, scale=1.5).maps["height"].min() == 29000


def test_a_mountain_lake_stays_level_and_leaves_no_terrace_elsewhere():
    pond = disc((192, 192), (40, 40), 12)
    land = hills(192)
    level = int(np.median(land))
    height = painted(land, pond, level)
    result = grown({"colour": texture("clay", 192), "height": height}, ratio=1.5)
    levelled = result.maps["height"]
    assert (levelled[through(result.source_map, pond)] == level).all()
    elsewhere = ~dilate(through(result.source_map, pond), (40, 40), (True, True))
    assert (levelled[elsewhere] == level).mean() < 0.002


def test_black_emission_and_the_ends_of_a_soft_mask_stay():
    metal = soft_mask(2)
    glow = (soft_mask(3)[..., None] * [0.2, 1, 0.8]).astype(np.uint8)
    result = grown({"colour": SOIL, "metalness": metal, "emission": glow})
    copied = through(result.source_map, metal)
    ends = (copied == 0) | (copied == 255)
    assert np.array_equal(result.maps["metalness"][ends], copied[ends])
    assert not np.array_equal(result.maps["metalness"], copied)
    assert not result.maps["emission"][~through(result.source_map, glow).any(axis=2)].any()


def test_a_slope_that_is_flat_only_by_rounding_has_no_plateau():
    gentle = (hills(size=40) >> 12).astype(np.uint8) + 100
    for height in gentle, (hills(size=24) >> 10).astype(np.uint8) * 4:
        (each,) = material_set({"height": height}, None, quiltcli.Options()).maps
        assert each.meaning.plateaus == ()


# What is hidden


@pytest.mark.parametrize("options", MIXING)
@pytest.mark.parametrize("key", [MAGENTA, (0, 250, 250)])
def test_a_colour_key_stays_exact_and_tints_nothing(key, options):
    result = grown({"colour": painted(SOIL, SPOTS, key)}, **options)
    keyed = through(result.source_map, SPOTS)
    assert (result.image[keyed] == key).all()
    other = replayed(result.plan, {"colour": painted(SOIL, SPOTS, (0, 0, 255))}, level=True)
    if options.get("level", True):
        assert np.array_equal(other["colour"][~keyed], result.image[~keyed])
    assert abs(result.image[~keyed].astype(int) - key).max(axis=1).min() > 100


@pytest.mark.parametrize("options", [{}, {"delight": True}])
def test_the_soft_edge_of_a_key_tints_nothing(options):
    share = ((hills(seed=1) - 35000.0) / 900).clip(0, 1)[..., None]
    picture = np.rint(SOIL * (1 - share) + share * MAGENTA).astype(np.uint8)
    result = grown({"colour": picture}, **options)
    clean = replayed(result.plan, {"colour": SOIL}, **options)["colour"].astype(int)
    clear = through(result.source_map, share)[..., 0] == 0
    tint = (result.image - clean)[clear] @ np.array([0.5, -1, 0.5])
    assert np.mean(abs(tint) > 10) < 0.01


def test_flat_black_is_no_key_and_keeps_its_soft_edges():
    perforated = painted(SOIL // 2 + 120, SPOTS, 0)
    result = quiltcli.synthesize(perforated, scale=0.7, level=True, jobs=1)
    assert np.mean((result.image > 20) & (result.image < 100)) > 0.02
    assert np.mean(~result.image.any(axis=2)) > 0.2


def test_a_lone_picture_keeps_its_key_too():
    result = quiltcli.synthesize(painted(SOIL, SPOTS, MAGENTA), level=True, jobs=1)
    assert np.array_equal((result.image == MAGENTA).all(axis=2), through(result.source_map, SPOTS))


@pytest.mark.parametrize("options", MIXING)
@pytest.mark.parametrize("opacity", [~SPOTS * np.uint8(255), soft_mask(4)], ids=["hard", "soft"])
def test_what_an_opacity_map_hides_tints_nothing(opacity, options):
    first = {"colour": painted(SOIL, opacity == 0, SOIL[opacity == 0] // 8), "opacity": opacity}
    second = {"colour": painted(SOIL, opacity == 0, ~SOIL[opacity == 0]), "opacity": opacity}
    plan = grown(first, **options).plan
    level = options.get("level", True)
    first = replayed(plan, first, level=level)
    second = replayed(plan, second, level=level)
    shows = first["opacity"] > 16
    assert np.array_equal(first["colour"][shows], second["colour"][shows])


def test_what_an_opacity_map_hides_has_no_say_in_the_choice_of_patches():
    opacity = ~SPOTS * np.uint8(255)
    first = grown({"colour": SOIL, "opacity": opacity})
    second = grown({"colour": painted(SOIL, SPOTS, ~SOIL[SPOTS]), "opacity": opacity})
    assert np.array_equal(first.source_map, second.source_map)


def test_what_a_sample_mask_keeps_out_gives_no_tone():
    islands = np.ones((96, 96), bool)
    islands[44:52] = islands[:, 44:52] = islands[:3] = islands[:, :3] = False
    hole = np.zeros((96, 96), bool)
    hole[24:46, 24:46] = True
    gutters = noise(np.count_nonzero(~islands), 3, levels=40) + np.array([0, 200, 0], np.uint8)
    atlas = painted(SOIL, ~islands, gutters)
    settings = {"sample_mask": islands, "level": True, "patch_size": 16, "jobs": 1}
    for result in quiltcli.fill(atlas, hole, **settings), quiltcli.make_seamless(atlas, **settings):
        new = result.source_map[..., 0] >= 0
        change = result.image.astype(int) - through(result.source_map, atlas)
        assert np.percentile((change[..., 1] - change[..., 0])[new], 99) < 10
        assert np.array_equal(result.image[~new & ~islands], atlas[~new & ~islands])
        assert np.array_equal(result.render(atlas), result.image)
        again = quiltcli.render(result.plan, atlas, level=True, sample_mask=islands)
        assert np.array_equal(again, result.image)


def test_pieces_keep_two_values_of_opacity_and_do_not_spread_a_nan():
    maps = paving()
    maps["opacity"] = (maps["height"] > np.median(maps["height"])).reshape(512, 512, -1)[
        ..., 0
    ] * np.uint8(255)
    maps["height"] = maps["height"].reshape(512, 512, -1)[..., 0] / np.float32(255)
    maps["height"][100::100, 100::100] = np.nan
    result = quiltcli.grow_material(maps, ratio=1.25, pieces=True, jobs=1)
    assert set(np.unique(result.maps["opacity"])) == {0, 255}
    copied = through(result.source_map, maps["height"])
    assert np.isnan(copied).any()
    assert np.array_equal(np.isnan(result.maps["height"]), np.isnan(copied))


def test_bleeding_takes_the_mean_of_the_smallest_square_with_known_pixels():
    image = noise(13, 18, 2)
    unknown = noise(13, 18, seed=1) > 40
    bled = bleed(image, unknown)
    for row, column in np.argwhere(unknown):
        for side in 2, 4, 8, 16, 32:
            top, left = row - row % side, column - column % side
            square = np.s_[top : top + side, left : left + side]
            if not unknown[square].all():
                break
        assert abs(bled[row, column] - image[square][~unknown[square]].mean(axis=0)).max() < 0.51
    assert np.array_equal(bled[~unknown], image[~unknown])


# What is coded


@pytest.mark.parametrize(("digits", "divisor"), [(3, 20), (3, 1), (2, 10)])
def test_a_height_in_digits_is_levelled_as_one_number(digits, divisor):
    number = HEIGHT.astype(np.int64) // divisor + (100_000 if digits == 3 else 0)
    places = 256 ** np.arange(digits)[::-1]
    tiles = np.zeros((96, 96, 3), np.uint8)
    tiles[..., :digits] = number[..., None] // places % 256
    result = grown({"colour": SOIL, "height": tiles})
    grown_number = result.maps["height"][..., :digits] @ places
    assert cliff(grown_number, result.source_map) < 1.2
    assert not result.maps["height"][..., digits:].any()


def test_the_codes_of_lab_pbr_are_never_mixed():
    iron = np.where(SPOTS, 230, noise(96, 96, levels=30))
    glow = np.where(hills(seed=5) > 40000, noise(96, 96, levels=255), 255)
    codes = np.dstack([HEIGHT >> 8, iron, noise(96, 96, levels=60), glow]).astype(np.uint8)
    result = grown({"ore_d": SOIL, "ore_n": normals_of(HEIGHT), "ore_s": codes}, **TURNED)
    assert result.roles["ore_s"] == "data"
    assert np.array_equal(result.maps["ore_s"], through(result.source_map, codes))


@pytest.mark.parametrize("count", [3, 4])
def test_a_lone_map_of_weights_still_sums_to_white(count):
    weights = np.dstack([(hills(seed=seed) / 32768) ** 9 for seed in range(count)])
    splat = np.rint(255 * weights / weights.sum(axis=2, keepdims=True)).astype(np.uint8)
    plan = quiltcli.synthesize(SOIL, jobs=1).plan
    sums = quiltcli.render(plan, splat, level=True).sum(axis=2, dtype=int)
    assert abs(sums - 255).max() <= 2


def test_a_colour_map_is_no_height_for_being_grey():
    maps = paving()
    grey = maps["colour"][..., 1:2].repeat(3, axis=2)
    plan = quiltcli.grow_material({**maps, "colour": grey}, ratio=1, pieces=True, jobs=1).plan
    first = replayed(plan, {"colour": grey})["colour"]
    second = replayed(plan, {"colour": painted(grey, (0, 0, 2), grey[0, 0, 2] + 1)})["colour"]
    assert abs(first.astype(int) - second).max() <= 1


@pytest.mark.parametrize(
    ("word", "channels"),
    [
        ("metallicRoughness", {"roughness": 1, "metallic": 2}),
        ("roughnessMetallic", {"roughness": 1, "metallic": 2}),
        ("MaskMap", {"metallic": 0, "ao": 1, "gloss": 3}),
        ("specularGlossiness", {"gloss": 3}),
        ("RMA", {"roughness": 0, "metallic": 1, "ao": 2}),
    ],
)
def test_a_packed_map_gives_each_role_its_channel(word, channels):
    packed = noise(96, 96, 4)
    names = ["oak_baseColor", f"oak_{word}"]
    assert {name.material for name in parse_names(names)} == {("oak",)}
    maps = material_set(dict(zip(names, [SOIL, packed])), None, quiltcli.Options()).maps
    for role in "roughness", "metallic", "ao", "gloss":
        found = channel_with_role(maps, role)
        if role in channels:
            assert np.array_equal(found[..., 0], packed[..., channels[role]])
        else:
            assert found is None


def test_an_opacity_mask_belongs_to_its_material():
    colour, mask = parse_names(["leaf_Color", "leaf_OpacityMask"])
    assert (mask.material, mask.role) == (colour.material, "opacity")


def test_udim_tile_1024_is_a_tile_like_its_neighbours():
    stems = [f"crate_{role}.{tile}" for tile in (1023, 1024, 1025) for role in ("color", "normal")]
    titles = [name.title for name in parse_names(stems)]
    assert titles == [f"crate_{tile}" for tile in (1023, 1024, 1025) for _ in range(2)]
    assert parse_names(["crate_color_1024", "crate_1001_normal_1024"])[0].tags == ("1024",)


# What points somewhere


@pytest.mark.parametrize("power", [1 / 2.2, 0.75, 1.4])
@pytest.mark.parametrize("green", [1, -1])
def test_a_leaning_normal_map_turns_about_its_own_flat(power, green):
    height = HEIGHT.clip(29000, 36000)
    stored = np.rint(255 * (normals_of(height, green) / 255) ** power).astype(np.uint8)
    flat = (normals_of(height, green) == (128, 128, 255)).all(axis=2)
    name = "normal_gl" if green == 1 else "normal_dx"
    result = grown({"height": height, name: stored}, level=False, **TURNED)
    normal = result.maps[name]
    assert abs(normal[through(result.source_map, flat)].astype(int) - stored[flat][0]).max() <= 3
    assert agreement(result.maps["height"], 255 * (normal / 255) ** (1 / power), green) > 0.85


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_leaning_map_is_mirrored_as_its_decoded_vectors_are(dtype):
    upright = normals_of(HEIGHT.clip(29000, 36000)) / 255
    white = full_scale(np.dtype(dtype))
    stored = quantise(white * upright ** (1 / 2.2), np.dtype(dtype))
    mirrored = NormalEncoding(stored, "opengl").turn(stored, MIRROR_X) / white
    expected = upright[:, ::-1].copy()
    expected[..., 0] = 1 - expected[..., 0]
    assert abs(mirrored**2.2 - expected).max() < 0.02


def test_mirrored_stones_of_the_sample_paving_lean_as_the_others_do():
    maps = paving()
    result = quiltcli.grow_material(maps, ratio=1.25, flip=True, level=False, jobs=1)
    blocks = result.maps["normal"].reshape(8, 80, 8, 80, 3).mean(axis=(1, 3))
    assert abs(blocks - maps["normal"].mean(axis=(0, 1))).max() < 10


@pytest.mark.parametrize("word", ["BentNormal", "bent_normals", "NormalBent", "bent", "bentnrm_dx"])
def test_a_bent_normal_turns_like_the_normal(word):
    green = -1 if word.endswith("dx") else 1
    maps = {"rock_height": HEIGHT, "rock_normal": normals_of(HEIGHT)}
    result = grown({**maps, f"rock_{word}": normals_of(HEIGHT, green)}, **TURNED)
    assert result.roles[f"rock_{word}"] == "data"
    assert agreement(result.maps["rock_height"], result.maps[f"rock_{word}"], green) > 0.9


def uphill(height):
    """The direction in which a height rises, anticlockwise from the right."""
    down, across = np.gradient(height.astype(float))
    return np.arctan2(-down, across)


def test_angles_are_never_mixed():
    angles = ((HEIGHT >> 9).astype(int) - 64).astype(np.uint8)  # around white, which is black
    result = grown({"colour": SOIL, "AnisotropyRotation": angles}, scale=0.8)
    assert np.array_equal(result.maps["AnisotropyRotation"], through(result.source_map, angles))
    assert result.notes == ()


def test_angles_turn_with_their_patch():
    angles = np.rint(uphill(HEIGHT) / (2 * np.pi) % 1 * 255).astype(np.uint8)
    result = grown({"height": HEIGHT, "aniso_angle": angles}, level=False, **TURNED)
    error = result.maps["aniso_angle"] / 255 * 2 * np.pi - uphill(result.maps["height"])
    assert (np.cos(error) > 0.98).mean() > 0.8
    assert any("aniso_angle" in note for note in result.notes)


def test_a_flow_that_runs_one_way_is_mirrored_about_standstill():
    flow = np.dstack([200 + noise(96, 96, levels=9), 124 + noise(96, 96, levels=9), 0 * SPOTS])
    result = grown({"colour": SOIL, "flowmap": flow.astype(np.uint8)}, flip=True, level=False)
    leftwards = np.diff(result.source_map[..., 2], axis=1) == -1
    assert np.median(result.maps["flowmap"][:, 1:, 0][leftwards]) == pytest.approx(51, abs=3)


def test_pixel_art_keeps_its_blocks_under_delight():
    art = (texture(side=32) * np.linspace(0.4, 1, 32)[:, None]).astype(np.uint8)
    image = quiltcli.grow_material({"colour": art.repeat(4, 0).repeat(4, 1)}, delight=True).image
    assert np.array_equal(image, image[::4, ::4].repeat(4, 0).repeat(4, 1))


def test_mud_blended_into_terrain_digits_stays_on_the_ground():
    number = HEIGHT.astype(np.int64) // 100 + 100_000
    places = 256 ** np.arange(3)[::-1]
    base = {"colour": SOIL, "height": (number[..., None] // places % 256).astype(np.uint8)}
    over = {"colour": texture(), "height": (hills(seed=2) >> 8).astype(np.uint8)}
    blended = quiltcli.blend_materials(base, over, amount=0.4, jobs=1).maps["height"] @ places
    assert np.ptp(blended) < 2 * np.ptp(number)


@pytest.mark.parametrize("void", [-9999, -3.4e38, np.nan])
def test_a_void_is_no_ground_for_a_blend(void):
    hole = disc((96, 96), (40, 50), 12)
    ground = HEIGHT / np.float32(50)
    base = {"colour": SOIL, "height": painted(ground, hole, void)}
    over = {"colour": texture(), "height": painted(ground.T, hole, void)}
    height = quiltcli.blend_materials(base, over, amount=0.5, ratio=1, jobs=1).maps["height"]
    assert np.array_equal(height[hole], base["height"][hole], equal_nan=True)
    assert np.ptp(height[~hole]) < 1.3 * np.ptp(ground)


def test_base_shows_through_the_opacity_map_of_what_lies_over_it():
    leaves = {"colour": painted(texture(), SPOTS, (0, 255, 255)), "opacity": ~SPOTS * np.uint8(255)}
    blend = quiltcli.blend_materials({"colour": SOIL}, leaves, amount=1, jobs=1)
    assert 0.5 < blend.settings["covered"] < 0.8
    assert not (blend.maps["colour"] == (0, 255, 255)).all(axis=2).any()
