"""Heights keep their numbers: in either byte order, with voids, and between types."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from support import decoded, disc, hills, noise, quilt, save, texture, through

from quiltcli import OptionError, transfer
from quiltcli.images import decode

HEIGHT = hills()
METRES = HEIGHT / 60 - 500
VOID = disc((96, 96), (30, 30), 9)
OTHER_VOID = disc((96, 96), (70, 66), 8)
TERRAINS = {
    "hills": HEIGHT,
    "rough": hills(size=3),
    "low": HEIGHT // 100,
    "with a sea": np.where(HEIGHT > 34000, HEIGHT, 0),
    "with spikes": np.where(noise(96, 96) < 3, 65535, HEIGHT // 8),
    "a ramp": np.arange(96)[:, None].repeat(96, axis=1) * 70,
}
# These are no smoother in one byte order than in the other.
UNTELLING = {
    "flat": np.full((96, 96), 1000),
    "one pixel": np.full((1, 1), 1000),
    "noise": noise(96, 96, 2).view(np.uint16)[..., 0],
    "8 bits in the low byte": HEIGHT >> 8,
    "8 bits in the high byte": np.where(VOID, 65535, HEIGHT & 0xFF00),
    "8 bits in both": (HEIGHT >> 8) * 257,
    "two terraces": np.where(VOID, 40000, 0),
}


def write_tiff(path, values, no_data=None):
    tags = [] if no_data is None else [(42113, "s", 0, str(no_data))]
    tifffile.imwrite(path, values, extratags=tags)


def read_tiff(path):
    with tifffile.TiffFile(path) as tiff:
        return tiff.asarray(), float(tiff.pages.first.tags.valueof(42113))


@pytest.mark.parametrize("kind", TERRAINS | UNTELLING)
def test_little_endian_terrain_gets_no_note(kind):
    heights = (TERRAINS | UNTELLING)[kind]
    picture = decode(heights.astype("<u2").tobytes(), "t.r16")
    assert np.array_equal(picture.pixels[..., 0], heights)
    assert picture.notes == ()


@pytest.mark.parametrize("name", ["t.r16", "t.raw"])
@pytest.mark.parametrize("kind", TERRAINS)
def test_big_endian_terrain_is_recognised(kind, name):
    picture = decode(TERRAINS[kind].astype(">u2").tobytes(), name)
    assert np.array_equal(picture.pixels[..., 0], TERRAINS[kind])
    assert f"{name} for big-endian" in picture.notes[0]


def test_a_raw_result_keeps_the_byte_order(here):
    Path("t.raw").write_bytes(HEIGHT.astype(">u2").tobytes())
    assert "big-endian" in quilt("synth", "t.raw", "--source-map", "m.npy", "-o", "o.raw").stderr
    expected = through(np.load("m.npy"), HEIGHT)
    assert np.array_equal(np.fromfile("o.raw", ">u2"), expected.ravel())


@pytest.mark.parametrize(
    ("dtype", "no_data", "source_dtype", "masked"),
    [
        (np.int16, -32768, np.float32, False),
        (np.int16, -32768, np.float32, True),
        (np.int16, -32768, np.uint16, False),
        (np.uint16, 65535, np.float32, True),
    ],
)
def test_a_fill_from_another_type_keeps_the_numbers(dtype, no_data, source_dtype, masked, here):
    land = METRES.clip(0).astype(dtype)
    source = (hills(seed=1) / 200).astype(source_dtype)
    write_tiff("t.tif", np.where(VOID | OTHER_VOID, no_data, land).astype(dtype), no_data)
    write_tiff("source.tif", source)
    mask = ["--mask", save("hole.png", VOID)] if masked else []
    quilt("fill", "t.tif", "--from", "source.tif", *mask, "-o", "o.tif")
    filled, marker = read_tiff("o.tif")
    assert marker == no_data
    assert np.array_equal(filled == marker, OTHER_VOID & masked)
    assert np.isin(filled[VOID], source).all()
    far = ~disc((96, 96), (30, 30), 24) & ~disc((96, 96), (70, 66), 24)
    assert (land[far] == 0).any()
    assert np.array_equal(filled[far], land[far])


def test_a_no_data_value_follows_its_pixels_to_a_greater_depth(here):
    write_tiff("t.tif", np.where(VOID | OTHER_VOID, 255, HEIGHT >> 8).astype(np.uint8), 255)
    write_tiff("source.tif", hills(seed=1))
    quilt("fill", "t.tif", "--from", "source.tif", "--mask", save("hole.png", VOID), "-o", "o.tif")
    filled, marker = read_tiff("o.tif")
    assert np.array_equal(filled == marker, OTHER_VOID)


def test_nan_is_a_void_beside_a_no_data_value(here):
    land = np.select([VOID, OTHER_VOID], [-9999, np.nan], METRES).astype(np.float32)
    write_tiff("t.tif", land, -9999)
    quilt("fill", "t.tif", "-o", "o.tif")
    assert np.isin(decoded("o.tif").pixels, land[~VOID & ~OTHER_VOID]).all()


def test_signed_heights_are_not_shaded(here):
    write_tiff("t.tif", METRES.clip(0).astype(np.int16))
    face = save("face.png", texture("astronaut", 48))
    error = quilt("transfer", "t.tif", face, "--shade", "0.7", "-o", "o.tif", status=2).stderr
    assert "--shade" in error and "t.tif holds amounts" in error
    assert not Path("o.tif").exists()


def test_shading_is_not_advised_where_it_would_be_refused(here):
    dull = noise(64, 64, levels=8)
    face = save("face.png", texture("astronaut", 160))
    for name, values in ("unsigned.tif", dull + 120), ("signed.tif", dull.astype(np.int8)):
        write_tiff(name, values)
        notes = quilt("transfer", name, face, "-r", "0.4", "-o", "o.tif").stderr
        assert ("--shade" in notes) == (name == "unsigned.tif")


def test_floats_are_shaded_only_if_they_are_light():
    face = texture("astronaut", 48)
    for amounts in METRES / 1000, METRES + 2000:
        with pytest.raises(OptionError, match="holds amounts"):
            transfer(amounts.astype(np.float32), face, shade=0.7)
    light = texture() / np.float32(60) - np.float32(0.01)
    assert transfer(light, face, shade=0.7).image.max() > 1


@pytest.mark.parametrize("shade", ["0", "0.3"])
def test_a_saved_plan_is_said_to_lack_the_shading(shade, here):
    pictures = save("a.png", texture()), save("face.png", texture("astronaut", 48))
    notes = quilt("transfer", *pictures, "--shade", shade, "--save-plan", "p.npz").stderr
    assert ("plan has no shading" in notes) == (shade != "0")
