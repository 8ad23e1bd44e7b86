"""A Wang set's description for other programs: plain JSON, and a tile set for the Tiled editor.

Each tile is a dictionary of its top left pixel ("x", "y") and the colour number of each edge.
"""

import json
import math
import os
from xml.etree.ElementTree import Element, SubElement, indent, tostring

EDGE_COLOURS = "#d62728", "#1f77b4", "#2ca02c", "#ff7f0e"  # in which Tiled shows the edges
CLOCKWISE = "north", "east", "south", "west"


def as_json(tiles: list[dict[str, int]], tile_size: int) -> bytes:
    """Return the contents of a JSON file that lists the tiles."""
    return json.dumps({"tile_size": tile_size, "tiles": tiles}, indent=1).encode() + b"\n"


def as_tsx(tiles: list[dict[str, int]], tile_size: int, atlas: str) -> bytes:
    """Return the contents of a Tiled .tsx file. `atlas` is the picture's path from that file."""
    name = os.path.splitext(atlas)[0]
    columns = math.isqrt(len(tiles))
    atlas_side = str(columns * tile_size)
    root = Element(
        "tileset",
        version="1.10",
        name=name,
        tilewidth=str(tile_size),
        tileheight=str(tile_size),
        tilecount=str(len(tiles)),
        columns=str(columns),
    )
    SubElement(root, "image", source=atlas, width=atlas_side, height=atlas_side)
    wang_sets = SubElement(root, "wangsets")
    wang_set = SubElement(wang_sets, "wangset", name=name, type="edge", tile="-1")
    for edge in sorted({tile["north"] for tile in tiles}):
        colour = {"name": f"edge {edge}", "color": EDGE_COLOURS[edge]}
        SubElement(wang_set, "wangcolor", colour, tile="-1", probability="1")
    for number, tile in enumerate(tiles):
        # Edges and corners in turn. Tiled counts colours from 1, and 0 means none.
        ids = ",".join(f"{tile[side] + 1},0" for side in CLOCKWISE)
        SubElement(wang_set, "wangtile", tileid=str(number), wangid=ids)
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True) + b"\n"
