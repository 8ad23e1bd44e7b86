"""Files as other programs write them, and files that are broken."""

import io
import struct
import subprocess
import sys
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from quiltcli import limits
from quiltcli.errors import QuiltError
from quiltcli.images import Picture, decode, encode, probe
from quiltcli.images.reading import decode_early

RGB = np.random.default_rng(1).integers(0, 256, (48, 64, 3), np.uint8)
DEEP = np.random.default_rng(2).integers(0, 65536, (48, 64, 3), np.uint16)
KINDS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "TGA", "GIF", "PPM", "AVIF", "HDR", "EXR", "HEIC"]


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def as_tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def as_exr(channels):
    file = io.BytesIO()
    pytest.importorskip("OpenEXR").File({}, channels).write(file)
    return file.getvalue()


def as_heic(pixels, mode, **options):
    file = io.BytesIO()
    pytest.importorskip("pillow_heif").encode(mode, (64, 48), pixels.tobytes(), file, **options)
    return file.getvalue()


def example(kind):
    if kind == "HDR":
        return bytes(imagecodecs.rgbe_encode(RGB.astype(np.float32)))
    if kind == "EXR":
        return as_exr({"RGB": RGB.astype(np.float16)})
    if kind == "HEIC":
        return as_heic(RGB, "RGB")
    return saved(Image.fromarray(RGB), kind)


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def assert_reads(data, expected):
    picture, header = decode(data, "in"), probe(io.BytesIO(data), "in")
    np.testing.assert_array_equal(picture.pixels, np.atleast_3d(expected), strict=True)
    assert (header.height, header.width) == expected.shape[:2]
    assert header.is_float == (expected.dtype.kind == "f")
    return picture


@pytest.mark.parametrize("kind", KINDS)
def test_content_decides_the_format(kind):
    picture = decode(example(kind), "misnamed.txt")
    assert (picture.pixels.shape, picture.notes) == ((48, 64, 3), ())
    assert picture.pixels.flags.writeable


