"""Colour spaces by name, and converting a picture from its own to linear light or to sRGB.

A space is known by its Color Interop ID, such as lin_ap1_scene: a curve, and then the primaries.
"""

import re
from dataclasses import replace

import numpy as np

from quiltcli.images.picture import Picture
from quiltcli.images.primaries import SRGB, with_srgb_primaries
from quiltcli.maps.srgb import decoded_srgb, to_linear
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import split_alpha, with_depth

SRGB_SPACE = "srgb_rec709_scene"
D65 = SRGB[6:]
ACES_WHITE = 0.32168, 0.33767
PRIMARIES = {
    "rec709": SRGB,
    "ap1": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *ACES_WHITE),
    "ap0": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.0770, *ACES_WHITE),
    "p3d65": (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, *D65),
    "rec2020": (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *D65),
    "adobergb": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *D65),
}
GAMMAS = {"g18": 1.8, "g22": 2.2, "g24": 2.4}
# The words for each, in the names of MaterialX, USD and OpenColorIO. The first that fits wins.
CURVE_WORDS = {
    "lin": "lin linear acescg aces2065",
    "g18": "g18 gamma18",
    "g22": "g22 gamma22",
    "g24": "g24 gamma24",
    "srgb": "srgb",
}
PRIMARY_WORDS = {
    "ap1": "ap1 acescg",
    "ap0": "ap0 aces2065",
    "p3d65": "p3d65 displayp3 p3",
    "rec2020": "rec2020",
    "adobergb": "adobergb",
    "rec709": "rec709 srgb linear gamma18 gamma22 gamma24",
}
WHOLE_NAMES = {"adobergb": "g22_adobergb", "rec709_display": "g24_rec709"}


def space_called(name: str) -> str | None:
    """Return the ID of the space that some program calls so, or None if it is not known."""
    name = name.lower()
    words = set(re.split(r"[^a-z0-9]+", WHOLE_NAMES.get(name, name).replace("rec.", "rec")))
    curve, primaries = (
        next((key for key, spellings in table.items() if words & set(spellings.split())), None)
        for table in (CURVE_WORDS, PRIMARY_WORDS)
    )
    return f"{curve}_{primaries}_scene" if curve and primaries else None


def stated_as(picture: Picture, space: str | None) -> Picture:
    """Return a picture that is in a `space`, unless its file has said what it is in."""
    tags = picture.tags
    if not space or tags.space or picture.icc:
        return picture
    primaries = tags.chromaticities
    if picture.pixels.dtype.kind == "f" and _parts(space)[1] != SRGB:
        primaries = primaries or _parts(space)[1]
    return replace(picture, tags=tags._replace(space=space, chromaticities=primaries))


def in_linear_srgb(picture: Picture) -> Picture:
    """Return colours with straight alpha as linear floats, in sRGB's primaries."""
    curve, primaries = _parts(picture.tags.space)
    colour, alpha = split_alpha(picture.pixels)
    colour = _linear(colour, curve)
    pixels = colour if alpha is None else np.dstack([colour, with_depth(alpha, colour.dtype)])
    tags = picture.tags._replace(
        space=None, chromaticities=picture.tags.chromaticities or primaries
    )
    picture = with_srgb_primaries(replace(picture, pixels=pixels, icc=None, tags=tags))
    return replace(picture, tags=picture.tags._replace(chromaticities=None))


def _parts(space: str | None) -> tuple[str | None, tuple[float, ...]]:
    """Return a space's curve and its primaries. One that is not known has no curve, and sRGB's."""
    known = space and space_called(space)
    if not known:
        return None, SRGB
    curve, primaries, _ = known.split("_")
    return curve, PRIMARIES[primaries]


def _linear(colour: Array, curve: str | None) -> Array:
    """Return colours without their curve, which by default is sRGB's for integers alone."""
    if curve is None or (curve == "srgb" and colour.dtype.kind != "f"):
        return to_linear(colour)
    values = with_depth(colour, np.float32)
    if curve == "lin":
        return values
    if curve == "srgb":
        return decoded_srgb(values)
    return np.maximum(values, 0) ** np.float32(GAMMAS[curve])
