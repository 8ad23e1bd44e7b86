"""A Wang set's description for other programs: plain JSON, and a tile set for Tiled."""

import json
import math
import os
from xml.etree.ElementTree import Element, SubElement, indent, tostring

EDGE_COLOURS = "#d62728", "#1f77b4", "#2ca02c", "#ff7f0e"


def as_json(tiles: list[dict[str, int]], tile_size: int) -> bytes:
    return json.dumps({"tile_size": tile_size, "tiles": tiles}, indent=1).encode() + b"\n"


def as_tsx(tiles: list[dict[str, int]], tile_size: int, atlas: str) -> bytes:
    """`atlas` is the picture's path from the .tsx file."""
    name, size, columns = os.path.splitext(atlas)[0], str(tile_size), math.isqrt(len(tiles))
    root = Element("tileset", version="1.10", name=name, tilewidth=size, tileheight=size)
    root.attrib |= {"tilecount": str(len(tiles)), "columns": str(columns)}
    SubElement(root, "image", source=atlas, width=(side := str(columns * tile_size)), height=side)
    wang_sets = SubElement(root, "wangsets")
    wang_set = SubElement(wang_sets, "wangset", name=name, type="edge", tile="-1")
    for edge in sorted({tile["north"] for tile in tiles}):
        colour = {"name": f"edge {edge}", "color": EDGE_COLOURS[edge]}
        SubElement(wang_set, "wangcolor", colour, tile="-1", probability="1")
    for number, tile in enumerate(tiles):
        # Clockwise from the top, edges and corners in turn; 0 means no colour.
        ids = ",".join(f"{tile[side] + 1},0" for side in ("north", "east", "south", "west"))
        SubElement(wang_set, "wangtile", tileid=str(number), wangid=ids)
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True) + b"\n"
