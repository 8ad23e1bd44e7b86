"""Rebuilds the README's pictures from its own commands, and the reference from the code."""

import tempfile
from pathlib import Path

import numpy as np
from manual import reference, run_examples
from PIL import Image
from support import ROOT, load

from quiltcli.raster.pixels import to_rgb8

GAP = 16
FIGURES = {
    "grow": ["samples/leaves.png", "grow.png"],
    "tile": ["tile.png"],
    "material": [f"material/{name}.quilt.png" for name in ("albedo", "height", "normal")],
    "transfer": ["samples/leaves.png", "samples/astronaut.png", "transfer.png"],
    "fill": ["samples/wall.png", "samples/hole.png", "fill.png"],
    "wang": ["wang.png"],
    "sweep": ["sweep.png"],
}


def side_by_side(paths):
    pictures = [Image.fromarray(to_rgb8(np.atleast_3d(load(path)))) for path in paths]
    width = sum(picture.width + GAP for picture in pictures) - GAP
    sheet, x = Image.new("RGB", (width, max(picture.height for picture in pictures)), "white"), 0
    for picture in pictures:
        sheet.paste(picture, (x, (sheet.height - picture.height) // 2))
        x += picture.width + GAP
    return sheet


def main():
    (ROOT / "docs/reference.md").write_text(reference())
    with tempfile.TemporaryDirectory() as folder:
        run_examples("README.md", Path(folder))
        for name, paths in FIGURES.items():
            sheet = side_by_side(Path(folder, path) for path in paths)
            sheet.save(ROOT / f"docs/pictures/{name}.jpg", quality=88)


if __name__ == "__main__":
    main()
