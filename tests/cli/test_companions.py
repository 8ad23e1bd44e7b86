"""A file that describes a material is right in the output, or a note says that it is not."""

import json
import os
import random
import struct
import zipfile
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest
from imagecodecs import lz4_encode
from support import encoded, quilt, quilt_process, texture, with_slashes

from quiltcli.jobs.downloads.companions import format_of, usd_crate
from quiltcli.jobs.downloads.companions.links import Link
from quiltcli.jobs.downloads.references import Catalogue

MAPS = [f"textures/r_{role}.png" for role in ("color", "arm", "height")]
COLOUR, ARM, HEIGHT = MAPS


def gltf(colour=COLOUR, arm=ARM, height=HEIGHT):
    surface = {"baseColorTexture": {"index": 1}, "metallicRoughnessTexture": {"index": 0}}
    coat = {"KHR_materials_clearcoat": {"clearcoatTexture": {"index": 2}}}
    document = {
        "buffers": [{"uri": "mesh.bin"}],
        "images": [{"uri": uri, "mimeType": "image/png"} for uri in (arm, height, colour)],
        "textures": [{"source": 0}, {"source": 2}, {"source": 1}],
        "materials": [{"pbrMetallicRoughness": surface, "extensions": coat}],
    }
    return json.dumps(document).encode()


def mtlx(*paths):
    inputs = [f'<input name="file" type="filename" value="{path}" />' for path in paths]
    nodes = "".join(f"<image>{each}</image>\n" for each in inputs)
    return f'<?xml version="1.0"?>\n<materialx>\n{nodes}</materialx>\n'.encode()


def usda(*paths):
    lines = [f"asset inputs:file = @{path}@\n" for path in paths]
    return "".join(['#usda 1.0\n# by a@b.png@\nstring s = "@c.png@"\n', *lines]).encode()


def usdc(*paths):
    words = ["", "inputs:file", *paths]
    plain = "".join(f"{word}\0" for word in words).encode()
    packed = b"\0" + lz4_encode(plain)
    section = struct.pack("<3Q", len(words), len(plain), len(packed)) + packed
    header = struct.pack("<8s3B5xQ64x", b"PXR-USDC", 0, 8, 0, 88 + len(section))
    return header + section + struct.pack("<Q16sQQ", 1, b"TOKENS", 88, len(section))


def mtl(*paths):
    return "".join(["newmtl r\r\n", *(f"map_Kd -s 1 1 {path}\r\n" for path in paths)]).encode()


def tres(*paths):
    lines = ['[gd_resource type="StandardMaterial3D" format=3 uid="uid://self"]']
    for index, path in enumerate(paths):
        lines.append(f'[ext_resource type="Texture2D" uid="uid://u" path="{path}" id="{index}_x"]')
    lines += ["[resource]", *(f'slot{n} = ExtResource("{n}_x")' for n in range(len(paths)))]
    return "\n".join(lines).encode()


KINDS = {f"r.{make.__name__}": make for make in (gltf, mtlx, usda, usdc, mtl, tres)}


def download(companions):
    for path in MAPS:
        encoded(f"in/{path}", texture(side=32))
    for path, data in {"mesh.bin": b"mesh", **companions}.items():
        Path("in", path).parent.mkdir(exist_ok=True)
        Path("in", path).write_bytes(data)


def grow(*words, output="out", run=quilt):
    done = run("material", *words, "-o", f"{output}/")
    notes = [line.removeprefix("Note: ") for line in done.stderr.splitlines()]
    return [note for note in notes if note.startswith("r.")]


def files_in(folder):
    paths = [path.relative_to(folder) for path in Path(folder).rglob("[!.]*.*")]
    return {path.as_posix() for path in paths}


def names_in(path):
    return format_of(path).names(Path(path).read_bytes())


def relinked(name, data, links):
    faults = []
    return format_of(name).relink(data, links, faults), faults


@pytest.mark.parametrize(
    "words",
    [
        "in",
        "in.zip",
        "in --map height=r_height.png",
        "in.zip --map height=r_height.png",
        "in/mesh.bin in/r.gltf in/textures",
        "in/mesh.bin in/textures/r.mtlx in/r.gltf " + " ".join(f"in/{path}" for path in MAPS),
        f"in/r.gltf in/{COLOUR} in/{ARM} --map height=in/{HEIGHT}",
    ],
)
def test_every_named_file_is_where_it_was_however_the_download_is_given(words):
    download({"r.gltf": gltf()})
    if "zip" in words or "mtlx" in words:
        download({"textures/r.mtlx": mtlx("r_color.png")})
    with zipfile.ZipFile("in.zip", "w") as archive:
        for path in sorted(files_in("in"), reverse=True):
            archive.write(f"in/{path}", path)
    assert grow(*words.split()) == []
    assert files_in("out") == files_in("in")
    assert Path("out/r.gltf").read_bytes() == gltf()


