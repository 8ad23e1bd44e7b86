"""Finding the values of a map that stand for something or fill a flat area, and must stay exact."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quiltcli.maps.meaning import Meaning, Plateau
from quiltcli.maps.pixel_clues import (
    MAX_CODES,
    MIN_CODE_GAP,
    coded_channels,
    digit_channels,
    two_valued_channels,
    weight_channels,
)
from quiltcli.options import MapRole
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale, split_alpha

SURVEYED_PIXELS = 20_000  # about the most whose surroundings are looked at
MIN_FLAT_SHARE = 0.0005  # of those, that a value must fill the 3x3 surroundings of
MIN_FLAT_PIXELS = 4
NEIGHBOURS = (1, 1), (-1, -1), (1, -1), (-1, 1), (0, 1), (0, -1), (1, 0), (-1, 0)
# A plateau's pixels over those of any value near it. Where a gentle slope is flat only through
# rounding, its next level is about as common.
MIN_PROMINENCE = 3
KEY_GAP = 48 / 255  # of white: nearly all other values are further than this from a key
FRINGE_SHARE = 0.03  # of the other pixels, that may be nearer: a key's edge can be soft
MIN_OTHER_VALUES = 3  # beside a key. With fewer, the map is a drawing, and all of it shows


def with_values(meaning: Meaning, pixels: Array, role: MapRole | None) -> Meaning:
    """Return a meaning with what the pixels tell of single values. `role` is None if unknown."""
    if meaning.code:
        return meaning
    if meaning.direction:
        return replace(meaning, plateaus=_plateaus(pixels[..., :3], 0))
    if role in (None, "height") and (digits := digit_channels(pixels, role == "height")):
        return replace(
            meaning, digits=digits, scalar=True, codes=tuple(range(digits, pixels.shape[2]))
        )
    if role in (None, "data") and (weights := weight_channels(pixels)):
        opaque = meaning.opaque or weights == 4
        return replace(meaning, weights=weights, opaque=opaque, plateaus=_channel_plateaus(pixels))
    if role in (None, "colour") or meaning.emissive:
        return _with_colours(meaning, pixels)
    codes = coded_channels(pixels) if role == "data" else two_valued_channels(pixels)
    meaning = replace(meaning, codes=codes, plateaus=_channel_plateaus(pixels))
    if role == "height":
        # A void lies below all the ground, or above it. Ground that is merely flat shows.
        values = split_alpha(pixels)[0]
        extremes = [each for each in _plateaus(values, 0) if each.extreme]
        return replace(meaning, key=_key(values, extremes))
    return meaning


def _with_colours(meaning: Meaning, pixels: Array) -> Meaning:
    """Return the meaning of a picture, whose colour channels make up one value."""
    colour, alpha = split_alpha(pixels)
    plateaus = _plateaus(colour, 0)
    if meaning.emissive:
        # Black emission is no key, however abrupt its edge, since it shows.
        key = None
        codes = coded_channels(pixels)
    else:
        key = _key(colour, plateaus)
        codes = ()
    if alpha is not None:
        plateaus += _plateaus(alpha, colour.shape[2])
        if two_valued_channels(alpha):
            codes += (colour.shape[2],)
    return replace(meaning, plateaus=plateaus, key=key, codes=codes)


def _channel_plateaus(pixels: Array) -> tuple[Plateau, ...]:
    """Return the plateaus of a map in which each channel is an amount of its own."""
    channels = range(pixels.shape[2])
    return tuple(each for k in channels for each in _plateaus(pixels[..., k : k + 1], k))


def _plateaus(values: Array, channel: int) -> tuple[Plateau, ...]:
    """Return the values that fill flat areas of some channels, of which `channel` is the first."""
    flat = _flat_values(values)
    if not len(flat):
        return ()
    distinct, counts = _distinct(_surveyed(values).reshape(-1, values.shape[2]))
    lowest = distinct.min(axis=0)
    highest = distinct.max(axis=0)
    span = (highest - lowest).max()
    near = MIN_CODE_GAP / 255 * max(full_scale(values.dtype), span)
    if len(distinct) > MAX_CODES:
        near = max(near, 2 * span / len(distinct))  # a posterised slope has no plateaus
    found = []
    for value in flat:
        distances = abs(distinct - value).max(axis=1)
        rival = counts[(distances > 0) & (distances <= near)].max(initial=0)
        if counts[distances == 0].sum() >= MIN_PROMINENCE * rival:
            extreme = bool(((value == lowest) | (value == highest)).all())
            found.append(Plateau(channel, tuple(value.tolist()), extreme))
    return tuple(found)


def _flat_values(values: Array) -> Array:
    """Return the commonest values that fill a pixel's 3x3 surroundings, as (n, channels)."""
    middles = _surveyed(values)
    is_flat = np.ones(middles.shape[:2], bool)
    for down, across in NEIGHBOURS:
        neighbours = _surveyed(values, down, across)
        for channel in range(values.shape[2]):
            is_flat &= neighbours[..., channel] == middles[..., channel]
        if not is_flat.any():
            return np.empty((0, values.shape[2]))
    distinct, counts = _distinct(middles[is_flat])
    commonest = np.argsort(-counts, kind="stable")[:MAX_CODES]
    enough = max(MIN_FLAT_SHARE * is_flat.size, MIN_FLAT_PIXELS)
    return distinct[commonest[counts[commonest] >= enough]]


def _key(values: Array, plateaus: Sequence[Plateau]) -> tuple[float, ...] | None:
    """Return the one plateau that lies far from all else, as magenta does for "transparent".

    Of several such, it is the only pure hue.
    """
    if not plateaus:
        return None
    distinct, counts = _distinct(_surveyed(values).reshape(-1, values.shape[2]))
    if len(distinct) <= MIN_OTHER_VALUES:
        return None
    white = full_scale(values.dtype)
    gap = KEY_GAP * max(white, np.ptp(distinct, axis=0).max())
    isolated = []
    for plateau in plateaus:
        distances = abs(distinct - plateau.value).max(axis=1)
        fringe = counts[(distances > 0) & (distances < gap)].sum()
        if fringe <= FRINGE_SHARE * counts[distances > 0].sum():
            isolated.append(plateau.value)
    if len(isolated) > 1:
        isolated = [value for value in isolated if set(value) == {0, white}]
    return isolated[0] if len(isolated) == 1 else None


def _surveyed(values: Array, down: int = 0, across: int = 0) -> Array:
    """Return a view of evenly spread pixels, none on the rim; or of a neighbour of each."""
    height, width = values.shape[:2]
    stride = 1 + math.isqrt(height * width // SURVEYED_PIXELS)
    rows = slice(1 + down, max(height - 1 + down, 0), stride)
    columns = slice(1 + across, max(width - 1 + across, 0), stride)
    return values[rows, columns]


def _distinct(pixels: Array) -> tuple[Array, Array]:
    """Return the distinct finite ones of (n, channels) pixels as float64, and each one's count."""
    pixels = pixels[np.isfinite(pixels).all(axis=1)]
    pixels = pixels[np.lexsort(pixels.T)]
    is_new = np.ones(len(pixels), bool)
    is_new[1:] = (pixels[1:] != pixels[:-1]).any(axis=1)
    starts = np.flatnonzero(is_new)
    return pixels[starts].astype(np.float64), np.diff(starts, append=len(pixels))
