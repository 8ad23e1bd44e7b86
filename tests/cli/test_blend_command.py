"""`quilt blend`: its inputs, its outputs and its refusals."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageCms
from support import decoded, encoded, hills, load, normals_of, quilt, save, texture

import quiltcli
from quiltcli.images.picture import Picture, Tags
from quiltcli.images.primaries import SRGB, with_srgb_primaries
from quiltcli.images.profiles import in_colour_space_of

ACES_CG = 0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767


@pytest.fixture(autouse=True)
def materials(here):
    """Two downloads, by their maps' names."""
    made = {}
    for seed, (title, colour) in enumerate({"stone": "rock", "soil": "leaves"}.items()):
        height = hills(seed=seed)
        maps = {"color": texture(colour), "height": height, "nor_gl": normals_of(height)}
        made[title] = {f"{title}_{name}": image for name, image in maps.items()}
        for name, image in made[title].items():
            encoded(f"{title}/{name}.png", image)
    save("ramp.png", np.linspace(0, 255, 64).astype(np.uint8)[None])
    return made


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_it_writes_base_s_files_with_the_library_s_pixels(materials):
    Path("stone/stone.mtlx").write_text("<materialx/>")
    shutil.make_archive("soil", "zip", "soil")
    views = "--weights", "w.png", "--preview", "lit.png", "--gltf", "s.glb"
    done = quilt("blend", "stone", "soil.zip", "--mask", "ramp.png", "--json", *views)
    report = json.loads(done.stdout)
    expected = quiltcli.blend_materials(*materials.values(), mask=load("ramp.png"))
    for name, image in expected.maps.items():
        assert np.array_equal(load(f"stone.quilt/{name}.png"), image)
    assert np.array_equal(load("w.png"), expected.weights)
    assert Path("stone.quilt/stone.mtlx").read_text() == "<materialx/>"
    assert load("lit.png").shape == (384, 384, 3) and Path("s.glb").read_bytes()[:4] == b"glTF"
    assert report["size"] == [192, 192] and len(report["outputs"]) == 7
    assert report["settings"]["covered"] == round(expected.weights.mean() / 255, 3)


def test_variants_are_consecutive_seeds_and_can_be_a_base(materials):
    quilt(
        "blend", "stone", "soil", "--amount", 0.3, "--variants", 2, "-o", "out", "--weights", "w/"
    )
    second = quiltcli.blend_materials(*materials.values(), amount=0.3, seed=1)
    assert np.array_equal(load("out/stone-1/stone_color.png"), second.image)
    assert np.array_equal(load("w/stone.weights-1.png"), second.weights)
    done = quilt("blend", "out/stone-1", "a.png", "--amount", 0, "-r", 1, "-o", "again")
    assert np.array_equal(load("again/stone_height.png"), second.maps["stone_height"])
    assert "OVER has no height map" in done.stderr


def test_two_lone_pictures_give_one_whatever_their_names_end_in():
    Path("a.png").rename("rusty_metal.png")
    done = quilt("blend", "b.png", "rusty_metal.png", "--amount", 0.5, "--preview", "p.png")
    assert done.stdout.split() == ["b.quilt.png", "p.png"] and not done.stderr
    pictures = {"color": texture("gravel")}, {"color": texture()}
    expected = quiltcli.blend_materials(*pictures, amount=0.5).image
    assert np.array_equal(load("b.quilt.png"), expected)
    assert np.array_equal(load("p.png"), np.tile(expected, (3, 3, 1)))


def test_two_lone_heights_are_joined_as_heights(materials):
    quilt("blend", "stone/stone_height.png", "soil/soil_height.png", "--amount", 0.5, "-o", "h.png")
    heights = ({"height": maps[f"{title}_height"]} for title, maps in materials.items())
    assert np.array_equal(load("h.png"), quiltcli.blend_materials(*heights, amount=0.5).image)


