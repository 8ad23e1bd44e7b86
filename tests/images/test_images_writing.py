"""What is written comes back, and what cannot be kept is reported."""

import errno
import io
import os
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from quiltcli.errors import OptionError
from quiltcli.images import FORMATS, Picture, check_writable, decode, encode, png, probe, tiff
from quiltcli.raster.threads import with_threads

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
EXACT = {
    ".png": ["uint8", "uint16"],
    ".tif": ["uint8", "uint16", "float16", "float32"],
    ".webp": ["uint8"],
    ".bmp": ["uint8"],
    ".tga": ["uint8"],
    ".dds": ["uint8"],
    ".exr": ["float16", "float32"],
}


def noise(channels=3, dtype="uint8", size=(13, 21)):
    random = np.random.default_rng(0)
    if np.dtype(dtype).kind == "f":
        return random.normal(0, 50, (*size, channels)).astype(dtype)
    return random.integers(0, np.iinfo(dtype).max, (*size, channels), dtype, endpoint=True)


def written(pixels, extension, icc=None, quality=None):
    if extension == ".exr":
        pytest.importorskip("OpenEXR")
    file = io.BytesIO()
    notes = encode(
        file, Picture(pixels, icc, premultiplied=extension == ".exr"), extension, "out", quality
    )
    return file.getvalue(), notes


@pytest.mark.parametrize("size", [(13, 21), (1, 1), (3, 4), (5, 1)])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(("extension", "dtype"), [(e, d) for e in EXACT for d in EXACT[e]])
def test_round_trip_is_exact(extension, dtype, channels, size):
    pixels = noise(channels, dtype, size)
    if channels in (2, 4):
        pixels[0, 0, -1] = 0  # The colour under it must survive too.
    data, notes = written(pixels, extension)
    picture, header = decode(data, "in"), probe(io.BytesIO(data), "in")
    if (extension, channels) in [(".webp", 1), (".webp", 2), (".bmp", 2), (".dds", 1), (".dds", 2)]:
        pixels = pixels[..., [0, 0, 0, 1][: channels + 2]]
    np.testing.assert_array_equal(picture.pixels, pixels, strict=True)
    assert picture.pixels.flags.c_contiguous
    assert (header.height, header.width, header.is_float) == (*size, "float" in dtype)
    assert (notes, picture.notes, picture.icc) == ([], (), None)


@pytest.mark.parametrize("extension", [each for each in FORMATS if "raw" not in FORMATS[each]])
def test_a_view_is_written_like_a_copy(extension):
    view = noise(3, "float32" if extension == ".exr" else "uint8")[::-1, 2:17:2]
    assert written(view, extension) == written(view.copy(), extension)


def test_png_of_several_strips_reads_in_pillow():
    pixels = noise(4, size=(700, 800))
    image = Image.open(io.BytesIO(written(pixels, ".png", SRGB)[0]))
    np.testing.assert_array_equal(image, pixels)
    assert image.info["icc_profile"] == SRGB


@pytest.mark.parametrize("extension", [".tif", ".exr"])
def test_nan_and_infinity_survive(extension):
    pixels = np.float32([[[np.nan, np.inf, -np.inf]]])
    np.testing.assert_array_equal(decode(written(pixels, extension)[0], "in").pixels, pixels)


@pytest.mark.parametrize("extension", [each for each in FORMATS if "raw" not in FORMATS[each]])
def test_profile_is_kept_or_reported(extension):
    data, notes = written(noise(), extension, SRGB)
    if extension in (".bmp", ".tga", ".dds", ".exr"):
        assert len(notes) == 1 and notes[0].startswith("out: ") and "ICC" in notes[0]
    else:
        assert (decode(data, "in").icc, notes) == (SRGB, [])


def test_colour_profile_is_not_put_on_grey():
    data, notes = written(noise(1), ".png", SRGB)
    assert decode(data, "in").icc is None and "ICC" in notes[0]


def test_jpeg_reports_lost_alpha_and_depth():
    data, (alpha, depth) = written(np.full((8, 8, 2), 100 * 257, np.uint16), ".jpg")
    assert "alpha" in alpha and "16-bit" in depth
    np.testing.assert_array_equal(decode(data, "in").pixels, np.full((8, 8, 1), 100))


