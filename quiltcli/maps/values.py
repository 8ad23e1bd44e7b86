"""Finding the values of a map that stand for something or fill a flat area, and must stay exact."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quiltcli.maps.meaning import Key, Meaning, Plateau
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
from quiltcli.raster.pixels import BYTE, full_scale, split_alpha

SURVEYED_PIXELS = 20_000  # about the most whose surroundings are looked at
MIN_FLAT_SHARE = 0.0005  # of those, that a value must fill the 3x3 surroundings of
MIN_FLAT_PIXELS = 4
NEIGHBOURS = (1, 1), (-1, -1), (1, -1), (-1, 1), (0, 1), (0, -1), (1, 0), (-1, 0)
# A plateau's pixels over those of any value near it. Where a gentle slope is flat only through
# rounding, its next level is about as common.
MIN_PROMINENCE = 3
ABRUPT_GAP = 48 / 255  # of white: nearly all other values are further from an abrupt plateau
MAX_NEAR_SHARE = 0.03  # of the other pixels, that may be nearer
MIN_OTHER_VALUES = 3  # beside a key. With fewer, the map is a drawing, and all of it shows
KEY_SATURATION = 0.4  # of white, between a key's channels. Flat black or grey is meant to be seen
PURE_HUE = 8 / 255  # of white: each channel of a pure hue is so near to black or to white
# A pure hue with a soft edge, or in a JPEG, is a key if most other colours are this far from it.
SOFT_KEY_DISTANCE = 0.45  # of white
FRINGE_REACH = 0.75  # of that distance: what is nearer belongs to the key's edge
# An outlier lies so many times the ground's range beyond it, as -9999 does under hills of 1000 m.
OUTLIER_SPANS = 8
TRIMMED_PARTS = 50  # one such part of the heights, at each end, does not count as ground
MAX_OUTLIERS = 8  # distinct values


def with_values(meaning: Meaning, pixels: Array, role: MapRole | None) -> Meaning:
    """Return a meaning with what the pixels tell of single values. `role` is None if unknown."""
    if meaning.code:
        return meaning
    if meaning.direction:
        return replace(meaning, plateaus=_plateaus(pixels[..., :3], 0))
    meaning = replace(meaning, height=role == "height")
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
    if role == "height" and pixels.dtype != BYTE:
        return replace(meaning, key=_void(split_alpha(pixels)[0]))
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
        key = _colour_key(colour, plateaus)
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
    scale = max(full_scale(values.dtype), span)
    near = MIN_CODE_GAP / 255 * scale
    if len(distinct) > MAX_CODES:
        near = max(near, 2 * span / len(distinct))  # a posterised slope has no plateaus
    found = []
    for value in flat:
        distances = abs(distinct - value).max(axis=1)
        rival = counts[(distances > 0) & (distances <= near)].max(initial=0)
        if counts[distances == 0].sum() >= MIN_PROMINENCE * rival:
            extreme = bool(((value == lowest) | (value == highest)).all())
            close = counts[(distances > 0) & (distances < ABRUPT_GAP * scale)].sum()
            abrupt = bool(close <= MAX_NEAR_SHARE * counts[distances > 0].sum())
            found.append(Plateau(channel, tuple(value.tolist()), extreme, abrupt))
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


def _void(heights: Array) -> Key | None:
    """Return the values that lie far below all the ground, or far above it, if there are any.

    That is one which fills an area, and any few that are far out even in a single pixel.
    """
    voids = [each.value for each in _plateaus(heights, 0) if each.extreme and each.abrupt]
    voids = voids if len(voids) == 1 else []
    outliers = _outliers(heights[..., :1], [value[0] for value in voids])
    voids += [(value,) * heights.shape[2] for value in outliers]
    return Key(voids[0], others=tuple(value[0] for value in voids[1:])) if voids else None


def _outliers(heights: Array, known: list[float]) -> list[float]:
    """Return the few values, beside those `known`, that no ground so gentle could reach."""
    some = _surveyed(heights).ravel()
    some = np.sort(some[np.isfinite(some) & ~np.isin(some, known)]).astype(np.float64)
    if not len(some):
        return []
    trimmed = len(some) // TRIMMED_PARTS
    reach = OUTLIER_SPANS * (some[-1 - trimmed] - some[trimmed])
    low = some[trimmed] - reach
    high = some[-1 - trimmed] + reach
    if not reach or low <= heights.min() <= heights.max() <= high:
        return []
    far = np.unique(heights[(heights < low) | (heights > high)])
    values = [value for value in far[np.isfinite(far)].tolist() if value not in known]
    # A lone mountain has slopes, and so many values.
    return values if len(values) <= MAX_OUTLIERS else []


def _colour_key(colour: Array, plateaus: Sequence[Plateau]) -> Key | None:
    """Return the flat, vivid colour that lies far from all else. Of several, the only pure hue."""
    white = full_scale(colour.dtype)
    vivid = [each for each in plateaus if np.ptp(each.value) >= KEY_SATURATION * white]
    if not vivid:
        return None
    distinct, counts = _distinct(_surveyed(colour).reshape(-1, colour.shape[2]))
    if len(distinct) <= MIN_OTHER_VALUES:
        return None
    pure = [each for each in vivid if _is_pure(each.value, white)]
    if len(pure) == 1:
        distances = abs(distinct - pure[0].value).max(axis=1).repeat(counts)
        usual = float(np.median(distances[distances > ABRUPT_GAP * white].tolist() or 0))
        if usual >= SOFT_KEY_DISTANCE * white:
            has_fringe = ((distances > 0) & (distances < ABRUPT_GAP * white)).any()
            return Key(pure[0].value, FRINGE_REACH * usual if has_fringe else 0)
    abrupt = [each for each in plateaus if each.abrupt]
    return Key(abrupt[0].value) if len(abrupt) == 1 and abrupt[0] in vivid else None


def _is_pure(colour: tuple[float, ...], white: float) -> bool:
    """Whether each channel of a colour is about black or about white."""
    return all(min(abs(value), abs(white - value)) <= PURE_HUE * white for value in colour)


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
