"""Rebuilds the manual's pictures from its own commands, and the reference from the code."""

import tempfile
from pathlib import Path

import numpy as np
from browser import new_tab
from manual import reference, run_examples
from PIL import Image
from support import ROOT, SAMPLES, load, save

import quiltcli
from quiltcli.raster.pixels import to_rgb8

GAP = 16
PAVING = "cobblestone_floor_02_diff_1k.jpg"
ROOF = "roof_07_diff_1k.jpg"
FIGURES = {
    "grow": ["samples/leaves.png", "grow.png"],
    "endless": ["far-repeated.png", "far-endless.png"],
    "paving": ["repeated.png", "whole.png"],
    "stones": ["crop.png"],
    "review": ["review.png"],
    "ground": ["samples/ground.jpg", "ground-tile.png"],
    "transfer": ["samples/leaves.png", "samples/astronaut.png", "transfer.png"],
}
GUIDE_FIGURES = {
    "roof": ["roof-repeated.png", "roof-grown.png"],
    "blend": ["samples/path.png", "lane-lit.png"],
    "coffee": ["holes.png", "mended.png"],
    "photo": ["samples/photo.jpg", "flat/photo.jpg"],
    "wang": ["ground.png"],
    "sweep": ["sheet.png"],
}


def stage(folder):
    """What the README shows beside its commands' results, and parts of those."""
    street = load(folder / "street" / PAVING)
    repeated = np.tile(load(SAMPLES / "paving" / PAVING), (2, 2, 1))
    for name, pixels in (("repeated", repeated), ("whole", street)):
        Image.fromarray(pixels).reduce(3).save(folder / f"{name}.png")
    stage_endless(folder)
    Image.open(folder / "ground.quilt/ground.jpg").reduce(2).save(folder / "ground-tile.png")
    with new_tab() as tab:
        tab.open(folder / "review.html", 1300, 760)
        save(folder / "review.png", tab.screenshot())


def stage_guide(folder):
    """The same for the guide."""
    roof = load(folder / "roof" / ROOF)
    repeated = np.tile(load(SAMPLES / "roof" / ROOF), (2, 3, 1))
    for name, pixels in (("roof-repeated", repeated), ("roof-grown", roof)):
        Image.fromarray(pixels).reduce(4).save(folder / f"{name}.png")
    lane = load(folder / "lane.png")[:2048, :2048]  # one of the preview's four repeats
    Image.fromarray(lane).resize((900, 900), Image.LANCZOS).save(folder / "lane-lit.png")
    holes = load(SAMPLES / "blots.png")[..., None]
    save(folder / "holes.png", np.maximum(load(SAMPLES / "coffee.jpg"), holes))


def stage_endless(folder):
    """The README's endless paving from afar and at full size, as its shader lays it."""
    maps = {path.stem: load(path) for path in sorted((SAMPLES / "paving").iterdir())}
    material = quiltcli.grow_material(maps, endless=True)
    save(folder / "crop.png", material.lay((830, 300), corner=(580, 590)))
    repeated = np.tile(load(SAMPLES / "paving" / PAVING), (7, 9, 1))
    laid = material.lay(repeated.shape[1::-1])
    for name, pixels in (("far-repeated", repeated), ("far-endless", laid)):
        Image.fromarray(pixels).resize((756, 588), Image.LANCZOS).save(folder / f"{name}.png")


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
    for page, figures in (("README.md", FIGURES), ("docs/guide.md", GUIDE_FIGURES)):
        with tempfile.TemporaryDirectory() as folder:
            run_examples(page, Path(folder))
            (stage if figures is FIGURES else stage_guide)(Path(folder))
            for name, paths in figures.items():
                sheet = side_by_side([Path(folder, p) for p in paths])
                sheet.save(ROOT / f"docs/pictures/{name}.jpg", quality=88)


if __name__ == "__main__":
    main()
