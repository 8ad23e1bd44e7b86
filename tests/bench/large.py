"""The benchmark's part on a download of 4K."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image
from timing import compare, ratio

import quiltcli

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
QUILT = Path(sys.executable).with_name("quilt")


def large(pictures, rounds):
    """Four 4K JPEG maps of stony ground, two of them RGB, to 8K and to 16K"""
    folder = grown_download(4096)
    for name, times, count in ("8K", 2, rounds), ("16K", 4, 1):
        command = [QUILT, "material", folder, "-r", times, "-o", "large/"]
        (figure,) = compare({name: command}, count).values()
        raw_bytes = sum(len(Image.open(path).getbands()) for path in Path(folder).iterdir())
        ratio(
            f"{name}: peak over raw size",
            figure.megabytes * 1e6 / (raw_bytes * (4096 * times) ** 2),
        )


def grown_download(side):
    """A folder of maps with real detail at that size. The paper preset's pixels never change."""
    paths = sorted((SAMPLES / "mud").glob("*.jpg"))
    maps = {
        path.stem: np.asarray(Image.open(path).resize((2048, 2048), Image.LANCZOS))
        for path in paths
    }
    grown = quiltcli.grow_material(maps, size=(side, side), preset="paper", patch_size=400)
    Path(folder := "download").mkdir()
    for name, image in grown.maps.items():
        Image.fromarray(image).save(f"{folder}/{name.replace('1k', '4k')}.jpg", quality=92)
    return folder
