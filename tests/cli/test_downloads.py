"""Other vendors' names and values, what a file says of itself, and that nothing is lost."""

import json
import os
import struct
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from support import (
    UNDER_WINE,
    agreement,
    decoded,
    encoded,
    hills,
    load,
    noise,
    normals_of,
    quilt,
    texture,
)

from quiltcli import QuiltError, grow_material, images
from quiltcli.images.picture import Tags
from quiltcli.jobs.downloads.materials import find_materials
from quiltcli.jobs.inputs.archives import members
from quiltcli.jobs.outputs import files, manifest
from quiltcli.maps.names import assign_roles
from quiltcli.maps.normals import NormalEncoding

HEIGHT = hills()
GREY, NORMAL = (HEIGHT >> 8).astype(np.uint8), normals_of(HEIGHT)
# A material a line: its pattern, and each map's part of it with the role that it must get.
SCHEMES = """
Slate007_{}_4K_SPECULAR.jpg|COL=colour GLOSS=gloss REFL=data NRM=normal NRM16=normal
Gate_{}_1K_METALNESS.png|COL=colour METALNESS=metallic ROUGHNESS=roughness NRM=normal
rough_metal_door_{}_2k.png|diff=colour metal=metallic rough=roughness nor_dx=normal-dx
linen_{}_1k.jpg|col_01=colour col_02=data col_03=data nor_gl=normal-gl
T_abcd_8K_{}.tga|B=colour N=normal ORM=orm H=height
T_Pier_{}.png|D=colour B=data N=normal
pot_{}.png|BaseColor_ACES-ACEScg=colour Normal_Non-Color=normal Height_Utility-Raw=height
pot.{}.1011.exr|diffuse=colour roughness=roughness displacement=height
{}_gravel.png|albedo=colour normal=normal height=height
Soil_{}.png|AlbedoHeight=colour+height Normal_Gloss=normal+gloss MetalSmoothness=metallic+gloss
sand.{}.png|colour-map=colour normal-map=normal height-map=height
moor_{}|Albedo.jpg=colour Displacement.exr=height Displacement.jpg=data
oak_{}.png|albedo=colour diffuse=data bump=data height=height ObjectID=label
Wood049C_{}.png|diffuseOriginal=colour smoothness=gloss edge=data
"""


def roles_of(names):
    found = []
    for each in find_materials(sorted(names), lambda _: (8, 8)):
        parts = assign_roles(each.names, [None] * len(each.maps))
        roles = ("+".join(filter(None, (part.role, part.alpha))) for part in parts)
        found.append(dict(zip(each.maps, roles)))
    return found


def scheme(line):
    pattern, maps = line.split("|")
    return {"in/" + pattern.format(each.split("=")[0]): each.split("=")[1] for each in maps.split()}


@pytest.mark.parametrize("line", SCHEMES.split("\n")[1:-1])
def test_a_download_is_one_material(line):
    assert roles_of(scheme(line)) == [scheme(line)]


def test_downloads_in_one_folder_stay_apart():
    wanted = [scheme(line) for line in SCHEMES.split("\n")[1:-1]]
    found = roles_of([name for each in wanted for name in each])
    assert sorted(map(sorted, found)) == sorted(map(sorted, wanted))


def test_pixels_tell_what_words_do_not():
    maps = {
        "f_d": texture(),
        "f_local": NORMAL,
        "f_m": texture(),
        "f_zones": GREY // 64 * 60,
        "f_wet": GREY,
    }
    result = grow_material(maps, 1)
    assert list(result.roles.values()) == ["colour", "normal-gl", "data", "label", "data"]
    assert sum("roles=" in note for note in result.notes) == 4
    assert grow_material({"f_d": texture(), "f_m": GREY}, 1).roles["f_m"] == "metallic"


def grown(pixels, name="normal", **options):
    result = grow_material({"color": texture(), "height": HEIGHT, name: pixels}, **options)
    return result.maps[name], result


@pytest.mark.parametrize("blue", [0, 255])
def test_two_channel_normals_keep_their_slopes_and_their_blue(blue):
    two = np.dstack([NORMAL[..., :2], np.full((96, 96), blue, np.uint8)])
    image, _ = grown(two, scale=0.9)
    assert (image[..., 2] == blue).all()
    assert image[..., :2].std() == pytest.approx(two[..., :2].std(), rel=0.12)
    assert abs(NormalEncoding(two, "opengl").standard(two).astype(int) - NORMAL).max() <= 3


def test_a_length_or_a_blue_that_is_data_stays():
    short = np.rint((NORMAL - 127.5) * (0.5 + GREY / 510)[..., None] + 127.5).astype(np.uint8)
    for pixels in (short, np.dstack([NORMAL[..., :2], GREY])):
        image, result = grown(pixels)
        copy = pixels[result.source_map[..., 1], result.source_map[..., 2]]
        assert abs(image.astype(int) - copy).mean() < 10
        assert np.linalg.norm(image / 127.5 - 1, axis=2).std() > 0.04


