"""A result means in an engine what its sample did: its colours, its vectors and its scale."""

import codecs
import os
import re
import struct
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from companion_files import NORMALS, SIDE, TEXTS, grow, write_download, write_float_download
from PIL import ImageCms
from support import decoded, encoded, quilt, texture

from quiltcli.images.spaces import space_called

AP1_COLOUR = 0.3, 0.1, 0.05
IN_SRGB = 178.0, 77.1, 54.5  # that colour, by the published matrix from ACEScg


def first_colour(path):
    return decoded(path).pixels[0, 0] / 257


def write_exr(path, colour, **header):
    os.makedirs(os.path.dirname(path), exist_ok=True)
    OpenEXR.File(header, {"RGB": np.full((32, 32, 3), colour, np.float32)}).write(path)


@pytest.mark.parametrize(
    ("space", "colour", "shown"),
    [
        ("lin_ap1_scene", AP1_COLOUR, IN_SRGB),
        ("lin_rec2020_scene", AP1_COLOUR, (176, 77, 57)),
        ("srgb_rec709_scene", (0.6, 0.4, 0.2), (153, 102, 51)),
        ("studio:own", (0.216, 0.216, 0.216), (128, 128, 128)),
    ],
)
def test_an_interop_id_is_kept_and_honoured(space, colour, shown):
    write_exr("in/r_color.exr", colour, colorInteropID=space)
    grow("--format", "png")
    assert first_colour("out/r_color.png") == pytest.approx(shown, abs=1)
    grow()
    assert OpenEXR.File("out/r_color.exr").header()["colorInteropID"] == space


@pytest.mark.parametrize(
    ("name", "space"),
    [
        ("ACES - ACEScg", "lin_ap1_scene"),
        ("ACES2065-1", "lin_ap0_scene"),
        ("Utility - Linear - sRGB", "lin_rec709_scene"),
        ("srgb_displayp3", "srgb_p3d65_scene"),
        ("gamma22", "g22_rec709_scene"),
        ("adobergb", "g22_adobergb_scene"),
        ("ACEScct", None),
        ("raw", None),
    ],
)
def test_a_space_is_known_by_any_program_s_name(name, space):
    assert space_called(name) == space


@pytest.mark.parametrize("by_default", [False, True])
def test_a_space_that_only_materialx_states_is_converted_and_tagged(by_default):
    write_float_download()
    if by_default:
        text = Path("in/r.mtlx").read_text().replace(' colorspace="acescg"', "")
        Path("in/r.mtlx").write_text(text.replace("lin_rec709", "acescg"))
    grow("--format", "png")
    assert first_colour("out/r_color.png") == pytest.approx(IN_SRGB, abs=1)
    assert b"sRGB" in Path("out/r_color.png").read_bytes()[:100]
    assert b"sRGB" not in Path("out/r_nor_gl.png").read_bytes()[:100]
    assert 'colorspace="srgb_texture"' in Path("out/r.mtlx").read_text()


@pytest.mark.parametrize(
    ("old", "new", "after"),
    [
        ("exr@", 'exr@ (colorSpace = "acescg")', "srgb_texture"),
        ("exr@", 'exr@\nuniform token colorSpace:name = "lin_ap1_scene"', "srgb_rec709_scene"),
    ],
)
def test_a_space_that_only_usd_states_is_converted_and_stated_anew(old, new, after):
    write_float_download()
    os.remove("in/r.mtlx")
    Path("in/r.usda").write_text(
        Path("in/r.usda").read_text().replace(f"color.{old}", f"color.{new}")
    )
    assert "r.usda" not in grow("--format", "png")
    assert first_colour("out/r_color.png") == pytest.approx(IN_SRGB, abs=1)
    assert f'"{after}"' in Path("out/r.usda").read_text()


def test_a_document_s_own_space_counts_for_floats_alone():
    text = TEXTS["r.mtlx"].replace(' colorspace="srgb_texture"', "").replace("lin_rec709", "acescg")
    write_download(texts={"r.mtlx": text})
    encoded("in/r_color.png", np.full((SIDE, SIDE, 3), (255, 0, 0), np.uint8))
    grow("--format", "exr")
    assert decoded("out/r_color.exr").pixels[0, 0] == pytest.approx((1, 0, 0), abs=0.001)
    os.remove("in/r_color.png")
    encoded("in/r_color.tif", np.full((SIDE, SIDE, 3), AP1_COLOUR, np.float32))
    Path("in/r.mtlx").write_text(text.replace("color.png", "color.tif"))
    grow("--format", "png")
    assert first_colour("out/r_color.png") == pytest.approx(IN_SRGB, abs=1)


def test_a_place2d_gets_the_scale_that_it_divides_by():
    node = '<place2d name="p"><input name="scale" value="0.25, 0.5" /></place2d></materialx>'
    write_download(texts={"r.mtlx": TEXTS["r.mtlx"].replace("</materialx>", node)})
    assert "place2d scale 0.25, 0.5. To keep the scale, make it 0.5, 1." in grow()


def test_a_space_that_is_not_known_gets_a_note():
    write_download(texts={"r.mtlx": TEXTS["r.mtlx"].replace("srgb_texture", "acescct")})
    assert "acescct" in grow("--format", "exr")
    assert "acescct" not in grow()


def test_signed_normals_are_packed_where_floats_cannot_be_written():
    write_float_download()
    words = "-r", 1, "--no-level", "--no-tile", "--source-map", "map.npy"
    assert "v / 2 + 0.5" in grow("--format", "png", *words)
    origins = np.load("map.npy")
    expected = NORMALS[origins[..., 1], origins[..., 2]]
    assert abs(decoded("out/r_nor_gl.png").pixels / 257 - expected).max() < 0.6
    grow("--format", "tif")
    assert decoded("out/r_nor_gl.tif").pixels.min() < -0.1