def test_float_is_clipped_into_png():
    data, (note,) = written(np.float16([[[-1], [0.25], [9], [np.nan], [np.inf]]]), ".png")
    assert decode(data, "in").pixels.ravel().tolist() == [0, 16384, 65535, 0, 65535]
    assert "clipped" in note


def test_integers_lose_nothing_in_exr():
    pixels = noise(3, "uint16")
    data, notes = written(pixels, ".exr")
    np.testing.assert_array_equal(np.rint(decode(data, "in").pixels * 65535), pixels)
    assert notes == []


@pytest.mark.parametrize("extension", [".jpg", ".webp"])
def test_quality_sets_the_size(extension):
    sizes = [len(written(noise(size=(64, 64)), extension, quality=q)[0]) for q in (10, 70, None)]
    assert sizes[0] < sizes[1] < sizes[2]


@pytest.mark.parametrize("extension", [each for each in FORMATS if "raw" not in FORMATS[each]])
def test_pipes_and_files_get_the_same_bytes(extension, tmp_path):
    expected = written(noise(), extension)[0]
    reader, writer = os.pipe()
    with open(reader, "rb") as source, ThreadPoolExecutor() as pool:
        received = pool.submit(source.read)
        with open(writer, "wb") as pipe:
            encode(pipe, Picture(noise()), extension, "-")
        assert received.result() == expected
    # A file opened from a descriptor has a number for a name.
    with open(os.open(tmp_path / "out", os.O_RDWR | os.O_CREAT), "r+b") as file:
        encode(file, Picture(noise()), extension, "out")
        assert probe(file, "out").width == 21
        assert not file.closed
    assert (tmp_path / "out").read_bytes() == expected


@pytest.mark.parametrize("extension", [each for each in FORMATS if "raw" not in FORMATS[each]])
def test_a_full_disk_is_an_os_error(extension):
    class Full(io.BytesIO):
        def write(self, data):
            if self.tell() + len(data) > 300:
                raise OSError(errno.ENOSPC, "full")
            return super().write(data)

    written(noise(), extension)
    with pytest.raises(OSError) as caught:
        encode(Full(), Picture(noise()), extension, "out")
    assert caught.value.errno == errno.ENOSPC


def test_a_large_tiff_is_a_bigtiff(monkeypatch):
    monkeypatch.setattr(tiff, "BIGTIFF_FROM", 100)
    data = written(noise(), ".tif")[0]
    assert tifffile.TiffFile(io.BytesIO(data)).is_bigtiff
    np.testing.assert_array_equal(decode(data, "in").pixels, noise())


@pytest.mark.parametrize(
    ("extension", "side"), [(".JPG", 65500), (".webp", 16383), (".tga", 65535)]
)
def test_longest_side(extension, side):
    assert decode(written(noise(size=(1, side)), extension)[0], "in").pixels.shape[1] == side
    with pytest.raises(OptionError, match=f"out would be 1x{side + 1}.*{side}"):
        check_writable(extension, 1, side + 1, "out")


def test_unknown_extension_and_missing_extra(monkeypatch):
    with pytest.raises(OptionError, match=r"out\.gif.*\.png"):
        check_writable(".gif", 8, 8, "out.gif")
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(OptionError, match=r'pip install "\.\[formats\]"'):
        check_writable(".exr", 8, 8, "out.exr")


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_a_png_of_many_strips_is_one_stream_on_any_number_of_cores(dtype, monkeypatch):
    monkeypatch.setattr(png, "STRIP_BYTES", 999)
    pixels, files = noise(3, dtype, (211, 97)), [io.BytesIO(), io.BytesIO()]
    for cores, file in zip((1, 3), files):
        with_threads(cores, lambda file=file: png.encode(file, Picture(pixels), ".png", None))
    data = files[0].getvalue()
    assert data == files[1].getvalue()
    bodies = [data[at : at + n] for kind, at, n in png._chunks(files[0]) if kind == b"IDAT"]
    assert len(zlib.decompress(b"".join(bodies))) == pixels.nbytes + 211  # checks the checksum
    assert np.array_equal(decode(data, "in").pixels, pixels)


def test_dropping_an_opaque_alpha_loses_nothing():
    pixels = noise(4)
    assert "alpha" in encode(io.BytesIO(), Picture(pixels), ".jpg", "out")[0]
    pixels[..., 3] = 255
    assert encode(io.BytesIO(), Picture(pixels), ".jpg", "out") == []