@pytest.mark.parametrize("constants", [(255, 255), (0, 128)])
def test_x_in_alpha_turns(constants):
    red, blue = (np.full((96, 96), each, np.uint8) for each in constants)
    image, result = grown(
        np.dstack([red, NORMAL[..., 1], blue, NORMAL[..., 0]]), flip=True, rotate=True
    )
    assert agreement(result.maps["height"], image[..., [3, 1]]) > 0.9
    assert (image[..., [0, 2]] == constants).all()


@pytest.mark.parametrize("count", [3, 4])
def test_weights_keep_their_sum(count):
    weights = np.dstack([np.exp(hills(seed=k) / 2000) for k in range(count)])
    weights = np.rint(255 * weights / weights.sum(axis=2, keepdims=True)).astype(np.uint8)
    assert abs(grown(weights, "splat", scale=0.9)[0].sum(axis=2).astype(int) - 255).max() <= 2


def test_a_channel_of_codes_keeps_its_values_beside_amounts():
    packed = np.dstack(
        [
            GREY,
            np.array([12, 230, 237], np.uint8)[noise(12, 12, levels=3).repeat(8, 0).repeat(8, 1)],
            GREY,
        ]
    )
    image, result = grown(packed, "specular", scale=0.9)
    assert set(np.unique(image[..., 1])) == {12, 230, 237}
    assert abs(image[..., 0].astype(int) - (result.maps["height"] >> 8)).mean() < 1


def test_colour_changes_its_curve_with_the_format_and_data_does_not():
    encoded("in/color.png", np.full((32, 32, 3), 188, np.uint8))
    encoded("in/rough.png", np.full((32, 32), 188, np.uint8))
    quilt("material", "in", "--format", "exr", "-o", "linear/")
    quilt("material", "linear", "--format", "jpg", "-o", "back/")
    means = [decoded(f"linear/{name}.exr").pixels.mean() for name in ("color", "rough")]
    assert means == pytest.approx([0.503, 188 / 255], abs=0.002)
    assert [load(f"back/{name}.jpg").mean() for name in ("color", "rough")] == [188, 188]


@pytest.mark.parametrize(
    ("name", "pixels", "tags"),
    [
        ("x.png", texture(), Tags((300, 150), cicp=bytes([12, 13, 0, 1]))),
        ("x.jpg", texture(), Tags((300, 150))),
        ("x.tif", np.dstack([texture(), GREY]), Tags((300, 150), unspecified=True)),
        (
            "x.exr",
            texture() / np.float32(255),
            Tags(chromaticities=(0.75, 0.25, 0.125, 0.75, 0.125, 0.0, 0.25, 0.25)),
        ),
        ("x.dds", texture(), Tags(srgb=True)),
        ("x.dds", HEIGHT[..., None], Tags()),
        ("x.dds", np.dstack([HEIGHT] * 4), Tags()),
        ("x.r16", HEIGHT[..., None], Tags()),
    ],
)
def test_what_the_file_said_stays_said(name, pixels, tags):
    with open(name, "wb") as file:
        images.encode(file, images.Picture(pixels, spare=True, tags=tags), name[1:], name)
    for line in (f"synth {name} --packed -o y{name[1:]}", f"material --map data={name} -o out/"):
        written = decoded(quilt(*line.split(), "-r0.5").stdout.strip())
        assert (written.tags, written.pixels.dtype) == (tags, pixels.dtype)
    if name == "x.tif":
        assert tifffile.TiffFile("y.tif").pages[0].extrasamples == (0,)
    if tags.dpi:
        assert Image.open(f"y{name[1:]}").info["dpi"] == pytest.approx((300, 150), abs=0.1)


def test_raw_terrain_is_a_square_of_little_endian_values():
    Path("t.raw").write_bytes(b"BM" + HEIGHT.astype("<u2").tobytes()[2:])
    assert np.array_equal(decoded("t.raw").pixels[1:, :, 0], HEIGHT[1:])
    assert "square" in quilt("synth", "t.raw", "--size", "90x80", "-o", "o.r16", status=2).stderr
    assert "one channel" in quilt("synth", "a.png", "-o", "o.r16", status=2).stderr
    Path("odd.r16").write_bytes(bytes(1000))
    assert "square" in quilt("synth", "odd.r16", status=1).stderr


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(("colours", "further"), [(1, 1), (1, 3), (3, 1), (3, 2)])
def test_a_psd_keeps_its_transparency(colours, further, packed):
    alpha = np.where(GREY > 128, 255, 0).astype(np.uint8)
    planes = [np.where(alpha, texture()[..., k], 255).astype(np.uint8) for k in range(colours)]
    rows = np.concatenate([*planes, alpha, *[GREY] * (further - 1)])
    data = struct.pack(">H", 97) * len(rows) + b"".join(b"\x5f" + row.tobytes() for row in rows)
    head = struct.pack(">4sH6xHIIHH8x", b"8BPS", 1, colours + further, 96, 96, 8, colours)
    layers = struct.pack(">IIh4xH", 10, 2, -1, packed)
    Path("x.psd").write_bytes(head + layers + (data if packed else rows.tobytes()))
    pixels = decoded("x.psd").pixels
    assert np.array_equal(pixels[..., -1], alpha)
    assert np.array_equal(pixels[alpha > 0][:, :-1], texture()[alpha > 0][:, :colours])


