"""Rebuilds the manual's pictures from its own commands, and the reference from the code."""

import tempfile
from pathlib import Path

import numpy as np
from manual import reference, run_examples
from PIL import Image
from support import ROOT, SAMPLES, load

from quiltcli.raster.pixels import to_rgb8
from quiltcli.tasks.material import named_maps
from quiltcli.views.lit import lit_preview

GAP = 16
CROPS = {"material": 640}  # so that a page shows it near its own size
FIGURES = {
    "grow": ["samples/leaves.png", "grow.png"],
    "material": ["lit-sample.png", "lit.png"],
    "bricks": ["samples/bond.png", "paper.png", "bricks.png"],
    "photo": ["samples/photo.jpg", "tile.png"],
    "transfer": ["samples/leaves.png", "samples/astronaut.png", "transfer.png"],
}
GUIDE_FIGURES = {
    "fill": ["samples/wall.png", "samples/hole.png", "filled.png"],
    "wang": ["ground.png"],
    "sweep": ["sheet.png"],
}


def light_the_sample(folder):
    """The sample material under the preview's light, over as much wall as the result shows."""
    paths = (SAMPLES / "material").iterdir()
    maps = named_maps(
        {path.stem: np.tile(np.atleast_3d(load(path)), (2, 2, 1)) for path in paths}, {}
    )
    Image.fromarray(lit_preview(maps)).save(folder / "lit-sample.png")


def side_by_side(paths, largest):
    pictures = [Image.fromarray(to_rgb8(np.atleast_3d(load(path)))) for path in paths]
    pictures = [each.crop((0, 0, *(min(n, largest) for n in each.size))) for each in pictures]
    width = sum(picture.width + GAP for picture in pictures) - GAP
    sheet, x = Image.new("RGB", (width, max(picture.height for picture in pictures)), "white"), 0
    for picture in pictures:
        sheet.paste(picture, (x, (sheet.height - picture.height) // 2))
        x += picture.width + GAP
    return sheet


def main():
    (ROOT / "docs/reference.md").write_text(reference())
    for page, figures in (("README.md", FIGURES), ("docs/guide.md", GUIDE_FIGURES)):
        with tempfile.TemporaryDirectory() as folder:
            run_examples(page, Path(folder))
            if "material" in figures:
                light_the_sample(Path(folder))
            for name, paths in figures.items():
                sheet = side_by_side([Path(folder, p) for p in paths], CROPS.get(name, np.inf))
                sheet.save(ROOT / f"docs/pictures/{name}.jpg", quality=88)


if __name__ == "__main__":
    main()
