import os

import numpy as np
import pytest
from PIL import Image
from support import disc, noise, quilt, save, through

# Two entries are the same colour, one is unused, and the third is transparent.
PALETTE = [9, 9, 9, 200, 50, 50, 0, 0, 255, 9, 9, 9, 1, 2, 3]


def indexed(path, **extras):
    image = Image.frombytes("P", (40, 40), noise(40, 40, levels=4).tobytes())
    image.putpalette(PALETTE)
    image.save(path, **extras)
    return np.asarray(image)


@pytest.mark.parametrize(
    "line",
    [
        "synth i.png",
        "seamless i.png",
        "fill i.png",
        "wang i.png --tile-size 24",
        "transfer i.png a.png",
        "material i.png --format png",
    ],
)
def test_indexed_in_indexed_out(line):
    indices, output = indexed("i.png", transparency=2), "out/" if "material" in line else "o.png"
    mask = ["--mask", save("m.png", disc((40, 40), (20, 20), 6))] * ("fill" in line)
    done = quilt(*line.split(), *mask, "--keep-palette", "--source-map", "m.npy", "-o", output)
    with Image.open(done.stdout.split()[0]) as image:
        assert (image.mode, image.getpalette(), image.info["transparency"]) == ("P", PALETTE, 2)
        copied = (origin := np.load("m.npy"))[..., 0] == 0
        assert copied.any()
        assert np.array_equal(np.asarray(image)[copied], through(origin, indices)[copied])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a.png", "a.png is true colour"),
        ("i.png -o o.jpg", "no place for a palette"),
        ("i.png -o o.bmp", "its transparency"),
        ("i.png --level", "--level makes new colours"),
        ("i.png --seam feather", "--seam feather"),
        ("i.png --scale 2", "--scale"),
    ],
)
def test_it_is_refused_where_it_cannot_hold(line, words):
    indexed("i.png", transparency=2)
    assert words in quilt("synth", *line.split(), "--keep-palette", status=2).stderr
    assert sorted(os.listdir()) == ["a.png", "b.png", "i.png"]
