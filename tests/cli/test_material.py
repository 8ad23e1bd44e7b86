import io
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pygltflib import GLTF2
from support import (
    agreement,
    cliff,
    decoded,
    encoded,
    hills,
    load,
    noise,
    normals_of,
    quilt,
    save,
    step,
    texture,
    through,
)

import quiltcli

HEIGHT = hills()
MAPS = {
    "colour": texture(),
    "height": HEIGHT,
    "normal-gl": normals_of(HEIGHT),
    "normal-dx": normals_of(HEIGHT, -1),
    "roughness": texture("gravel"),
    "ao": texture("brick"),
    "metallic": np.where(HEIGHT > 32768, 255, 0).astype(np.uint8),
    "orm": texture("rock"),
    "opacity": texture("gravel") // 2,
    "data": texture("wood"),
}
STYLES = {
    "Rock022_1K-JPG_{}.png": "Color Displacement NormalGL NormalDX Roughness AmbientOcclusion",
    "rusty_metal_{}_1k.png": "diff disp nor_gl nor_dx rough ao metal arm",
    "{}.png": "color height normal_gl NormalDirectX roughness ao metalness orm alpha unheard_of",
    "2K wall-{}.tif": "BASE-COLOR HEIGHT NORMAL-OPENGL NORMAL",
    "T_Cliff_{}.png": "D H N NormalDX R AO M ORM",
    "Moss{}.png": "Albedo HeightMap NormalMap NormalDX",
}


def write(folder, pattern="{}.png", endings="color height normal_gl"):
    names = {role: f"{folder}/{pattern.format(end)}" for role, end in zip(MAPS, endings.split())}
    for role, name in names.items():
        encoded(name, MAPS[role])
    return names


def tree(folder="."):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("[!.]*"))


@pytest.mark.parametrize("pattern", STYLES)
def test_each_naming_style_gives_roles_and_normals_that_follow_the_height(pattern):
    names = write("in", pattern, STYLES[pattern])
    done = quilt("material", "in", "--flip", "--rotate", "--json")
    assert json.loads(done.stdout)["roles"] == {name: role for role, name in names.items()}
    assert f"height: {names['height']}" in done.stderr
    assert tree("in.quilt") == tree("in")
    grown = {
        role: decoded(name.replace("in", "in.quilt", 1)).pixels for role, name in names.items()
    }
    assert (grown["height"].dtype, grown["height"].shape) == (np.uint16, (192, 192, 1))
    assert agreement(grown["height"], grown["normal-gl"]) > 0.9
    assert agreement(grown["height"], grown["normal-dx"], -1) > 0.9