@pytest.mark.parametrize("kind", KINDS)
def test_truncation_is_a_quiet_error(kind, capfd):
    data = example(kind)
    for length in (3, 12, 30, 100, len(data) // 2, len(data) - 40):
        with pytest.raises(QuiltError, match=r"^cut\.pic is"):
            decode(data[:length], "cut.pic")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("tail", [b"\xff\xd9", bytes(9000)], ids=["end marker", "zeros"])
def test_a_cut_jpeg_with_a_tail_is_not_half_grey(tail):
    data = example("JPEG")
    with pytest.raises(QuiltError, match="damaged JPEG"):
        decode(data[: len(data) // 2] + tail, "in")


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_blocks": 1}])
def test_whole_jpegs_read_despite_trailing_bytes(options):
    data = saved(Image.fromarray(RGB), "JPEG", **options)
    assert_reads(data + b"a film clip", np.asarray(Image.open(io.BytesIO(data))))


def test_a_flipped_bit_in_a_png_is_an_error():
    data = bytearray(example("PNG"))
    data[2000] ^= 1
    with pytest.raises(QuiltError, match="damaged PNG"):
        decode(bytes(data), "in")


@pytest.mark.parametrize(("data", "words"), [(b"", "empty"), (b"BMW parts\n" * 9, "not a picture")])
def test_other_files(data, words):
    with pytest.raises(QuiltError, match=f"^in is {words}"):
        decode(data, "in")


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF"])
def test_orientation(kind, orientation):
    image = Image.fromarray(RGB).quantize() if kind == "PNG" else Image.fromarray(RGB)
    plain = Image.open(io.BytesIO(saved(image, kind))).convert("RGB")
    exif = plain.getexif()
    exif[274] = orientation
    expected = np.asarray(ImageOps.exif_transpose(plain))
    exif = Image.Exif()
    exif[274] = orientation
    assert_reads(saved(image, kind, exif=exif), expected)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_broken_exif_is_ignored(kind):
    data = saved(Image.fromarray(RGB), kind, exif=b"Exif\0\0nonsense here")
    assert decode(data, "in").pixels.shape == RGB.shape


@pytest.mark.parametrize("kind", ["PNG", "GIF"])
def test_palette_transparency(kind):
    image = Image.fromarray(RGB).quantize(16)
    pixels = decode(saved(image, kind, transparency=3), "in").pixels
    np.testing.assert_array_equal(pixels[..., :3], image.convert("RGB"))
    np.testing.assert_array_equal(pixels[..., 3] == 0, np.asarray(image) == 3)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "BMP", "PPM"])
def test_one_bit(kind):
    bits = RGB[:, :61, 0] > 127
    assert_reads(saved(Image.fromarray(bits), kind), bits * np.uint8(255))


@pytest.mark.parametrize("kind", ["PNG", "GIF", "WEBP", "TIFF"])
def test_first_frame(kind):
    first, second = (Image.new("RGB", (9, 7), colour) for colour in ("red", "blue"))
    data = saved(first, kind, save_all=True, append_images=[second], lossless=True)
    picture = decode(data, "film")
    assert (picture.pixels[..., :3] == (255, 0, 0)).all()
    assert picture.notes == ("film holds more than one frame or page. Using the first.",)


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_cmyk(kind):
    picture = decode(saved(Image.new("CMYK", (8, 8), (255, 0, 0, 55)), kind), "ink")
    assert (picture.pixels == (0, 200, 200)).all()
    assert picture.notes == ("ink is CMYK. Converted it to RGB.",)


def test_tiff_layouts():
    assert_reads(as_tiff(DEEP.transpose(2, 0, 1), photometric="rgb", planarconfig="separate"), DEEP)
    assert_reads(as_tiff(DEEP, byteorder=">", tile=(32, 32), compression="lzw"), DEEP)
    assert_reads(as_tiff(DEEP[..., 0], photometric="miniswhite"), ~DEEP[..., 0])
    assert_reads(as_tiff(np.int16([[-32768, 0]])), np.uint16([[0, 32768]]))
    assert assert_reads(as_tiff(np.float64([[-2.5, 900]])), np.float32([[-2.5, 900]])).notes
    flat = np.full((16, 16, 3), (200, 30, 90), np.uint8)
    assert np.allclose(decode(as_tiff(flat, compression="jpeg"), "in").pixels, flat, atol=2)


def test_tiff_with_four_bits():
    # Older versions of tifffile cannot pack samples, so relabel an 8-bit file of half the width.
    file = io.BytesIO(as_tiff(np.uint8([[0x0F, 0x21]])))
    with tifffile.TiffFile(file) as tiff:
        tiff.pages.first.tags["ImageWidth"].overwrite(4)
        tiff.pages.first.tags["BitsPerSample"].overwrite(4)
    assert_reads(file.getvalue(), np.uint8([[0, 255, 34, 17]]))


def test_tiff_palettes():
    image = Image.fromarray(RGB).quantize()
    assert_reads(saved(image, "TIFF"), np.asarray(image.convert("RGB")))
    palette = DEEP.reshape(-1, 3)[:256]
    assert_reads(as_tiff(RGB[..., 0], colormap=palette.T), palette[RGB[..., 0]])


def test_tiff_premultiplied_alpha():
    data = as_tiff(np.uint8([[[10, 20, 51, 51], [0, 0, 0, 0]]]), extrasamples=["assocalpha"])
    assert_reads(data, np.uint8([[[50, 100, 255, 51], [0, 0, 0, 0]]]))


def test_pnm():
    assert_reads(b"P6 64 48 65535\n" + DEEP.astype(">u2").tobytes(), DEEP)
    assert_reads(b"P5\n2 1\n255\n\n#", np.uint8([[10, 35]]))
    assert_reads(b"P2\n# a comment\n3 1\n15\n0 1 # another\n15\n", np.uint8([[0, 17, 255]]))
    assert_reads(b"P1 3 1\n01 0", np.uint8([[255, 0, 255]]))
    with pytest.raises(QuiltError, match="above its maximum"):
        decode(b"P2 1 1 15 16", "in")


def test_radiance_scan_orders():
    pixels = np.float32([[[1, 2, 4], [8, 8, 8]], [[64, 32, 16], [0, 0, 0]]])
    data = bytes(imagecodecs.rgbe_encode(pixels))
    assert_reads(data, pixels)
    assert_reads(data.replace(b"-Y", b"+Y"), pixels[::-1])


def test_exr_layers():
    planes = {f"diffuse.{key}": np.float32(RGB[..., index]) for index, key in enumerate("RGB")}
    picture = assert_reads(as_exr({**planes, "Z": planes["diffuse.R"]}), np.float32(RGB))
    assert "diffuse.R" in picture.notes[0]


def test_ten_bit_files_keep_their_depth():
    ramp = np.broadcast_to(np.arange(500, 564, dtype=np.uint16)[:, None], (48, 64, 3)).copy()
    avif = bytes(imagecodecs.avif_encode(ramp, level=100, bitspersample=10))
    for data in (avif, as_heic(ramp << 6, "RGB;16", quality=-1)):
        pixels = decode(data, "in").pixels
        assert pixels.dtype == np.uint16
        np.testing.assert_allclose(pixels / 65535 * 1023, ramp, atol=1.01)


def test_size_limit_comes_from_the_header():
    png = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBB3x", 30000, 20000, 8, 0))
    bmp = example("BMP")[:18] + struct.pack("<ii", 30000, 20000) + example("BMP")[26:]
    for data in (png, bmp, b"P5 30000 20000 255\n"):
        with pytest.raises(QuiltError, match=r"in is 30000x20000, or 600\.0 megapixels.* 256"):
            decode(data, "in")


def test_pillows_own_limit_does_not_apply(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert_reads(example("BMP"), RGB)
    assert Image.MAX_IMAGE_PIXELS == 10


def test_too_little_memory(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 1000)
    with pytest.raises(QuiltError, match=r"in \(9000x8000\).*memory"):
        decode(b"P5 9000 8000 255\n", "in")


@pytest.mark.parametrize(("kind", "module"), [("EXR", "OpenEXR"), ("HEIC", "pillow_heif")])
def test_missing_extra(kind, module, monkeypatch):
    data = example(kind)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(QuiltError, match=r'^in: .*pip install "\.\[formats\]"'):
        decode(data, "in")


def test_png_needs_no_slow_imports():
    file = io.BytesIO()
    encode(file, Picture(RGB), ".png", "out")
    script = (
        "import io, sys; from quiltcli import images;"
        "images.encode(io.BytesIO(), images.decode(sys.stdin.buffer.read(), 'in'), '.png', 'out');"
        "assert not {'PIL', 'imageio', 'tifffile'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], input=file.getvalue(), check=True)


def test_an_early_decoding_is_dropped_if_the_file_changes(tmp_path):
    path = tmp_path / "a.png"
    for pixels in (RGB, RGB[::-1]):
        Image.fromarray(RGB).save(path)
        decode_early(str(path))
        Image.fromarray(pixels).save(path)
        assert np.array_equal(decode(path.read_bytes(), str(path)).pixels, pixels)
    path.write_bytes(path.read_bytes()[:-99])
    decode_early(str(path))
    with pytest.raises(QuiltError, match="damaged PNG"):
        decode(path.read_bytes(), str(path))
