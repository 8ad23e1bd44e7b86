"""An author, a copyright, a date and XMP are carried over, and what has gone stale is not."""

import io
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps
from PIL.PngImagePlugin import PngInfo
from support import decoded, quilt, texture

from quiltcli.images import Picture, decode, encode
from quiltcli.images.exif import read_credits
from quiltcli.images.picture import Tags

AUTHOR, COPYRIGHT, TAKEN, ORIENTATION, WIDTH = 315, 33432, 36867, 274, 40962
PHOTO, GPS = 34665, 34853
CREDITS = {AUTHOR: b"Bo", COPYRIGHT: b"(c) 2019 Bo Lind", TAKEN: b"2019:03:02 10:20:30"}
PACKET = """<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:t="http://ns.adobe.com/tiff/1.0/" xmlns:e="http://ns.adobe.com/exif/1.0/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Label="Grön" {}>{}</rdf:Description>
</rdf:RDF></x:xmpmeta><?xpacket end="w"?>"""
SOUND = PACKET.format("", "").encode()
STALE = PACKET.format(
    "t:Orientation='6' e:GPSLatitude='59,20N'",
    "<e:PixelXDimension>48</e:PixelXDimension><xmp:Thumbnails><rdf:Alt/></xmp:Thumbnails>",
).encode()
PIXELS = texture()[:32, :48]


def photograph(extension, image=None):
    """A file that is stored on its side, as Pillow writes it."""
    exif = Image.Exif()
    exif.update({AUTHOR: "Bo", COPYRIGHT: "(c) 2019 Bo Lind", ORIENTATION: 6})
    exif[PHOTO] = {TAKEN: "2019:03:02 10:20:30", WIDTH: 48}
    exif[GPS] = {1: "N"}
    if extension == ".tif":
        exif[700] = STALE
    texts = PngInfo()
    texts.add_itxt("XML:com.adobe.xmp", STALE.decode(), zip=True)
    file = io.BytesIO()
    image = image or Image.fromarray(PIXELS)
    kind = Image.registered_extensions()[extension]
    image.save(file, kind, exif=exif.tobytes(), xmp=STALE, pnginfo=texts)
    return file.getvalue()


def written(picture, extension):
    file = io.BytesIO()
    notes = encode(file, picture, extension, "out")
    return file.getvalue(), notes


def check_with_pillow(data, size):
    image = Image.open(io.BytesIO(data))
    exif = image.getexif()
    values = {**exif, **exif.get_ifd(PHOTO)}
    assert {tag: values[tag].encode() for tag in CREDITS} == CREDITS
    assert not {ORIENTATION, WIDTH, GPS} & set(values)
    xmp = image.info["xmp"].decode()
    assert 'xmp:Label="Grön"' in xmp
    assert not any(word in xmp for word in ("Orientation", "GPS", "Dimension", "Thumbnails"))
    assert ImageOps.exif_transpose(image).size == size


@pytest.mark.parametrize("target", [".jpg", ".png", ".tif", ".webp"])
@pytest.mark.parametrize("source", [".jpg", ".png", ".tif", ".webp", ".avif"])
def test_credits_pass_between_formats(source, target):
    data, notes = written(decode(photograph(source), "in"), target)
    check_with_pillow(data, (32, 48))
    assert notes == []


def test_credits_pass_through_an_exr():
    pytest.importorskip("OpenEXR")
    exr, _ = written(decode(photograph(".jpg"), "in"), ".exr")
    assert b"owner\0string\0" in exr
    check_with_pillow(written(decode(exr, "in"), ".png")[0], (32, 48))


def test_a_filled_photograph_keeps_its_credits(here):
    Path("in.jpg").write_bytes(photograph(".jpg"))
    quilt("fill", "in.jpg", "--extend", "4", "-o", "out.jpg")
    check_with_pillow(Path("out.jpg").read_bytes(), (40, 56))


@pytest.mark.parametrize("output", ["out.png", "out.tif"])
def test_an_indexed_result_keeps_its_credits(output, here):
    Path("in.png").write_bytes(photograph(".png", Image.fromarray(PIXELS).quantize(16)))
    quilt("synth", "in.png", "--keep-palette", "-o", output)
    check_with_pillow(Path(output).read_bytes(), (64, 96))
    assert Image.open(output).mode == "P"


def test_an_author_in_a_png_text_is_kept(here):
    texts = PngInfo()
    texts.add_text("Author", "Åsa")
    texts.add_text("Copyright", "CC0", zip=True)
    Image.fromarray(PIXELS).save("in.png", pnginfo=texts)
    data, _ = written(decoded("in.png"), ".png")
    assert Image.open(io.BytesIO(data)).text == {"Author": "Åsa", "Copyright": "CC0"}


def test_xmp_with_nothing_stale_keeps_its_bytes():
    data, _ = written(Picture(PIXELS, tags=Tags(xmp=SOUND)), ".jpg")
    assert Image.open(io.BytesIO(data)).info["xmp"] == SOUND


@pytest.mark.parametrize(
    ("tags", "extension", "words"),
    [
        (Tags(credits=((AUTHOR, b"Bo"),)), ".tga", "without the author"),
        (Tags(xmp=SOUND[:200]), ".png", "damaged"),
        (Tags(xmp=b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), ".png", "damaged"),
        (Tags(xmp=SOUND + b" " * 70_000), ".jpg", "so much XMP"),
    ],
)
def test_what_cannot_be_kept_is_noted(tags, extension, words):
    data, (note,) = written(Picture(PIXELS, tags=tags), extension)
    assert words in note
    assert decode(data, "in").tags == Tags()


def test_a_damaged_exif_block_gives_what_is_sound():
    block = b"II*\0" + struct.pack("<IHHHI4s", 8, 9, AUTHOR, 2, 3, b"Bo")  # 8 entries are missing
    assert read_credits(block) == ((AUTHOR, b"Bo"),)
    random = np.random.default_rng(0)
    whole = Image.open(io.BytesIO(photograph(".jpg"))).info["exif"]
    for _ in range(300):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[random.integers(len(whole), size=4)] = random.integers(256, size=4)
        credits = read_credits(damaged.tobytes())
        data, _ = written(Picture(PIXELS[:2, :2], tags=Tags(credits=credits)), ".png")
        assert decode(data, "in").tags.credits == credits
