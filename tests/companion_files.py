"""A download with every kind of companion, each as its own program would accept it."""

import json
from pathlib import Path

import numpy as np
from support import encoded, hills, normals_of, quilt, texture

SIDE = 64
MTLX = """<?xml version="1.0"?>
<materialx version="1.38" colorspace="lin_rec709">
  <tiledimage name="c" type="color3">
    <input name="file" type="filename" value="r_color.png" colorspace="srgb_texture" />
    <input name="realworldimagesize" type="vector2" value="2, 3" unittype="distance" unit="meter" />
    <input name="realworldtilesize" type="vector2" value="2, 3" unittype="distance" unit="meter" />
  </tiledimage>
  <nodegraph name="g">
    <input name="holes" type="filename" value="r_opacity.png" />
    <tiledimage name="o" type="color3">
      <input name="file" type="filename" interfacename="holes" />
    </tiledimage>
    <output name="out" type="color3" nodename="o" />
  </nodegraph>
  <standard_surface name="s" type="surfaceshader">
    <input name="base_color" type="color3" nodename="c" />
    <input name="opacity" type="color3" nodegraph="g" output="out" />
  </standard_surface>
</materialx>
"""
USDA = """#usda 1.0
def Mesh "Floor" (
    prepend apiSchemas = ["MaterialBindingAPI"]
    customData = { string note = "a } and an @" }
)
{
    int[] faceVertexCounts = [4]
    int[] faceVertexIndices = [0, 1, 2, 3]
    point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    rel material:binding = </M>
}
def Material "M"
{
    asset inputs:bumps = @./r_nor_gl.png@
    token outputs:surface.connect = </M/S.outputs:surface>
    def Shader "S"
    {
        uniform token info:id = "UsdPreviewSurface"
        color3f inputs:diffuseColor.connect = </M/C.outputs:rgb>
        float inputs:opacity.connect = </M/O.outputs:r>
        normal3f inputs:normal.connect = </M/N.outputs:rgb>
        token outputs:surface
    }
    def Shader "C"
    {
        uniform token info:id = "UsdUVTexture"
        asset inputs:file = @./r_color.png@
        token inputs:sourceColorSpace = "sRGB"
        float3 outputs:rgb
    }
    def Shader "O"
    {
        uniform token info:id = "UsdUVTexture"
        asset inputs:file = @./r_opacity.png@
        token inputs:sourceColorSpace = "raw"
        float outputs:r
    }
    def Shader "N"
    {
        uniform token info:id = "UsdUVTexture"
        asset inputs:file.connect = </M.inputs:bumps>
        float3 outputs:rgb
    }
}
"""
TRES = """[gd_resource type="SpatialMaterial" load_steps=3 format=2]

[ext_resource path="res://r_color.png" type="Texture" id=1]
[ext_resource path="res://r_opacity.png" type="Texture" id=2]

[resource]
albedo_texture = ExtResource( 1 )
metallic = 1.0
metallic_texture = ExtResource( 2 )
depth_enabled = true
uv1_scale = Vector3( 4, 8, 4 )
"""
MTL = "newmtl r\nmap_Kd -s 4 8 1 r_color.png\nmap_d r_opacity.png\n"
TILED = {"index": 0, "extensions": {"KHR_texture_transform": {"scale": [4, 8]}}}
GLTF = {
    "asset": {"version": "2.0"},
    "extensionsUsed": ["KHR_texture_transform"],
    "images": [{"uri": f"r_{name}.png", "mimeType": "image/png"} for name in ("color", "opacity")],
    "textures": [{"source": 0}, {"source": 1}],
    "materials": [
        {"pbrMetallicRoughness": {"baseColorTexture": TILED}, "occlusionTexture": {"index": 1}}
    ],
}
TEXTS = {"r.mtlx": MTLX, "r.usda": USDA, "r.tres": TRES, "r.mtl": MTL, "r.gltf": json.dumps(GLTF)}
NORMALS = normals_of(hills(SIDE, size=3))


def write_download(folder="in", texts=TEXTS):
    encoded(f"{folder}/r_color.png", texture(side=SIDE))
    encoded(f"{folder}/r_opacity.png", 255 - texture("gravel", SIDE) // 8)
    encoded(f"{folder}/r_nor_gl.png", NORMALS)
    for name, text in texts.items():
        Path(folder, name).write_bytes(text if isinstance(text, bytes) else text.encode())


def grow(*words, source="in"):
    return quilt("material", source, "-o", "out/", "--no-fit", *words).stderr


def write_float_download(folder="in"):
    """The colour in ACEScg, which only the MaterialX says, and normals from -1 to 1."""
    texts = {
        name: TEXTS[name].replace("r_color.png", "r_color.exr") for name in ("r.mtlx", "r.usda")
    }
    texts["r.mtlx"] = texts["r.mtlx"].replace("srgb_texture", "acescg")
    texts["r.usda"] = texts["r.usda"].replace('"sRGB"', '"raw"').replace("gl.png", "gl.exr")
    write_download(folder, texts)
    for name in ("r_color.png", "r_nor_gl.png"):
        Path(folder, name).unlink()
    encoded(f"{folder}/r_color.exr", np.full((SIDE, SIDE, 3), (0.3, 0.1, 0.05), np.float32))
    encoded(f"{folder}/r_nor_gl.exr", (NORMALS / 127.5 - 1).astype(np.float32))
