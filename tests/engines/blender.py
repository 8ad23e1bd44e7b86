"""Renders endless materials in Blender, and checks them. `make engines` runs it, with `bpy`.

    blender.py FOLDER

FOLDER has the output of `quilt material --endless` in `material/`. The renders go beside that.
"""

import math
import runpy
import sys
from pathlib import Path

import bpy
import numpy as np

TILES = 8  # across the floor, which is as many metres wide
SIDE = 1024
VIEWS = {  # the camera's place, and how far it is tilted from looking down
    "near": ((0.3, -0.5, 0.9), 30),
    "far": ((0, 0, 10), 0),
    "grazing": ((0.2, -3.9, 0.22), 83),
}


def floor_with(script):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.mesh.primitive_plane_add(size=TILES)
    runpy.run_path(str(script))
    material = bpy.context.object.active_material
    material.node_tree.nodes["Tiles"].outputs[0].default_value = TILES
    bpy.ops.object.light_add(type="SUN", rotation=(0.9, 0, 0.8))
    bpy.context.object.data.energy = 5
    bpy.ops.object.camera_add()
    scene = bpy.context.scene
    scene.camera = bpy.context.object
    scene.render.resolution_x = scene.render.resolution_y = SIDE
    scene.view_settings.view_transform = "Standard"
    scene.render.dither_intensity = 0
    scene.render.engine = "CYCLES"  # without a graphics card, EEVEE takes too long
    scene.cycles.samples = 16
    scene.cycles.use_denoising = False
    return material


def pixels_of(path):
    """A picture's stored values from 0 to 1, with the bottom row first."""
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.is_data = True
    return np.array(image.pixels[:]).reshape(image.size[1], image.size[0], 4)[..., :3]


def render(path):
    bpy.context.scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return pixels_of(path)


def aim(place, tilt):
    camera = bpy.context.scene.camera
    camera.location = place
    camera.rotation_euler = math.radians(tilt), 0, 0


def linear(values):
    return np.where(values < 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def check_colour(material, folder):
    """Seen unlit from above, each region must be one of the tile's, times the macro map."""
    tree = material.node_tree
    source = tree.nodes["Principled BSDF"].inputs["Base Color"].links[0].from_socket
    tree.links.new(source, tree.nodes["Material Output"].inputs["Surface"])
    camera = bpy.context.scene.camera.data
    camera.type = "ORTHO"
    camera.ortho_scale = 1
    aim((0.5, 0.5, 1), 0)  # above one whole tile
    seen = linear(render(folder / "unlit.png"))

    images = [node.image for node in tree.nodes if node.type == "TEX_IMAGE"]
    shuffle, macro, tile = (pixels_of(image.filepath) for image in images[:3])
    step = len(tile) // SIDE
    tile = linear(tile).reshape(SIDE, step, SIDE, step, 3).mean(axis=(1, 3))
    lines = (TILES // 2 * SIDE + np.arange(SIDE)) * len(macro) // (TILES * SIDE)
    tone = 2 * macro[np.ix_(lines, lines)]
    numbers, across, down = np.tile(shuffle[::step, ::step], (2, 2, 1)).transpose(2, 0, 1)
    y, x = np.indices((SIDE, SIDE)) * 2 / SIDE
    homes = 3 * np.floor(y + down / 2) + np.floor(x + across / 2)
    regions = (256 * homes + np.rint(255 * numbers)).astype(int).ravel()
    errors = []
    for pick in np.ndindex(2, 2):
        expected = tone * np.roll(tile, np.multiply(pick, SIDE // 2), (0, 1))
        errors.append(np.bincount(regions, abs(seen - expected).sum(axis=2).ravel()))
    errors = np.array(errors)[:, np.bincount(regions) > 0]
    error = errors.min(axis=0).sum() / seen.sum()
    shares = np.bincount(errors.argmin(axis=0), minlength=4) / errors.shape[1]
    print(
        f"colour: off by {error:.3f}; a wrong pick by {errors.mean(axis=0).sum() / seen.sum():.3f}"
    )
    print(f"picks: {shares.round(2)}")
    assert error < 0.12, "the colour is not the tile's"
    assert shares.min() > 0.15, "the picks are not even"


def main(folder):
    (script,) = folder.glob("material/*_endless.py")
    material = floor_with(script)
    for name, view in VIEWS.items():
        aim(*view)
        assert render(folder / f"{name}.png").std() > 0.02, "the floor is blank"
    check_colour(material, folder)
    print(f"Look at the renders in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
