"""The benchmark's part on what several holes cost, beside one."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps
from timing import compare, ratio

COFFEE = Path(__file__).resolve().parents[2] / "samples" / "coffee.jpg"
QUILT = Path(sys.executable).with_name("quilt")
SCAN = 6000, 4000  # width and height
DUST_COUNTS = 1000, 5000, 20000


def holes(pictures, rounds):
    """Several holes in 24 megapixels, and dust on a small photograph, on one core"""
    scan = enlarged_coffee()
    specks = np.random.default_rng(0).integers(SCAN, size=(300, 2)).tolist()
    masks = {
        "one hole": discs([(600, 500)], 30),
        "two holes": discs([(600, 500), (5400, 3500)], 30),
        "300 specks": discs(specks, 4),
        "a scratch": scratch(),
    }
    commands = {name: fill(scan, mask, name) for name, mask in masks.items()}
    figures = compare(commands, rounds)
    one = figures.pop("one hole")
    for name, figure in figures.items():
        ratio(f"{name}: times one hole's CPU time", figure.cpu_seconds / one.cpu_seconds)
        ratio(f"{name}: times its peak memory", figure.megabytes / one.megabytes)

    commands = {f"{n} pixels": fill(COFFEE, dust(n), f"dust-{n}") for n in DUST_COUNTS}
    few, *more = compare(commands, min(rounds, 3)).values()
    for count, figure in zip(DUST_COUNTS[1:], more):
        times = count // DUST_COUNTS[0]
        ratio(f"{times} times the dust: times the CPU time", figure.cpu_seconds / few.cpu_seconds)


def fill(picture, mask, name):
    """Save a mask, and return the command that fills it."""
    mask.save(f"{name}.png")
    return [QUILT, "fill", picture, "--mask", f"{name}.png", "--level", "-j1", "-o", "out.png"]


def enlarged_coffee():
    """A file of 24 megapixels, with grain, so that it has a scan's detail and no exact repeats."""
    photo = np.asarray(ImageOps.fit(Image.open(COFFEE), SCAN))
    grain = np.random.default_rng(0).integers(8, size=photo.shape, dtype=np.uint8)
    Image.fromarray(photo ^ grain).save("scan.png", compress_level=1)
    return "scan.png"


def discs(centres, radius):
    mask = Image.new("L", SCAN)
    for x, y in centres:
        ImageDraw.Draw(mask).ellipse((x - radius, y - radius, x + radius, y + radius), 255)
    return mask


def scratch():
    mask = Image.new("L", SCAN)
    ImageDraw.Draw(mask).line((0, 0, *SCAN), 255, width=2)
    return mask


def dust(count):
    width, height = Image.open(COFFEE).size
    ranks = np.random.default_rng(0).permutation(width * height).reshape(height, width)
    return Image.fromarray((ranks < count) * np.uint8(255))