def test_every_kind_names_the_new_maps_and_the_result_grows_again():
    download({name: make(*MAPS) for name, make in KINDS.items()})
    assert grow("in", "--format", "jpg", run=quilt_process) == []
    assert grow("out", output="again") == []
    new = {path.replace(".png", ".jpg") for path in MAPS}
    assert files_in("again") == {*new, *KINDS, "mesh.bin"}
    for name in KINDS:
        assert set(names_in(f"again/{name}")) - {"mesh.bin"} == new
    for name in ("r.mtlx", "r.usda", "r.mtl"):
        wanted = KINDS[name](*(path.replace(".png", ".jpg") for path in MAPS))
        assert Path("again", name).read_bytes() == wanted
    assert b"mimeType" not in Path("again/r.gltf").read_bytes()


def test_an_ignored_map_is_taken_out_of_every_kind():
    download({name: make(*MAPS) for name, make in KINDS.items()})
    notes = grow("in", "--map", "ignore=r_arm.png", "--map", "ignore=r.usda")
    kept = sorted(set(KINDS) - {"r.usda"})
    assert [note.split(". ")[0] for note in notes] == [f"{n} no longer names {ARM}" for n in kept]
    assert files_in("out") == {COLOUR, HEIGHT, "mesh.bin", *kept}
    for name in kept:
        assert set(names_in(f"out/{name}")) - {"mesh.bin"} == {COLOUR, HEIGHT}
    assert "slot1 = null" in Path("out/r.tres").read_text()
    ElementTree.parse("out/r.mtlx")

    model = json.loads(Path("out/r.gltf").read_text())
    shown = [model["images"][each["source"]]["uri"] for each in model["textures"]]
    (material,) = model["materials"]
    coat = material["extensions"]["KHR_materials_clearcoat"]["clearcoatTexture"]
    assert shown == [COLOUR, HEIGHT]
    assert coat == {"index": 1}
    assert material["pbrMetallicRoughness"] == {
        "baseColorTexture": {"index": 0},
        "metallicFactor": 0,
    }


def test_a_godot_resource_gets_relative_paths_and_no_uids():
    paths = [f"res://art/rock/{path}" for path in MAPS]
    download({"materials/r.tres": tres(*paths)})
    assert grow("in") == []
    assert names_in("out/materials/r.tres") == [f"../{path}" for path in MAPS]
    assert b"uid" not in Path("out/materials/r.tres").read_bytes()


def test_what_cannot_be_made_right_gets_a_note():
    encoded("in/decal.png", texture(side=8))
    download(
        {
            "r.gltf": gltf(height="data:image/png;base64,AAAA"),
            "r.tres": tres(COLOUR, "res://shaders/wind.gdshader"),
            "r.mtl": mtl(COLOUR, "decal.png"),
            "r.usdc": usdc(COLOUR)[:-9],
            "r.mtlx": b"",
        }
    )
    notes = "\n".join(grow("in", "--format", "tif"))
    assert "r.gltf names .tif maps, which glTF does not take" in notes
    assert "r.gltf has pictures embedded" in notes
    assert "r.tres names .tif maps" in notes
    assert "not in the download: res://shaders/wind.gdshader." in notes
    assert "are copied as they are: decal.png." in notes
    assert "r.usdc is copied as it is, since quilt cannot follow it (it is damaged)" in notes
    assert "r.mtlx is copied as it is, since quilt cannot follow it (it is empty)" in notes
    assert Path("out/decal.png").read_bytes() == Path("in/decal.png").read_bytes()
    assert 'uid="uid://u" path="res://shaders' in Path("out/r.tres").read_text()


@pytest.mark.parametrize("extension", [".tif", ".exr", ".webp"])
def test_a_gltf_with_a_format_outside_the_standard_has_a_fault(extension):
    _, faults = relinked("r.gltf", gltf(), {COLOUR: Link(f"c{extension}")})
    assert [extension in fault for fault in faults] == [True]
    assert (
        relinked("r.gltf", gltf(f"c{extension}"), {f"c{extension}": Link(f"c{extension}")})[1] == []
    )