def test_a_zip_drops_in_with_its_companions_and_its_paths_decide_nothing():
    names = write("in", "Rock022_1K-JPG_{}.jpg", "Color Displacement")
    with zipfile.ZipFile("Rock022_1K-JPG.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names.values():
            archive.writestr(f"../../{Path(name).name}", Path(name).read_bytes())
        archive.write("a.png", "Rock022.png")
        archive.writestr("/Rock022_1K-JPG.mtlx", "<materialx/>")
        archive.writestr("licence.txt", "CC0")
    assert (
        "Rock022.png, which looks like the thumbnail"
        in quilt("material", "Rock022_1K-JPG.zip").stderr
    )
    quilt("material", "in", "-o", "plain")
    assert tree("Rock022_1K-JPG.quilt") == ["Rock022_1K-JPG.mtlx", *tree("in")]
    for name in tree("in"):
        assert Path("Rock022_1K-JPG.quilt", name).read_bytes() == Path("plain", name).read_bytes()


@pytest.mark.parametrize("jobs", [1, 2])
def test_several_materials_and_trees_are_batches_that_outlive_a_bad_one(jobs):
    write("lib", "oak_{}.png", "color height")
    write("lib", "oak_old_{}.png", "color")
    write("lib/stone/Slate/textures", "x_{}.png", "diff")
    write("lib/bad", "{}.png", "color")
    encoded("lib/bad/height.png", HEIGHT[:50])
    quilt("material", "lib", "-j", jobs, "--format", "tif", status=1)
    assert [name for name in tree("lib.quilt") if "." in name] == [
        "Slate/x_diff.tif",
        "oak/oak_color.tif",
        "oak/oak_height.tif",
        "oak_old/oak_old_color.tif",
    ]
    assert not Path("lib.quilt/bad").exists()


def test_files_with_roles_given_variants_and_a_plan():
    encoded("bumps.png", HEIGHT)
    words = "a.png", "--map", "Height=bumps.png", "--map", "label=b.png", "--save-plan", "p.npz"
    quilt("material", *words, "--variants", 2, "--source-map", "m.npy", "-o", "out/")
    assert os.path.exists("out/a-1/bumps.png")
    assert np.array_equal(load("out/a-0/b.png"), through(np.load("m-0.npy"), load("b.png")))
    quilt("render", "p-0.npz", "bumps.png", "--level")
    assert Path("bumps.quilt.png").read_bytes() == Path("out/a-0/bumps.png").read_bytes()


def test_resolutions_may_differ_and_the_colour_may_be_missing():
    normal = normals_of(hills(192))
    maps = {
        "normal": normal,
        "rough": texture("gravel"),
        "ao": noise(8, 8),
        "id": noise(150, 150, levels=3),
    }
    material = quiltcli.grow_material(maps, size=(400, 200))
    shapes = [image.shape[:2] for image in material.maps.values()]
    assert shapes == [(200, 400), (100, 200), (8, 17), (156, 312)]
    assert set(np.unique(material.maps["id"])) == {0, 1, 2}
    assert material.roles["normal"] == "normal-gl"


def test_matching_on_normals_joins_them_better():
    def seams(name):
        maps = {
            "color": np.zeros((96, 96), np.uint8) + noise(96, 96, levels=4),
            name: MAPS["normal-gl"],
        }
        material = quiltcli.grow_material(maps, 3, level=False)
        return cliff(material.maps[name], material.source_map)

    assert seams("normal") < 0.8 * seams("data")


def test_an_undecided_normal_map_is_taken_for_opengl_with_a_note():
    flat = np.full((96, 96, 3), (128, 128, 255), np.uint8)
    (note,) = quiltcli.grow_material({"color": texture(), "normal": flat}, flip=True).notes
    assert "OpenGL" in note


def test_the_glb_opens_in_another_library_and_the_preview_is_lit():
    write("in", "{}.png", "color height skip normal_dx rough ao metal")
    quilt("material", "in", "--map", "ignore=skip.png", "--gltf", "m.glb", "--preview", "lit.png")
    model = GLTF2().load("m.glb")

    def picture(texture):
        view = model.bufferViews[model.images[model.textures[texture.index].source].bufferView]
        data = model.binary_blob()[view.byteOffset :][: view.byteLength]
        return np.asarray(Image.open(io.BytesIO(data)))

    (material,) = model.materials
    surface, grown = (
        material.pbrMetallicRoughness,
        {p.stem: load(p) for p in Path("in.quilt").glob("*.png")},
    )
    assert np.array_equal(picture(surface.baseColorTexture), grown["color"])
    assert agreement(grown["height"], picture(material.normalTexture)) > 0.9
    assert np.array_equal(picture(material.occlusionTexture)[..., 0], grown["ao"])
    packed = picture(surface.metallicRoughnessTexture)
    assert np.array_equal(packed[..., 1:], np.dstack([grown["rough"], grown["metal"]]))
    lit = load("lit.png")
    assert np.array_equal(lit[:192, :192], lit[192:, 192:])
    shading = lit[:192, :192].sum(axis=2) / (grown["color"].sum(axis=2) + 1)
    assert (
        np.corrcoef(shading.ravel(), np.gradient(grown["height"] / 1, axis=1).ravel())[0, 1] > 0.5
    )


def test_packed_alpha_hides_nothing():
    alpha = np.where(HEIGHT > 32768, HEIGHT >> 8, 0).astype(np.uint8)
    save("p.png", np.dstack([texture(), alpha]))

    def seams(image, **options):
        results = quiltcli.synthesize_variants(image, 3, 3, **options)
        return np.mean([cliff(each.image[..., :3], each.source_map) for each in results])

    assert seams(load("p.png"), packed=True) < 1.05 * seams(texture()) < seams(load("p.png"))
    words = "--packed", "--delight", "--seam", "feather", "--preview", "tiled.webp"
    quilt("synth", "p.png", *words)
    quilt("synth", "p.png", *words, "-o", "lossy.webp", "--quality", 90)
    exact = load("p.quilt.png")
    hidden = exact[..., 3] == 0
    assert exact[hidden][:, :3].std() > 0.7 * texture().std()
    for name in ("lossy.webp", "tiled.webp"):
        assert step(load(name)[:192, :192][hidden], exact[hidden]) < 8


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("empty", 1, "no maps in empty"),
        ("twice --map colour=color.png --map colour=albedo.png", 2, "two maps the role colour"),
        ("shapes", 2, "shapes/height.png is 96x50"),
        ("cut.zip", 1, "cut.zip is a damaged zip"),
        ("flipped.zip", 1, "flipped.zip is a damaged zip"),
        ("locked.zip", 1, "encrypted"),
        ("in -o in", 2, "input's own folder"),
        ("in -o ./in/ --format tif", 2, "input's own folder"),
        ("in -o a.png", 2, "no folder"),
        ("in -o new.png", 2, "no folder"),
        ("in --map shine=a.png", 2, "shine"),
        ("in --map ao=missing.png", 1, "missing.png"),
        ("in --map normal=b.png --map ignore=normal_gl.png", 2, "b.png is grey"),
        ("in --gltf m.gltf", 2, ".glb"),
        ("in --preview -o out/", 2, "'--preview': it needs a file's name, and -o is an option"),
        ("--preview cut.zip", 2, "--preview is to write cut.zip"),
        ("damaged", 1, "damaged/height.png"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(line, status, words):
    os.mkdir("empty")
    for folder in ("in", "twice", "shapes", "damaged"):
        write(folder)
    encoded("twice/albedo.png", texture())
    encoded("shapes/height.png", HEIGHT[:50])
    Path("damaged/height.png").write_bytes(Path("in/height.png").read_bytes()[:3000])
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.write("in/color.png")
    data = file.getvalue()
    Path("cut.zip").write_bytes(data[:-40])
    Path("flipped.zip").write_bytes(data[:500] + b"oops" + data[504:])
    flags = data.rindex(b"PK\1\2") + 8
    Path("locked.zip").write_bytes(data[:flags] + b"\1" + data[flags + 1 :])
    before = tree()
    done = quilt("material", *line.split(), status=status)
    assert words in done.stderr
    assert (done.stderr.count("Error:"), done.stdout, tree()) == (1, "", before)


@pytest.mark.parametrize(
    "roles",
    [
        {
            "M_Color": "colour",
            "M_Rough": "roughness",
            "M_Coat_Roughness": "data",
            "M_Detail_Normal": "normal-gl",
        },
        {
            "T_COL_VAR1_1K": "colour",
            "T_COL_VAR2_1K": "data",
            "T_NRM16_1K": "normal-gl",
            "T_NRM_1K": "normal-gl",
        },
        {"m_BaseColor.1001": "colour", "m_Bump.1001": "data", "m_Height.1001": "height"},
        {"w": "colour", "w_Normal_Unity": "normal-gl", "w_ao": "ao"},
    ],
)
def test_further_maps_stay_with_their_material(roles):
    for name, role in roles.items():
        encoded(f"in/{name}.png", MAPS[role])
    report = json.loads(quilt("material", "in", "-r", 1, "--json").stdout)
    assert {Path(path).stem: role for path, role in report["roles"].items()} == roles


def test_one_role_given_leaves_no_other_picture_out():
    write("in", "{}.png", "photo bumps")
    quilt("material", "in", "--map", "height=bumps.png")
    assert tree("in.quilt") == tree("in")


@pytest.mark.parametrize(("command", "words"), [("synth", "quilt material"), ("fill", "--mask")])
def test_a_batch_that_was_not_meant_as_one_gets_a_hint(command, words):
    assert words in quilt(command, "a.png", "b.png", "-o", "one.png", status=2).stderr


def test_a_download_given_to_the_wrong_command_or_without_dash_o_gets_a_hint():
    write("in")
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.write("in/color.png")
    assert "use quilt material" in quilt("synth", "in.zip", status=1).stderr
    assert "put -o before it" in quilt("material", "in", "grown/", status=1).stderr
