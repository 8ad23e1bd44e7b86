"""What an engine or a viewer gets: DDS layouts, colour spaces, and the contents of a .glb."""

import io
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pygltflib import GLTF2
from support import agreement, decoded, encoded, hills, load, noise, quilt, texture

from quiltcli import images
from quiltcli.images.picture import Tags
from quiltcli.images.primaries import SRGB, with_srgb_primaries
from quiltcli.views.slopes import normals_from_height

ACES_CG = 0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767
# One colour: sRGB's 200, 100, 50, which is 0.578, 0.127, 0.032 in linear light.
ORANGE = 200, 100, 50
ORANGE_IN_ACES_CG = 0.3989, 0.1577, 0.0536


def written(picture, extension):
    file = io.BytesIO()
    notes = images.encode(file, picture, extension, "out")
    return file.getvalue(), notes


def write_exr(path, values, primaries=None):
    pytest.importorskip("OpenEXR")
    pixels = np.full((48, 48, len(values)), values, np.float32)
    picture = images.Picture(pixels, premultiplied=True, tags=Tags(chromaticities=primaries))
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_bytes(written(picture, ".exr")[0])


def texture_in(model, reference):
    view = model.bufferViews[model.images[model.textures[reference.index].source].bufferView]
    return load(io.BytesIO(model.binary_blob()[view.byteOffset :][: view.byteLength]))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_an_8_bit_dds_has_32_bits_a_pixel(channels):
    pixels = noise(5, 7, channels)
    data, _ = written(images.Picture(pixels), ".dds")
    masks = 0xFF0000, 0xFF00, 0xFF, 0xFF000000
    assert struct.unpack_from("<7I", data, 80) == (0x41, 0, 32, *masks)  # Godot needs the alpha
    assert len(data) == 128 + 4 * 5 * 7
    expected = Image.fromarray(pixels.squeeze()).convert("RGBA")
    assert np.array_equal(Image.open(io.BytesIO(data)).convert("RGBA"), expected)


@pytest.mark.parametrize("code", [b"BC5S", b"DX10"])
def test_signed_bc5_stays_signed(code):
    header = struct.pack("<4s4I56xII4s40x", b"DDS ", 124, 0x1007, 4, 4, 32, 4, code)
    if code == b"DX10":
        header += struct.pack("<5I", 84, 3, 0, 1, 0)
    block = struct.pack("<bb6xbb6x", -40, -40, 25, 25)  # red is -40, and green 25
    picture = images.decode(header + block, "in")
    data, notes = written(picture, ".dds")
    assert (struct.unpack_from("<I", data, 128), notes) == ((31,), [])  # R8G8B8A8_SNORM
    assert (np.frombuffer(data, np.int8, offset=148).reshape(16, 4)[:, :2] == (-40, 25)).all()
    again = images.decode(data, "in")
    assert again.tags.snorm
    assert np.array_equal(again.pixels[..., :3], picture.pixels)


def test_format_makes_every_map_of_colours_linear():
    pytest.importorskip("OpenEXR")
    for name in "color", "emission", "rough":
        encoded(f"in/lava_{name}.png", np.full((48, 48, 3), 188, np.uint8))
    quilt("material", "in", "--format", "exr", "-o", "out/")
    means = {path.stem: decoded(path).pixels.mean() for path in Path("out").glob("*.exr")}
    expected = {"lava_color": 0.503, "lava_emission": 0.503, "lava_rough": 188 / 255}
    assert means == pytest.approx(expected, abs=0.002)


def test_the_glb_has_straight_alpha_and_the_primaries_of_srgb():
    write_exr("in/color.exr", [*np.multiply(ORANGE_IN_ACES_CG, 0.4), 0.4], ACES_CG)
    write_exr("in/rough.exr", [0.5])
    quilt("material", "in", "--gltf", "m.glb")
    model = GLTF2().load("m.glb")
    colour = texture_in(model, model.materials[0].pbrMetallicRoughness.baseColorTexture)
    assert (colour == (*ORANGE, 102)).all()


def test_format_converts_the_primaries_of_colours_alone():
    write_exr("in/color.exr", ORANGE_IN_ACES_CG, ACES_CG)
    write_exr("in/orm.exr", [0.8, 0.4, 0.2], ACES_CG)
    assert "primaries" not in quilt("material", "in", "--format", "png", "-o", "out/").stderr
    assert abs(decoded("out/color.png").pixels / 257 - ORANGE).max() < 0.5
    assert (decoded("out/orm.png").pixels / 257 == (204, 102, 51)).all()


@pytest.mark.parametrize("extension", [".png", ".tif", ".exr"])
@pytest.mark.parametrize("primaries", [ACES_CG, SRGB, None])
def test_primaries_that_are_neither_kept_nor_converted_are_noted(primaries, extension):
    write_exr("in.exr", ORANGE_IN_ACES_CG, primaries)
    _, notes = written(decoded("in.exr"), extension)
    assert ("primaries" in str(notes)) == (primaries == ACES_CG and extension != ".exr")


@pytest.mark.parametrize("primaries", [(0.0,) * 8, (np.nan,) * 8])
def test_impossible_primaries_change_nothing(primaries):
    picture = images.Picture(np.ones((2, 2, 3), np.float32), tags=Tags(chromaticities=primaries))
    assert with_srgb_primaries(picture) is picture


@pytest.mark.parametrize(("prefix", "title"), [("Dune_02_", "Dune_02"), ("", "sand")])
def test_the_glb_is_named_and_gets_normals_from_a_height(prefix, title):
    encoded(f"sand/textures/{prefix}color.png", texture())
    encoded(f"sand/textures/{prefix}height.png", hills())
    quilt("material", "sand", "--gltf", "m.glb", "-o", "out/")
    model = GLTF2().load("m.glb")
    assert [each[0].name for each in (model.materials, model.meshes, model.nodes)] == [title] * 3
    normals = texture_in(model, model.materials[0].normalTexture)
    assert agreement(load(f"out/{prefix}height.png"), normals) > 0.95
    assert abs(np.linalg.norm(normals / 127.5 - 1, axis=2) - 1).max() < 0.01


def test_normals_from_a_height_have_no_rim_and_no_pit_at_a_void():
    ramp = np.tile(np.arange(1000, 1016, dtype=np.float32), (16, 1))[..., None]
    normals = normals_from_height(ramp, (False, False))
    assert (normals == normals[8, 8]).all() and normals[8, 8, 0] < 100
    ramp[4, 4] = np.nan
    assert normals_from_height(ramp, (False, False))[..., 0].min() > normals[8, 8, 0] - 3