def test_a_colour_that_becomes_linear_is_declared_so_or_noted():
    stated = usda(*MAPS) + b'token inputs:sourceColorSpace = "sRGB"\n'
    encoded("in/textures/r_emission.png", texture(side=32))
    download({"r.mtlx": mtlx(*MAPS, "textures/r_emission.png"), "r.usda": stated})
    (note,) = grow("in", "--format", "exr")
    assert "r.usda may state the old colour space for textures/r_color.exr" in note
    assert grow("out", "--format", "png", output="back")[0].count("now sRGB") == 1
    for folder, space in (("out", "lin_rec709"), ("back", "srgb_texture")):
        inputs = ElementTree.parse(f"{folder}/r.mtlx").iter("input")
        assert [each.get("colorspace") for each in inputs] == [space, None, None, space]


@pytest.mark.parametrize(
    ("name", "text", "old", "new"),
    [
        ("r.mtl", "map_Bump -bm 0.5 -o 1 .5 -2 {}\n", "2 my map.png", "2 my map.jpg"),
        ("r.mtl", '#map_Kd x.png\rmap_aat on\r\tBUMP "{}" -bm 1 # up', "a.png", "b.jpg"),
        ("r.mtl", "disp -mm 0 1 -imfchan l {}  \r\n", "C:\\maps\\a #1.png", "a #1.jpg"),
        ("r.usda", "/* @x.png@ */ asset a = @@@{}@@@", "a@2.png", "a@2.jpg"),
        ("r.usd", "doc = '''it's @x.png@'''\nasset[] a = [@@, @{}@]", "#é.png", "#é.jpg"),
        ("r.tres", '[ext_resource path="{}" type="Texture" id=1]\n', "res://[a].png", "[a].png"),
        (
            "r.mtlx",
            '<!-- <a type="filename" value="x"/> --><a value="{}"\ntype="filename"/>',
            "a",
            "b",
        ),
        ("r.mtlx", '<xi:include href="{}"/>', "/lib/a.mtlx", "a.mtlx"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_only_the_name_changes(name, text, old, new, encoding):
    data = text.format(old).encode(encoding)
    assert format_of(name).names(data) == [old]
    assert relinked(name, data, {old: Link(new)}) == (text.format(new).encode(encoding), [])


def test_a_materialx_prefix_holds_within_its_element():
    inner = "<i type='filename' value='a&amp;b.png'/>"
    data = f'<m fileprefix="t/"><g fileprefix="/old/">{inner}</g>{inner}</m>'.encode()
    links = {"/old/a&b.png": Link("x.jpg"), "t/a&b.png": Link("t/y&.jpg")}
    assert format_of("r.mtlx").names(data) == list(links)
    new, _ = relinked("r.mtlx", data, links)
    assert format_of("r.mtlx").names(new) == ["x.jpg", "t/y&.jpg"]


def test_a_crate_keeps_its_other_words_in_their_places():
    new, _ = relinked("r.usdc", usdc("a.png", "b.png"), {"a.png": None, "b.png": Link("é.jpg")})
    assert usd_crate.tokens(new) == ["", "inputs:file", "", "é.jpg"]


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("TEXTURES\\R_Color.PNG", f"in/{COLOUR}"),
        ("D:\\work\\r_color.png", f"in/{COLOUR}"),
        ("r_color.png", f"in/{COLOUR}"),
        ("mesh.bin", "in/mesh.bin"),
        ("textures/r_ao.png", None),  # only another download has one
        ("../a.png", None),
        ("link/a.png", None),
        ("notes.txt", None),
    ],
)
def test_a_name_leads_to_a_file_of_the_download_or_to_none(name, found):
    download({"r.mtl": mtl(name), "notes.txt": b"private"})
    os.symlink("..", "in/link")
    catalogue = Catalogue([f"in/{COLOUR}", f"other/{COLOUR}", "other/textures/r_ao.png"])
    assert with_slashes(catalogue.named_by("in/r.mtl")[name]) == found


def test_a_blank_name_is_no_missing_file():
    download({"r.gltf": gltf(arm="")})
    assert set(Catalogue([]).named_by("in/r.gltf")) == {"mesh.bin", COLOUR, HEIGHT}


@pytest.mark.parametrize("name", KINDS)
def test_a_damaged_companion_raises_nothing_but_a_value_error(name):
    generator = random.Random(0)
    for _ in range(300):
        data = bytearray(KINDS[name](*MAPS))
        start = generator.randrange(len(data))
        data[start : start + generator.randrange(6)] = generator.choice(
            [b"", b'"', b"\xff", b"[]", b"0"]
        )
        with suppress(ValueError):
            names = format_of(name).names(bytes(data))
            relinked(name, bytes(data), dict(zip(names, [Link("a.jpg"), None, Link("b.tif")])))
