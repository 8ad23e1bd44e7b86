"""What quilt writes for other programs, opened in those programs.

A test is skipped if its program is missing, unless QUILT_ENGINES asks for it: "small" or "all".
"""

import importlib
import json
import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from companion_files import SIDE, grow, write_download, write_float_download
from support import ROOT, decoded, load, quilt, save, texture

pytestmark = pytest.mark.usefixtures("here")
NODE_MODULES = ROOT / "build" / "npm" / "node_modules"
IGNORING = "--map", "ignore=r_opacity.png"


def require(found, size):
    if not found:
        is_asked = os.environ.get("QUILT_ENGINES") in (size, "all")
        (pytest.fail if is_asked else pytest.skip)("its program is missing: run `make engines`")
    return found


def module(name, size):
    found = None
    with suppress(ImportError):
        found = importlib.import_module(name)
    return require(found, size)


def validated(path):
    require(shutil.which("node") and (NODE_MODULES / "gltf-validator").is_dir(), "small")
    command = ["node", Path(__file__).with_name("validate.js"), path]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"NODE_PATH": str(NODE_MODULES)}
    )
    report = json.loads(done.stdout)
    assert [each for each in report["issues"]["messages"] if each["severity"] < 2] == []
    return [each["image"] for each in report["info"]["resources"] if "image" in each]


@pytest.mark.parametrize(("words", "count"), [((), 2), (("--format", "jpg"), 2), (IGNORING, 1)])
def test_khronos_finds_nothing_wrong_with_a_gltf_or_a_glb(words, count):
    write_download()
    grow("--gltf", "r.glb", *words)
    assert [each["width"] for each in validated("out/r.gltf")] == [2 * SIDE] * count
    assert {each["width"] for each in validated("r.glb")} == {2 * SIDE}


def materialx():
    library = module("MaterialX", "small")
    document = library.createDocument()
    library.readFromXmlFile(document, "out/r.mtlx")
    standard = library.createDocument()
    library.loadLibraries(
        library.getDefaultDataLibraryFolders(), library.getDefaultDataSearchPath(), standard
    )
    document.setDataLibrary(standard)
    assert document.validate() == (True, "")
    return document, standard  # which its elements need to stay alive


@pytest.mark.parametrize(
    ("write", "extension", "space"),
    [
        (write_download, "png", "srgb_texture"),
        (write_download, "exr", "lin_rec709"),
        (write_float_download, "exr", "acescg"),
        (write_float_download, "png", "srgb_texture"),
    ],
)
def test_materialx_finds_each_map_with_its_colour_space_and_size(write, extension, space):
    write()
    grow("--format", extension, "--size", f"{3 * SIDE}x{2 * SIDE}")
    document, _standard = materialx()
    colour, graph = document.getNode("c"), document.getNodeGraph("g")
    assert colour.getInput("file").getActiveColorSpace() == space
    for file in (colour.getInput("file"), graph.getInput("holes")):
        assert decoded(f"out/{file.getResolvedValueString()}").pixels.shape[1] == 3 * SIDE
    for node in (colour, graph.getNode("o")):
        image, tile = (node.getInputValue(f"realworld{each}size") for each in ("image", "tile"))
        assert (np.array([*image]) / [*(tile or (1, 1))]).tolist() == [3, 2]


def test_materialx_stays_opaque_without_its_opacity():
    write_download()
    grow(*IGNORING)
    document, _standard = materialx()
    graph = document.getNodeGraph("g")
    assert graph.getInput("holes").getValueString() == ""
    assert [*graph.getNode("o").getInputValue("default")] == [1, 1, 1]


def usd_inputs(path):
    """What each shader's inputs come to, through any connections."""
    stage = module("pxr.Usd", "all").Stage.Open(path)
    shaders = {
        name: module("pxr.UsdShade", "all").Shader.Get(stage, f"/M/{name}") for name in "SCN"
    }
    return {
        f"{name}.{each.GetBaseName()}": source.Get() or source.GetPath().pathString
        for name, shader in shaders.items()
        for each in shader.GetInputs()
        for source in each.GetValueProducingAttributes()
    }


def with_crate():
    module("pxr.Sdf", "all").Layer.OpenAsAnonymous("in/r.usda").Export("in/r.usdc")


