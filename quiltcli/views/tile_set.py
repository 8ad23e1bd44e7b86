"""A Wang set's description for other programs: plain JSON, and a tile set for Tiled."""

import json
import os
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from quiltcli.tasks.wang import WangSet

EDGE_COLOURS = "#d62728", "#1f77b4", "#2ca02c", "#ff7f0e"


def as_json(tiles: WangSet) -> bytes:
    return (
        json.dumps({"tile_size": tiles.tile_size, "tiles": tiles.tiles}, indent=1).encode() + b"\n"
    )


def as_tsx(tiles: WangSet, atlas: str) -> bytes:
    """`atlas` is the picture's path from the .tsx file."""
    name, size, side = os.path.splitext(atlas)[0], str(tiles.tile_size), len(tiles.image)
    root = Element("tileset", version="1.10", name=name, tilewidth=size, tileheight=size)
    root.attrib |= {"tilecount": str(len(tiles.tiles)), "columns": str(side // tiles.tile_size)}
    SubElement(root, "image", source=atlas, width=str(side), height=str(side))
    wang_set = SubElement(
        SubElement(root, "wangsets"), "wangset", name=name, type="edge", tile="-1"
    )
    for edge in sorted({tile["north"] for tile in tiles.tiles}):
        colour = {"name": f"edge {edge}", "color": EDGE_COLOURS[edge]}
        SubElement(wang_set, "wangcolor", colour, tile="-1", probability="1")
    for number, tile in enumerate(tiles.tiles):
        # Clockwise from the top, edges and corners in turn; 0 means no colour.
        ids = ",".join(f"{tile[side] + 1},0" for side in ("north", "east", "south", "west"))
        SubElement(wang_set, "wangtile", tileid=str(number), wangid=ids)
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True) + b"\n"