def test_a_tiling_stays_and_a_note_gives_the_one_that_keeps_the_scale():
    transform = 'def Shader "T"\n{\n    float2 inputs:scale = (4, 8)\n}\n'
    plain = re.sub(r"realworldimagesize(.*?)2, 3", r"uvtiling\g<1>4, 8", TEXTS["r.mtlx"])
    write_download(texts=TEXTS | {"r.usda": TEXTS["r.usda"] + transform, "r.mtlx": plain})
    notes = grow("--size", f"{2 * SIDE}x{4 * SIDE}")
    for name in TEXTS:
        assert re.search(rf"{name} still has .* 4, 8.*make it 2, 2", notes), name
    assert "Vector3( 4, 8, 4 )" in Path("out/r.tres").read_text()
    assert "still has" not in grow("-r", 1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("heightmap_enabled = true\nheightmap_scale = 3.0\n", "heightmap_scale = 1.5\n"),
        ("heightmap_enabled = true\n", "heightmap_scale = 2.5\n"),
        ("depth_scale = 1e-2\n", "depth_scale = 0.005\n"),
    ],
)
def test_godot_s_height_keeps_its_size(old, new):
    write_download(texts={"r.tres": TEXTS["r.tres"].replace("depth_enabled = true\n", old)})
    grow()
    assert re.findall(r"(?m)^(?:heightmap|depth)_scale.*\n", Path("out/r.tres").read_text()) == [
        new
    ]


def test_maps_that_cannot_all_get_the_new_size_keep_the_old():
    mixed = re.sub(r'(?s)<tiledimage( name="o".*?</)tiledimage', r"<image\1image", TEXTS["r.mtlx"])
    write_download(texts={"r.mtlx": mixed})
    assert "Multiply that by 2, 2" in grow()
    assert Path("out/r.mtlx").read_text() == mixed


def test_a_map_that_is_left_out_does_no_harm():
    write_download()
    grow("--map", "ignore=r_opacity.png")
    assert (
        '<input name="default" type="color3" value="1, 1, 1" />' in Path("out/r.mtlx").read_text()
    )
    assert "inputs:opacity" not in Path("out/r.usda").read_text()
    assert "metallic = 0.0" in Path("out/r.tres").read_text()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("r_color.png", "R_Color.PNG").encode(),
    ],
    ids=["Windows", "old Mac", "mark", "UTF-16", "capitals"],
)
@pytest.mark.parametrize("spelling", [str, str.upper])
def test_a_companion_gives_the_same_however_it_was_saved(saved, spelling):
    words = "--format", "exr", "--map", "ignore=r_opacity.png"
    write_download()
    grow(*words)
    expected = {name: Path("out", name).read_text().split() for name in TEXTS}
    write_download("other", {spelling(name): saved(text) for name, text in TEXTS.items()})
    quilt("material", "other", "-o", "again/", "--no-fit", *words)
    for name in TEXTS:
        data = Path("again", spelling(name)).read_bytes()
        text = data.decode("utf-16" if data.startswith(codecs.BOM_UTF16) else "utf-8-sig")
        assert text.split() == expected[name], name


@pytest.mark.parametrize("extension", ["webp", "tif"])
def test_a_format_that_a_stock_reader_lacks_gets_a_note(extension):
    write_download()
    notes = grow("--format", extension)
    assert all(f"{name} names .{extension} maps" in notes for name in ("r.mtlx", "r.usda"))


@pytest.mark.parametrize(("extension", "is_noted"), [("dds", True), ("exr", True), ("jpg", False)])
def test_an_atlas_that_tiled_cannot_load_gets_a_note(extension, is_noted):
    done = quilt("wang", "a.png", "--tile-size", 16, "-o", f"atlas.{extension}")
    assert ("Tiled cannot load" in done.stderr) == is_noted


def swapped_profile():
    """A profile in which the first channel is green, and the second red."""
    data = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    red, green = data.index(b"rXYZ"), data.index(b"gXYZ")
    struct.pack_into("4s", data, red, b"gXYZ")
    struct.pack_into("4s", data, green, b"rXYZ")
    return bytes(data)


def test_a_profile_is_applied_where_it_cannot_be_written():
    encoded("in/r_color.png", np.full((32, 32, 3), (255, 0, 0), np.uint8), swapped_profile())
    assert "no colour profiles" in grow("--gltf", "r.glb", "--format", "exr")
    assert decoded("out/r_color.exr").pixels[0, 0] == pytest.approx((0, 1, 0), abs=0.01)
    data = Path("r.glb").read_bytes()
    Path("seen.png").write_bytes(data[data.index(b"\x89PNG") :])
    assert decoded("seen.png").pixels[0, 0] == pytest.approx((0, 255, 0), abs=2)


def test_an_edge_map_is_data_however_blue():
    write_download(texts={})
    encoded("in/r_edge.png", NORMALS[::-1])
    assert "data: in/r_edge.png" in grow().replace(os.sep, "/")


@pytest.mark.parametrize("name", ["rusty_metal", "road_edge", "wall_rough"])
def test_a_lone_photograph_is_a_colour_whatever_its_name_ends_in(name):
    encoded(f"{name}.png", texture())
    assert f"colour: {name}.png" in grow(source=f"{name}.png")
    encoded(f"{name}.png", texture("gravel"))
    assert "colour: " not in grow(source=f"{name}.png")
