"""Masks as people paint and save them."""

import json
import os

import numpy as np
import pytest
from PIL import Image
from support import disc, encoded, load, noise, quilt, save, texture

from quiltcli import OptionError, fill, synthesize
from quiltcli.errors import Input
from quiltcli.raster.arrays import box_mean
from quiltcli.raster.checks import as_mask

HOLE = disc((96, 96), (40, 50), 9)
RED = 255, 0, 0, 255
BLACK = 0, 0, 0, 255


def layer(stroke, ground, dtype=np.uint8):
    return np.where(HOLE[..., None], stroke, ground).astype(dtype)


def indexed(colours, **settings):
    image = Image.fromarray(HOLE.astype(np.uint8))
    image.putpalette(colours)
    image.save("mask.png", **settings)


SAVED = {
    "red on black": lambda: save("mask.png", layer(RED, BLACK)[..., :3]),
    "red on clear": lambda: save("mask.png", layer(RED, (0, 0, 0, 0))),
    "faint blue on clear white": lambda: save(
        "mask.png", layer((0, 0, 255, 90), (255, 255, 255, 0))
    ),
    "black on clear": lambda: save("mask.png", layer(BLACK, (0, 0, 0, 0))),
    "black and red on clear": lambda: save(
        "mask.png", layer(BLACK, 0) | np.uint8([255, 0, 0, 0]) * (noise(96, 96, 1) > 200)
    ),
    "grey and alpha": lambda: save("mask.png", layer((0, 255), (255, 0))),
    "0 and 1": lambda: save("mask.png", HOLE.astype(np.uint8)),
    "255 in 16 bits": lambda: encoded("mask.png", layer(255, 0, np.uint16)),
    "red in 16 bits": lambda: encoded("mask.png", layer((65535, 0, 0), 0, np.uint16)),
    "palette": lambda: indexed([0, 0, 0, 128, 0, 0]),
    "palette with a clear entry": lambda: indexed([255, 255, 255, 0, 0, 0], transparency=0),
    "colour key": lambda: Image.fromarray(layer(0, (255,) * 3)).save(
        "mask.png", transparency=(255, 255, 255)
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_strokes_of_any_colour_are_the_hole(name):
    SAVED[name]()
    quilt("fill", "a.png", "--mask", "mask.png", "-o", "out.png")
    assert np.array_equal(load("out.png"), fill(texture(), HOLE).image)


def test_a_soft_stroke_ends_where_it_is_half_as_strong():
    soft = box_mean(HOLE * np.uint8(255), 2)
    red = np.dstack([soft, 0 * soft, 0 * soft])
    assert np.array_equal(as_mask(red, Input.MASK, (96, 96), "a"), soft > 127)


def test_white_still_decides_and_a_dark_picture_is_no_mask():
    both = layer((255, 255, 255), 0)
    both[:9, :9] = RED[:3]
    assert np.array_equal(as_mask(both, Input.MASK, (96, 96), "a"), HOLE)
    for mask in (texture() // 3, layer(RED, RED), layer(BLACK, BLACK)):
        with pytest.raises(OptionError, match="Nothing is selected"):
            fill(texture(), mask)
    with pytest.raises(OptionError, match="Nothing is selected"):
        synthesize(texture(), sample_mask=layer(RED, BLACK))


def test_each_picture_takes_the_mask_of_its_own_stem():
    for stem in "abcd":
        encoded(f"photos/{stem}.png", texture())
    encoded("masks/a.png", layer(255, 0))
    encoded("masks/B.TIF", layer(255, 0)[::-1])
    encoded("masks/d.png", layer(255, 0))
    encoded("masks/d.bmp", layer(255, 0))
    done = quilt("fill", "photos", "--mask", "masks", "-o", "out/", "--json", status=1)
    reports = list(map(json.loads, done.stdout.splitlines()))
    assert [each["status"] for each in reports] == ["ok", "ok", "failed", "failed"]
    assert "has no mask" in reports[2]["error"]
    assert "several masks" in reports[3]["error"]
    assert np.array_equal(load("out/a.quilt.png"), fill(texture(), HOLE).image)
    assert np.array_equal(load("out/b.quilt.png"), fill(texture(), HOLE[::-1]).image)
    quilt("fill", "photos/a.png", "--mask", "masks", "-o", "masks/d.png", status=2)


def test_a_material_takes_the_mask_of_its_name():
    encoded("all/oak/oak_color.png", texture())
    encoded("masks/oak.png", layer(255, 0))
    quilt("fill", "all", "--material", "--mask", "masks", "-o", "out/")
    assert np.array_equal((load("out/oak_color.png") != texture()).any(axis=2) | HOLE, HOLE)
    assert os.listdir("masks") == ["oak.png"]


@pytest.mark.parametrize("mask", [layer(1, 0), layer(255, 0, np.uint16), layer(BLACK, 0)])
def test_a_blend_names_a_mask_that_covers_next_to_nothing(mask):
    encoded("path.png", mask)
    done = quilt("blend", "a.png", "b.png", "--mask", "path.png", "-r", 1, "--no-tile")
    assert "since path.png is all black" in done.stderr


@pytest.mark.parametrize("command", ["synth", "material", "wang"])
def test_specks_in_a_sample_mask_get_a_note_and_one_stain_none(command):
    save("a.png", texture(side=160))
    words = command, "a.png", "--sample-mask", "keep.png"
    words += ("--tile-size", 96, "--colours", 1) if command == "wang" else ("-r", 1)
    save("keep.png", noise(160, 160) > 4)
    assert "in what keep.png leaves" in quilt(*words).stderr
    save("keep.png", ~disc((160, 160), (30, 30), 12))
    assert "keep.png" not in quilt(*words).stderr
