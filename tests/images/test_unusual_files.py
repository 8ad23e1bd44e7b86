"""Valid files that are easily misread. Each is made here, from the format's specification."""

import io
import os
import struct
from contextlib import suppress
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from support import decoded, disc, hills, quilt, step, texture, through
from test_images_reading import as_exr, as_tiff, saved

from quiltcli import QuiltError
from quiltcli.images import decode, encode
from quiltcli.maps.meaning import Meaning
from quiltcli.raster.pixels import full_scale

RGB = texture()[:48, :64]
UNIT = (RGB / 255).astype(np.float32)
RGBX = np.dstack([RGB, np.zeros((48, 64), np.uint8)])


def pages(*parts):
    with tifffile.TiffWriter(file := io.BytesIO()) as tiff:
        for pixels, options in parts:
            tiff.write(pixels, photometric="rgb", **options)
    return file.getvalue()


def sparse():
    tiles = (None if k == 5 else RGB[k // 4 * 16 :, k % 4 * 16 :][:16, :16] for k in range(12))
    return as_tiff(tiles, shape=RGB.shape, dtype="u1", tile=(16, 16), compression="zlib")


def tga(body, bits=24, kind=2, name=b""):
    return struct.pack("<3B9x2H2B", len(name), 0, kind, 64, 48, bits, 0x20) + name + body


def runs():
    """Packets of 100 pixels, every other one a run."""
    pixels, body = RGB[..., ::-1].reshape(-1, 3).copy(), b""
    for start in range(0, len(pixels), 100):
        part = pixels[start : start + 100]
        if start % 200:
            part[:] = part[0]
        body += (
            bytes([len(part) - 1 + 128 * bool(start % 200)])
            + part[: 1 if start % 200 else None].tobytes()
        )
    return tga(body, kind=10), pixels.reshape(RGB.shape)[..., ::-1]


def exr(pixels=UNIT, names="RGB", header=None, **others):
    channels = {name: pixels[..., k].copy() for k, name in enumerate(names)} | others
    pytest.importorskip("OpenEXR").File(header or {}, channels).write(file := io.BytesIO())
    return file.getvalue()


def window(left, top, right, bottom):
    return np.int32([left, top]), np.int32([right, bottom])


def psd(pixels, layers=b""):
    head = struct.pack(">4sH6xHIIHH8xI", b"8BPS", 1, pixels.shape[2], 48, 64, 8, 3, len(layers))
    return head + layers + b"\0\0" + pixels.transpose(2, 0, 1).tobytes()


def dds(code, body, dx10=b""):
    return struct.pack("<4s4I56xII4s40x", b"DDS ", 124, 0x1007, 48, 64, 32, 4, code) + dx10 + body


def srgb_blocks():
    blocks = saved(Image.fromarray(RGB), "DDS", pixel_format="DXT1")[128:]
    return dds(b"DX10", blocks, struct.pack("<5I", 72, 3, 0, 1, 0))


YCBCR = np.asarray(Image.fromarray(RGB).convert("YCbCr"))
PLANES = {"planarconfig": "separate"}
# Each file's maker, and the mean error that its compression may have.
FILES = {
    "spare channel": (lambda: as_tiff(RGBX, photometric="rgb", extrasamples=["unspecified"]), 0),
    "three bands": (lambda: as_tiff(RGB, photometric="minisblack", planarconfig="contig"), 0),
    "four bands in planes": (
        lambda: as_tiff(RGBX.transpose(2, 0, 1), photometric="minisblack", **PLANES),
        0,
    ),
    "thumbnail first": (lambda: pages((RGB[::4, ::4], {"subfiletype": 1}), (RGB, {})), 0),
    "under a thumbnail": (
        lambda: pages((RGB[::4, ::4], {"subfiletype": 1, "subifds": 1}), (RGB, {})),
        0,
    ),
    "YCbCr": (lambda: as_tiff(YCBCR, photometric="ycbcr", subsampling=(1, 1)), 1.5),
    "JPEG planes": (
        lambda: as_tiff(RGB.transpose(2, 0, 1), photometric="rgb", compression="jpeg", **PLANES),
        4,
    ),
    "JPEG tiles": (lambda: as_tiff(RGB, compression="jpeg", tile=(16, 16)), 7),
    "no alpha bits": (lambda: tga(RGBX[..., [2, 1, 0, 3]].tobytes(), 32), 0),
    "ten-byte id": (lambda: tga(RGB[..., ::-1].tobytes(), name=b"ten bytes!"), 0),
    "12-bit JPEG": (
        lambda: bytes(
            imagecodecs.jpeg8_encode(RGB * np.uint16(16), 98, bitspersample=12, subsampling="444")
        ),
        2,
    ),
    "layers": (
        lambda: exr(
            UNIT,
            [f"L.Combined.{c}" for c in "RGB"],
            **{f"L.AO.{c}": 1 - UNIT[..., 0] for c in "RGB"},
        ),
        0,
    ),
    "lower case": (lambda: exr(UNIT, "rgb"), 0),
    "overscan": (
        lambda: exr(
            np.pad(UNIT, ((3, 3), (3, 3), (0, 0))),
            header={"dataWindow": window(-3, -3, 66, 50), "displayWindow": window(0, 0, 63, 47)},
        ),
        0,
    ),
    "plain DDS": (lambda: saved(Image.fromarray(RGB), "DDS"), 0),
    "DXT1": (lambda: saved(Image.fromarray(RGB), "DDS", pixel_format="DXT1"), 12),
    "sRGB blocks": (srgb_blocks, 12),
    "PSD": (lambda: psd(RGB), 0),
    "PSD with a selection": (lambda: psd(RGBX), 0),
}


@pytest.mark.parametrize("kind", FILES)
def test_it_reads_as_the_picture(kind):
    make, error = FILES[kind]
    pixels = decode(make(), "in").pixels
    assert pixels.shape == RGB.shape
    assert step(pixels * (255 / full_scale(pixels.dtype)), RGB) <= error + 1e-4


def test_sparse_tiles_runs_across_rows_and_deep_dds():
    expected = RGB.copy()
    expected[16:32, 16:32] = 0
    assert np.array_equal(decode(sparse(), "in").pixels, expected)
    data, expected = runs()
    assert np.array_equal(decode(data, "in").pixels, expected)
    grey = saved(Image.fromarray(RGB[..., 0]), "DDS")
    assert np.array_equal(decode(grey, "in").pixels, RGB[..., :1])
    heights = dds(struct.pack("<I", 114), UNIT[..., 0].tobytes())
    assert np.array_equal(decode(heights, "in").pixels, UNIT[..., :1])


def test_packed_keeps_a_spare_channel():
    assert np.array_equal(
        decode(FILES["spare channel"][0](), "in", Meaning.asked(True)).pixels, RGBX
    )


def test_a_deep_animation_gives_its_first_frame(here):
    frames = np.stack([RGB, 255 - RGB, RGB]).astype(np.uint16) * 4
    Path("film.avif").write_bytes(imagecodecs.avif_encode(frames, level=100, bitspersample=10))
    quilt("synth", "film.avif", "--source-map", "m.npy")
    assert step(decoded("film.quilt.png").pixels / 257, through(np.load("m.npy"), RGB)) < 2


@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_terrain_keeps_its_values_and_its_voids_are_never_copied(dtype, here):
    terrain, voids = (hills() / 20 - 1700).astype(dtype), disc((96, 96), (40, 50), 14)
    tifffile.imwrite(
        "t.tif", np.where(voids, -9999, terrain).astype(dtype), extratags=[(42113, "s", 0, "-9999")]
    )
    quilt("synth", "t.tif", "--source-map", "m.npy")
    origin = np.load("m.npy")
    np.testing.assert_array_equal(
        tifffile.imread("t.quilt.tif"), through(origin, terrain), strict=True
    )
    assert not through(origin, voids).any()
    quilt("fill", "t.tif", "--level", "-o", "filled.tif")
    with tifffile.TiffFile("filled.tif") as tiff:
        assert (tiff.pages.first.nodata, tiff.asarray().min() > -3000) == (-9999, True)
    assert ("32768" in quilt("synth", "t.tif", "-o", "t.png").stderr) == (dtype is np.int16)


def test_alpha_is_converted_between_formats_unless_it_is_data():
    straight = np.dstack(
        [UNIT, np.linspace(0.1, 1, 64, dtype=np.float32) * np.ones((48, 1), np.float32)]
    )
    multiplied = np.dstack([UNIT * straight[..., 3:], straight[..., 3:]])

    def converted(data, extension, packed=False):
        encode(file := io.BytesIO(), decode(data, "in", Meaning.asked(packed)), extension, "out")
        return decode(file.getvalue(), "out", Meaning.asked(True)).pixels

    tiff = as_tiff(straight, photometric="rgb", extrasamples=["unassalpha"])
    assert np.array_equal(converted(tiff, ".exr"), multiplied)
    assert np.array_equal(converted(tiff, ".exr", packed=True), straight)
    multiplied[0, 0, 3] = 0  # light without cover, which no conversion would keep
    assert np.array_equal(converted(as_exr({"RGBA": multiplied}), ".exr"), multiplied)
    assert np.allclose(
        converted(as_exr({"RGBA": multiplied}), ".png")[1:] / 65535, straight[1:], atol=1e-4
    )


@pytest.mark.parametrize("kind", [*FILES, "sparse", "runs"])
def test_a_damaged_file_is_refused_or_read(kind, monkeypatch):
    """QUILT_FUZZ sets the number of trials, for a longer run."""
    monkeypatch.setattr("quiltcli.limits.MAX_INPUT_PIXELS", 10**6)
    data = {"sparse": sparse, "runs": lambda: runs()[0]}.get(kind, lambda: FILES[kind][0]())()
    for length in (20, 140, len(data) // 2):
        with pytest.raises(QuiltError):
            decode(data[:length], "in")
    random = np.random.default_rng(0)
    for _ in range(int(os.environ.get("QUILT_FUZZ", 400)) // 10):
        damaged = bytearray(data)
        for at in random.integers(random.choice([32, 400, len(data)]), size=2):
            damaged[at] = random.integers(256)
        with suppress(QuiltError):
            assert 1 <= decode(bytes(damaged), "in").pixels.shape[2] <= 4