def test_map_goes_to_the_input_that_holds_the_file():
    Path("soil/soil_height.png").rename("soil/scan.png")
    done = quilt("blend", "stone", "soil", "--amount", 0.5, "--map", "height=scan.png", "--json")
    report = json.loads(done.stdout)
    assert report["settings"]["over_roles"]["soil/scan.png"] == "height"
    assert len(report["roles"]) == 3


def test_nothing_is_said_of_over_s_companions_since_none_is_copied():
    Path("soil/soil.mtlx").touch()
    assert "soil.mtlx" not in quilt("blend", "stone", "soil", "--amount", 0.5, "-r", 1).stderr


def profile_with_red_and_green_swapped():
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return srgb.replace(b"rXYZ", b"----").replace(b"gXYZ", b"rXYZ").replace(b"----", b"gXYZ")


def test_over_s_colours_are_converted_to_base_s_profile():
    red = np.full((32, 32, 3), (200, 40, 10), np.uint8)
    encoded("odd.png", red * np.uint16(257), profile_with_red_and_green_swapped())
    quilt("blend", "a.png", "odd.png", "--amount", 1)
    result = decoded("a.quilt.png")
    assert abs(result.pixels - np.array([40, 200, 10])).max() <= 1 and result.icc is None


def test_a_profile_that_changes_nothing_or_is_unusable_leaves_the_pixels():
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    plain = Picture(texture())
    assert in_colour_space_of(Picture(texture(), srgb), plain, "x").pixels is plain.pixels
    damaged = in_colour_space_of(Picture(texture(), b"junk"), plain, "x")
    assert damaged.pixels is plain.pixels and "unusable" in damaged.notes[0]


def test_colours_are_converted_to_other_primaries():
    red = Picture(np.array([[[0.8, 0.1, 0.05]]], np.float32))
    model = Picture(red.pixels, tags=Tags(chromaticities=ACES_CG))
    stored = in_colour_space_of(red, model, "x").pixels
    shown = with_srgb_primaries(Picture(stored, tags=model.tags)).pixels
    assert stored[0, 0, 0] < 0.6 and shown == pytest.approx(red.pixels, abs=1e-4)


def test_primaries_whose_white_is_their_red_count_as_srgb_s():
    picture = Picture(np.array([[[0.8, 0.1, 0.05]]], np.float32))
    model = Picture(picture.pixels, tags=Tags(chromaticities=(*SRGB[:6], *SRGB[:2])))
    assert np.array_equal(in_colour_space_of(picture, model, "x").pixels, picture.pixels)
    assert with_srgb_primaries(model) is model


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("stone soil", 2, "Say how much to cover"),
        ("stone soil out --amount 0.5", 2, "two inputs, BASE and OVER, not 3"),
        ("stone soil --amount 1.5", 2, "--amount 1.5 is out of range"),
        ("stone soil --mask gone.png", 1, "Cannot read gone.png"),
        ("stone soil --mask cut.png", 1, "cut.png"),
        ("stone gone --amount 0.5", 1, "Cannot read gone"),
        ("both soil --amount 0.5", 2, "both holds 2 materials"),
        ("stone both --amount 0.5", 2, "both holds 2 materials"),
        ("stone soil --amount 0.5 -o stone", 2, "the input's own folder"),
        ("stone soil --amount 0.5 -o soil/", 2, "the input's own folder"),
        ("a.png b.png --amount 0.5 -o b.png", 2, "would overwrite the input b.png"),
        ("stone soil --mask ramp.png --weights ramp.png", 2, "would overwrite the input ramp.png"),
        ("stone soil --amount 0.5 --map height=b.png", 2, "names no file of stone or soil"),
        ("stone b.png --amount 0.5 --map normal=b.png", 2, "b.png is grey"),
        ("stone tiny.png --amount 0.5 -p 40", 2, "tiny.png"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(words, status, message):
    for title in ("stone", "soil"):
        shutil.copytree(title, f"both/{title}")
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:200])
    save("tiny.png", texture(side=20))
    before = files()
    assert message in quilt("blend", *words.split(), status=status).stderr
    assert files() == before