def download(folder="in"):
    for name, pixels in (("color", texture()), ("normal", NORMAL), ("rough", GREY)):
        encoded(f"{folder}/r_{name}.png", pixels)


def zipped(name, folder="in"):
    with zipfile.ZipFile(name, "w") as archive:
        for path in Path(folder).rglob("*.*"):
            archive.write(path, path.relative_to(folder))


@pytest.mark.parametrize("source", ["in", "in.zip"])
def test_a_gltf_comes_out_whole(source):
    download("in/my maps")
    Path("in/mesh.bin").write_bytes(b"mesh")
    uris = [{"uri": f"my%20maps/r_{name}.png"} for name in ("color", "normal")]
    Path("in/r.gltf").write_text(json.dumps({"buffers": [{"uri": "mesh.bin"}], "images": uris}))
    zipped("in.zip")
    for words in ([], ["--format", "jpg"]):
        quilt("material", source, "-o", folder := f"out{len(words)}/", *words)
        model = json.loads(Path(folder, "r.gltf").read_text())
        assert (len(model["buffers"]), len(model["images"])) == (1, 2)
        for part in model["buffers"] + model["images"]:
            assert Path(folder, part["uri"].replace("%20", " ")).is_file()


def test_a_zips_names_may_be_utf8_unmarked():
    with zipfile.ZipFile("z.zip", "w") as archive:
        archive.write("a.png", "BXXton_color.png")
    Path("z.zip").write_bytes(Path("z.zip").read_bytes().replace(b"BXXt", "Bét".encode()))
    quilt("material", "z.zip")
    assert os.path.exists("z.quilt/Béton_color.png")


@pytest.mark.parametrize("flag", ["--save-plan", "--source-map"])
@pytest.mark.parametrize("name", ["in.zip", "link"])
def test_no_output_replaces_a_zip(flag, name):
    download()
    zipped("in.zip")
    if name == "link":
        if UNDER_WINE:
            pytest.skip("Wine makes no symbolic links")
        os.symlink("in.zip", "link")
    before = Path("in.zip").read_bytes()
    assert "overwrite the input" in quilt("material", "in.zip", flag, name, status=2).stderr
    assert Path("in.zip").read_bytes() == before


def test_a_huge_member_is_refused_by_its_header():
    with zipfile.ZipFile("z.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(
            "v_color.tga", struct.pack("<2xB9xHHBB", 3, 17000, 17000, 8, 0) + bytes(15 * 10**7)
        )
    assert "megapixels" in quilt("material", "z.zip", status=1).stderr
    tracemalloc.start()
    with pytest.raises(QuiltError, match="megapixels"), members("z.zip")[0].open_header() as file:
        images.probe(file, "v")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**8


@pytest.mark.parametrize("failing", range(3))
def test_a_folder_that_was_left_half_new_is_redone(failing, monkeypatch):
    download()
    quilt("material", "in", "-o", "out/")
    os.remove("out/.quilt")  # as an earlier release left it
    assert "Skipped" in quilt("material", "in", "-o", "out/", "--skip-existing").stderr
    paths, publish = sorted(map(str, Path("out").iterdir())), files._Draft.publish
    monkeypatch.setattr(
        files._Draft,
        "publish",
        lambda self, marked: 1 / (self.path != paths[failing]) and publish(self, marked),
    )
    monkeypatch.setattr(files._Draft, "take_back", lambda _: None)  # as if the run were killed
    with pytest.raises(ZeroDivisionError), (writer := files.Files()).together(paths):
        for path in paths:
            with writer.open(path) as file:
                file.write(b"new")
    monkeypatch.setattr(files._Draft, "publish", publish)
    assert "Skipped" not in quilt("material", "in", "-o", "out/", "--skip-existing").stderr
    assert sorted(os.listdir("out")) == [manifest.NAME, *map(os.path.basename, paths)]
    assert "Skipped" in quilt("material", "in", "-o", "out/", "--skip-existing").stderr


def test_earlier_results_are_inputs_only_when_named():
    download()
    first, second = (quilt("material", "in", "-r", 1, "-o", f"in/{name}/").stdout for name in "ab")
    assert second == first.replace("/a/", "/b/")
    assert quilt("material", "in/a", "-r", 1).stdout.count(".png") == 3
    os.mkdir("z")
    zipped("z/r.zip", "in/a")
    assert quilt("material", "z", "-o", "z/").stdout == quilt("material", "z", "-o", "z/").stdout


def test_a_tile_set_refuses_a_name_that_xml_cannot_hold():
    quilt("wang", "a.png", "--tile-size", 32, "-o", "x\x01.png", status=2)
    assert not list(Path().glob("x*"))
