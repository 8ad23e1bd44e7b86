"""No input is replaced, nothing is left half done, and nothing private is passed on."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from companion_files import MTL, write_download
from support import decoded, encoded, hills, quilt, texture

from quiltcli import blend_materials, grow_material
from quiltcli.images.xmp import without_stale
from quiltcli.jobs.outputs import files, manifest

PACKET = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description xmlns:a="{namespace}" xmlns:own="urn:own" own:Template="kept" {attribute}>'
    "<own:title><rdf:Alt><rdf:li>Wall 12, 4K</rdf:li></rdf:Alt></own:title>{child}"
    "</rdf:Description></x:xmpmeta>"
)


@pytest.mark.parametrize(
    ("namespace", "name", "value"),
    [
        ("http://www.uav.com/drone-dji/1.0/", "GpsLongtitude", "+48.1"),
        ("http://pix4d.com/camera/1.0/", "GPSXYZ", "48.1"),
        ("http://www.w3.org/2003/01/geo/wgs84_pos#", "point", "48.1"),
        ("http://ns.adobe.com/photoshop/1.0/", "City", "48.1"),
        ("http://iptc.org/std/Iptc4xmpExt/2008-02-29/", "LocationCreated", "48.1"),
        ("urn:maker", "home_lat", "48.1"),
        ("urn:maker", "decimalLatitude", "48.1"),
        ("urn:maker", "Where", "+48.137+011.575/"),
        ("urn:maker", "Where", "48.1374, 11.5755"),
        ("urn:maker", "Where", "48,8.2N"),
        ("urn:maker", "Position", "691607.2 5334760.4"),
        ("urn:maker", "subject", "geo:lat=48.137412"),
        ("urn:maker", "subject", "Places|Germany|Munich"),
    ],
)
@pytest.mark.parametrize("as_child", [False, True])
def test_no_place_is_kept_in_any_namespace(namespace, name, value, as_child):
    attribute = "" if as_child else f'a:{name}="{value}"'
    child = f"<a:{name}>{value}</a:{name}>" if as_child else ""
    packet = PACKET.format(namespace=namespace, attribute=attribute, child=child)
    left = without_stale(packet.encode()).decode()
    assert value not in left
    assert 'own:Template="kept"' in left
    assert "Wall 12, 4K" in left


def snapshot():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        "blend in over --amount 0.3 -o over/",
        "blend in over --amount 0.3 --weights over/thumbnail.png",
        "material in --map ignore=r_opacity.png --preview in/r_opacity.png",
        "material in --map ignore=a.png --preview a.png",
        "material over --preview over/thumbnail.png",
        "material over --gltf over/model.glb",
        "wang over --material --save-plan over/licence.txt",
        "material over a.png --preview over/ --show-seams over/thumbnail.png",
        f"material in --preview {'x' * 260}.png",
        f"material in -o {'x' * 260}/deeper/",
        f"synth a.png -o new/ --source-map new/{'x' * 260}.npy",
    ],
    ids=lambda line: line[:60],
)
def test_what_would_harm_an_input_or_cannot_be_written_is_refused_first(line):
    write_download(texts={"r.mtl": MTL})
    encoded("over/textures/n_color.png", texture())
    encoded("over/thumbnail.png", texture(side=8))
    for name in ("r.mtl", "model.glb", "licence.txt"):
        Path("over", name).write_text("map_Kd textures/n_color.png")
    before = snapshot()
    quilt(*line.split(), status=2)
    assert snapshot() == before


def test_views_may_be_written_into_the_input_s_folder_again():
    write_download(texts={})
    for _ in range(2):
        quilt("material", "in", "--preview", "in/", "--gltf", "in/a.glb", "--save-plan", "in/p.npz")
    assert len(os.listdir("in")) == 6


@pytest.mark.parametrize("room", [0, 1])
@pytest.mark.parametrize("has_older", [False, True])
def test_a_disk_with_no_room_for_the_manifest_is_left_as_it_was(room, has_older, monkeypatch):
    write_download(texts={})
    if has_older:
        quilt("material", "in", "-o", "out/", "--seed", 1)
    before = snapshot(), sorted(os.listdir())
    real = files.Files.open
    manifests = []

    @contextmanager
    def open_until_full(self, path):
        with real(self, path) as file:
            yield file
            manifests.extend([path] * path.endswith(manifest.NAME))
            if len(manifests) > room:
                raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(files.Files, "open", open_until_full)
    done = quilt("material", "in", "-o", "out/", status=1)
    assert "Cannot write out/.quilt: No space" in done.stderr
    assert (snapshot(), sorted(os.listdir())) == before


def with_outliers(values):
    height = (hills(size=3) / 100).astype(np.float32)
    for index, value in enumerate(values):
        height[30 + 20 * index, 41] = value
    return {"colour": texture(), "height": height}


OUTLIERS = [[-3.4e38], [3.4e38, -3.4e38], [-32768], [1e20, -9999]]


@pytest.mark.parametrize("values", OUTLIERS, ids=str)
def test_an_outlier_in_a_blend_s_base_stays_one_pixel(values):
    over = {"colour": ~texture(), "height": hills(seed=1, size=3)}
    plain, spoilt = (
        blend_materials(with_outliers(each), over, 1, amount=0.3).maps["height"]
        for each in ([], values)
    )
    assert np.count_nonzero(abs(spoilt.astype(float) - plain) > 400) == len(values)
    assert np.median(abs(spoilt.astype(float) - plain)) < 1


@pytest.mark.parametrize("values", OUTLIERS, ids=str)
def test_an_outlier_spreads_neither_from_over_nor_in_growing(values):
    base = with_outliers([])
    assert abs(blend_materials(base, with_outliers(values), amount=0.5).maps["height"]).max() < 900
    grown = grow_material(with_outliers(values)).maps["height"]
    assert set(grown[abs(grown) > 900].tolist()) <= set(np.float32(values).tolist())


def test_a_lone_mountain_is_no_outlier():
    rows, columns = np.ogrid[:96, :96]
    height = hills(size=3) / 6000 + 900 * np.exp(-((rows - 40) ** 2 + (columns - 50) ** 2) / 9)
    encoded("in/r_height.tif", height.astype(np.float32))
    quilt("material", "in", "-o", "out/", "--scale", 0.5)
    assert 400 < decoded("out/r_height.tif").pixels.max() < 880
