"""An endless material's GLSL, run by a real browser."""

import json
import re
from base64 import b64decode, b64encode
from pathlib import Path

import numpy as np
import pytest
from browser import body_after_running
from PIL import Image
from support import download, load, quilt, save

import quiltcli

SIDE = 512
CORNER = -700, 2100  # so that the view has tiles on both sides of 0, and far from it
MAIN = """
out vec4 shown;
vec3 encoded(vec3 light) {
    return mix(12.92 * light, 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, light));
}
void main() {
    EndlessSurface surface = endless_surface((gl_FragCoord.xy * %s + vec2(%d, %d)) / %d.0);
    shown = vec4(%s, 1.0);
}
"""


def texture_of(uniform, path, srgb):
    picture = Image.open(path).convert("RGBA")
    pixels = b64encode(picture.tobytes()).decode()
    size = {"width": picture.width, "height": picture.height}
    return {"name": uniform, "srgb": srgb, "pixels": pixels, **size}


def drawn(folder, shader, views):
    """Load each file as the shader's own comments say, and draw some fragment shaders."""
    declared = re.findall(r'sampler2D (\w+);  // ("[^"]+"), as (\w+)', shader)
    textures = [texture_of(u, folder / json.loads(f), kind == "sRGB") for u, f, kind in declared]
    job = json.dumps({"side": SIDE, "textures": textures, "views": views})
    script = Path(__file__).with_name("webgl.js").read_text()
    answer = json.loads(body_after_running(f"<body><script>{script}run({job})</script>", folder))
    assert "error" not in answer
    pictures = (np.frombuffer(b64decode(each), np.uint8) for each in answer["views"])
    return [each.reshape(SIDE, SIDE, 4)[..., :3].astype(int) for each in pictures]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wall")
    maps = dict(zip(("color", "height", "normal_dx"), download("paving").values()))
    files = [save(folder / f"wall_{name}.png", pixels) for name, pixels in maps.items()]
    quilt("material", *files, "--endless", "-r", 3, "-o", folder / "out")
    material = quiltcli.grow_material(maps, 3, endless=True)
    assert np.array_equal(load(folder / "out/wall_color.png"), material.image)

    shader = (folder / "out/wall_endless.glsl").read_text()
    naive = shader.replace("dFdx(uv)", "dFdx(at)").replace("dFdy(uv)", "dFdy(at)")
    views = {
        "color": (shader, 1.0, "encoded(surface.colour.rgb)"),
        "height": (shader, 1.0, "surface.height.rgb"),
        "normal_dx": (shader, 1.0, "surface.normal.rgb"),
        "far": (shader, 2.0, "surface.height.rgb"),
        "far, naive": (naive, 2.0, "surface.height.rgb"),
    }
    sources = [text + MAIN % (step, *CORNER, 768, what) for text, step, what in views.values()]
    return material, dict(zip(views, drawn(folder / "out", shader, sources)))


def test_the_colour_is_the_library_s_with_its_macro_tone(seen):
    material, views = seen
    assert material.macro.std() > 10
    assert abs(views["color"] - material.lay((SIDE, SIDE), corner=CORNER)).max() <= 2


def test_data_is_the_library_s_and_green_points_up(seen):
    material, views = seen
    height, normal = (material.lay((SIDE, SIDE), n, corner=CORNER) for n in ("height", "normal_dx"))
    normal[..., 1] = 255 - normal[..., 1]
    assert abs(views["height"][..., 0] - height).max() <= 1
    assert abs(views["normal_dx"] - normal).max() <= 1


def test_from_afar_no_line_shows_where_the_pick_changes(seen):
    material, views = seen
    laid = material.lay((2 * SIDE, 2 * SIDE), "height", corner=CORNER)
    halved = laid.reshape(SIDE, 2, SIDE, 2).mean(axis=(1, 3))
    right, naive = ((abs(views[n][..., 0] - halved) > 12).mean() for n in ("far", "far, naive"))
    assert right < 0.002
    assert naive > 0.01  # so this test would see such lines