@pytest.mark.parametrize("name", ["r.usda", "r.usdc"])
@pytest.mark.parametrize(("extension", "space"), [("jpg", "sRGB"), ("exr", "raw")])
def test_usd_finds_each_map_with_its_colour_space(name, extension, space):
    write_download()
    with_crate()
    assert name not in grow("--format", extension)
    inputs = usd_inputs(f"out/{name}")
    assert inputs["C.sourceColorSpace"] == space
    assert inputs["S.opacity"] == "/M/O.outputs:r"
    for key, role in (("C.file", "color"), ("N.file", "nor_gl")):
        assert Path(inputs[key].resolvedPath) == Path(f"out/r_{role}.{extension}").resolve()


@pytest.mark.parametrize("name", ["r.usda", "r.usdc"])
def test_usd_stays_opaque_without_its_opacity(name):
    write_download()
    with_crate()
    grow(*IGNORING)
    inputs = usd_inputs(f"out/{name}")
    assert "S.opacity" not in inputs
    assert inputs["S.diffuseColor"] == "/M/C.outputs:rgb"


def test_usd_reads_floats_that_became_integers():
    write_float_download()
    with_crate()
    assert "r.usdc may take ./r_nor_gl.png for signed" in grow("--format", "png")
    inputs = usd_inputs("out/r.usda")
    assert (inputs["C.sourceColorSpace"], inputs["N.sourceColorSpace"]) == ("sRGB", "raw")
    stored = decoded(inputs["N.file"].resolvedPath).pixels / 65535
    vectors = stored * [*inputs["N.scale"]][:3] + [*inputs["N.bias"]][:3]
    assert abs(np.linalg.norm(vectors, axis=2) - 1).max() < 0.02


GODOT_SCRIPT = """extends SceneTree
func _init():
    var material = load("res://out/r.tres")
    var texture = material.albedo_texture
    print("FOUND ", texture.resource_path, " ", material.depth_scale)
    quit()
"""


def test_godot_loads_a_dds_and_the_lower_height():
    godot = require(shutil.which("godot3-server"), "all")
    write_download()
    # Without its editor, Godot loads only what needs no import.
    for name in ("r_color", "r_opacity"):
        quilt("synth", f"in/{name}.png", "-r", 1, "-o", f"in/{name}.dds")
        os.remove(f"in/{name}.png")
    Path("in/r.tres").write_text(Path("in/r.tres").read_text().replace(".png", ".dds"))
    grow()
    Path("project.godot").touch()
    Path("check.gd").write_text(GODOT_SCRIPT)
    environment = os.environ | {"HOME": os.getcwd()}
    done = subprocess.run(
        [godot, "-s", "check.gd"], capture_output=True, text=True, env=environment, timeout=60
    )
    assert "FOUND res://out/r_color.dds 0.025" in done.stdout, done.stderr


def test_tiled_draws_a_tile_of_a_wang_set():
    rasterizer = require(shutil.which("tmxrasterizer"), "all")
    quilt("wang", save("a.png", texture()), "--tile-size", 32, "-o", "atlas.png")
    Path("map.tmx").write_text(
        '<map orientation="orthogonal" width="1" height="1" tilewidth="32" tileheight="32">'
        '<tileset firstgid="1" source="atlas.tsx"/>'
        '<layer width="1" height="1"><data encoding="csv">6</data></layer></map>'
    )
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([rasterizer, "map.tmx", "map.png"], check=True, env=environment)
    assert np.array_equal(load("map.png")[..., :3], load("atlas.png")[32:64, 32:64])


BLENDER_SCRIPT = """
import bpy, numpy
def colour_of(load):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    load()
    image = next(each for each in bpy.data.images if "color" in each.name)
    mean = numpy.array(image.pixels[:]).reshape(-1, 4)[:, 1]
    if not image.is_float and image.colorspace_settings.name == "sRGB":
        mean = ((mean + 0.055) / 1.055) ** 2.4
    print("GREEN", mean.mean())
colour_of(lambda: bpy.ops.wm.usd_import(filepath="out/r.usda"))
colour_of(lambda: bpy.ops.wm.obj_import(filepath="out/r.obj"))
"""


@pytest.mark.parametrize("extension", ["png", "exr"])
def test_blender_sees_the_same_colour_through_usd_and_mtl(extension):
    python = require(os.environ.get("QUILT_BLENDER"), "all")
    write_download()
    grow("--format", extension)
    Path("out/r.obj").write_text("mtllib r.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl r\nf 1 2 3\n")
    done = subprocess.run([python, "-c", BLENDER_SCRIPT], capture_output=True, text=True)
    seen = [float(line.split()[1]) for line in done.stdout.splitlines() if "GREEN" in line]
    own = (((texture(side=SIDE)[..., 1] / 255 + 0.055) / 1.055) ** 2.4).mean()
    assert seen == pytest.approx([own, own], rel=0.15), done.stderr
