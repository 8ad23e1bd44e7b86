"""Notes on a frame round the sample, and on sizes that break its pattern."""

import numpy as np
import pytest
from patterns import bond
from support import disc, hills, texture
from walls import LAYOUTS, material

import quiltcli


def framed(width, value):
    return np.pad(texture("clay"), ((width, width), (width, width), (0, 0)), constant_values=value)


def frame_notes(result):
    return [note for note in result.notes if "frame" in note]


@pytest.mark.parametrize(("width", "value"), [(1, 0), (3, 255)])
@pytest.mark.parametrize(
    "command",
    [
        quiltcli.synthesize,
        quiltcli.make_seamless,
        lambda image: quiltcli.wang_tiles(image, 48, 1),
        lambda image: quiltcli.grow_material({"colour": image}),
    ],
)
def test_a_frame_is_named(command, width, value):
    made = command(framed(width, value))
    (note,) = frame_notes(made)
    assert f"frame, {width} pixel" in note
    assert "(top, bottom, left, right)" in note
    assert not any("already join" in note for note in made.notes)


def test_a_line_along_one_edge_of_a_height_map_is_named():
    height = hills()
    height[:, -1] = 0
    assert "(right)" in frame_notes(quiltcli.synthesize(height))[0]


def test_a_joint_like_the_others_is_no_frame():
    wall = np.roll(material(LAYOUTS["stack"]())["color"], (-11, -9), (0, 1))
    assert not frame_notes(quiltcli.synthesize(wall, 1))


def test_a_frame_that_is_masked_out_gives_no_note_and_no_lines():
    made = quiltcli.synthesize(framed(1, 0), sample_mask=np.pad(np.ones((96, 96), bool), 1))
    assert not frame_notes(made)
    assert made.image.any(axis=2).all()


def test_a_pattern_that_does_not_close_gets_only_advice_that_can_be_followed():
    wall = bond((96, 148), 12, 32)[0]

    def advice(result):
        return next(note for note in result.notes if "cannot keep" in note).split("wrap. ")[1]

    crop = "Crop the picture to a width of 128 first."
    fit = " fit=True stretches the pattern instead."
    assert advice(quiltcli.make_seamless(wall)) == crop + fit
    assert advice(quiltcli.make_seamless(wall, keep_palette=True)) == crop
    assert advice(quiltcli.fill(wall, disc((96, 148), (48, 0), 8), tile=True)) == crop
    assert not any("width" in note for note in quiltcli.make_seamless(wall[:, :128]).notes)


@pytest.mark.parametrize(
    ("name", "value"), [("tolerance", 0.5), ("overlap", 3), ("patch_size", 12)]
)
def test_a_sweep_takes_one_value_as_a_list_of_one(name, value):
    sample = texture(side=48)
    sheet = quiltcli.sweep(sample, **{name: value})
    assert np.array_equal(sheet, quiltcli.sweep(sample, **{name + "s": [value]}))
    assert not np.array_equal(sheet, quiltcli.sweep(sample))
